import pytest

from frugal.dashboard.state import State
from frugal.studies.study import Study

from ..scenes import TILTED

SMALL = State(TILTED, Study("power_dbm=50,55", ["los", "glrt-lc@nlos"], 3))


@pytest.mark.parametrize(
    ("study", "changes", "stale"),
    [
        ({}, {"power": 12, "name": "Other", "los": False, "trials": 5, "carrier": "30 GHz"}, False),
        ({}, {"cfo": 5}, True),
        ({}, {"false_alarm": 0.1}, True),
        ({"path_los": "scene"}, {"los": False}, True),
        ({"sweep_name": "kappa"}, {"kappa": 3}, False),
        ({"sweep_name": "kappa"}, {"power": 3}, True),
        ({"sweep_name": "speed_m_s", "heading": 37, "speed": 1}, {"speed": 2.3}, False),
        ({"sweep_name": "speed_m_s", "speed": 1}, {"heading": 37}, True),
    ],
)
def test_results_go_stale_only_by_what_their_trials_meet(page, study, changes, stale):
    page.open(SMALL).set(**study).do("run").finish()
    assert page.set(**changes).view.stale == stale


def test_the_cloud_follows_the_swept_quantitys_slider(page):
    page.open(SMALL).do("run").finish()
    assert "Estimates at transmit power 50 dBm" in page.set(power=51).view.drawing().notes
