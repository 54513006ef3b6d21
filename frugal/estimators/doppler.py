"""``joint-doppler``: the joint fit with a frequency for each path."""

import numpy as np

from ..arrays import Complexes
from ..model.receiver import Receiver
from .estimates import Estimates, Settings
from .joint import Hypotheses, best_fit, decide, joint_paths
from .peel import peel


def joint_doppler(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths = joint_paths(receiver, doppler=True)
    hypotheses = Hypotheses(np.arange(len(samples)), *peel(receiver, samples, None))
    return decide(paths, samples, *best_fit(paths, samples, hypotheses, settings), settings)
