"""``joint``: one ML fit of position and CFO to all panels. Source: beyond the paper, on the paper's cost (29).

The unknowns are the CFO f, the position p inside the room, and the gains, which are projected out:

    (f, p) = argmin |y - A(f, p) A(f, p)^+ y|^2

The columns of A are the waveforms of the direct path and of each panel's path, under the scenario's wavefront. The
paper starts this fit from each panel's highest peak. Here it starts from the points where all panels together explain
most (``search/joint_search.py``), so a weak panel's peak need only beat the noise along another panel's ray. A second
fit without the direct path gives the LoS test (``integrity/los_test.py``).
"""

from ...model.receiver import Receiver
from ...support.arrays import Complexes
from ..estimates import Estimates, Settings
from ..integrity.los_test import detect_los_and_estimate
from ..method import Method
from ..search.joint_search import best_fit, cfo_hypotheses, joint_paths


def joint(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths = joint_paths(receiver)
    fit, margin = best_fit(paths, samples, cfo_hypotheses(receiver, samples, settings), settings)
    return detect_los_and_estimate(paths, samples, fit, margin, settings)


JOINT = Method(
    name="joint",
    label="Joint",
    purpose="Few outliers, the near field, one panel",
    colour="#882255",
    marker="star",
    estimate=joint,
    joint=True,
    tests_los=True,
    better_against={"wavefront": "Joint models curved wavefronts."},
    stand_in=True,
    effort=5,
)
