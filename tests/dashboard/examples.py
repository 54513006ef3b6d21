"""A small study and a scene with survey errors, which several of the dashboard's tests share."""

from frugal.dashboard.state.tab_state import State
from frugal.studies.study import Study

from ..scenes import TILTED

SMALL = State(TILTED, Study("power_dbm=50,55", ["los", "glrt-lc@nlos"], 3), live=False)
SURVEYED = TILTED.replace(power_dbm=35, position_std_m=0.03, angle_std_deg=0.3)
