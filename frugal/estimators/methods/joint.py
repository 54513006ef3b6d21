"""``joint``: one ML fit of position and CFO to all panels inside the room, with its own LoS test."""

from ...model.receiver import Receiver
from ...support.arrays import Complexes
from ..estimates import Estimates, Settings
from ..integrity.los_test import decide
from ..search.joint_search import best_fit, cfo_hypotheses, joint_paths


def joint(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths = joint_paths(receiver)
    return decide(
        paths, samples, *best_fit(paths, samples, cfo_hypotheses(receiver, samples, settings), settings), settings
    )
