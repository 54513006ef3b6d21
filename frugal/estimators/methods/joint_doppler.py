"""``joint-doppler``: the joint fit for a UE that moves. Source: beyond the paper, on the paper's model (64).

The unknowns are the position p, a frequency f_i for each path, and the gains, which are projected out:

    (f_0 ... f_R, p) = argmin |y - A(f_0 ... f_R, p) A(f_0 ... f_R, p)^+ y|^2

``search/doppler_search.py`` finds them. ``fitting/velocity.py`` then
solves ``f_i = CFO + v . e_i / wavelength`` for the velocity v, where e_i points from the UE to the BS or to panel i.
"""

from ...model.receiver import Receiver
from ...support.arrays import Complexes
from ..estimates import Estimates, Settings
from ..integrity.los_test import detect_los_and_estimate
from ..method import Method
from ..search.doppler_search import doppler_search, strongest_frequency
from ..search.joint_search import joint_paths


def joint_doppler(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths = joint_paths(receiver, doppler=True)
    fit, margin = doppler_search(paths, samples, strongest_frequency(receiver, samples), settings)
    return detect_los_and_estimate(paths, samples, fit, margin, settings)


JOINT_DOPPLER = Method(
    name="joint-doppler",
    label="Joint-Doppler",
    purpose="Joint, for a UE that moves",
    colour="#332288",
    marker="pentagon",
    estimate=joint_doppler,
    joint=True,
    doppler=True,
    tests_los=True,
    better_against={"motion": "Joint-Doppler fits each path's Doppler shift."},
    effort=20,
)
