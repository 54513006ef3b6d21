"""``two-stage``: half the pilots on random profiles, the rest on beams around the first estimate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.aimed_beams import Beams, beams_around, first_stage_blocks
from ...model.receiver import Receiver
from ...support.arrays import Complexes
from ..estimates import Estimates, Settings, normalised
from ..fitting.gauss_newton import refine
from ..integrity.aimed_beam_errors import under_beams
from ..integrity.los_test import decide
from ..search.free_directions import free_directions
from ..search.joint_search import best_fit, cfo_hypotheses, joint_paths

#: Sends the last blocks of pilots under the beams, and returns their samples (trials, pilots).
Measure = Callable[[Beams], Complexes]


def two_stage(receiver: Receiver, first_samples: Complexes, measure: Measure, settings: Settings) -> Estimates:
    """Locate from the first stage's samples, aim, measure again, and fit both stages together."""
    first = receiver.first_blocks(first_stage_blocks(receiver.blocks))
    first_paths, samples = joint_paths(first), normalised(first_samples)
    coarse, margin = best_fit(first_paths, samples, cfo_hypotheses(first, samples, settings), settings)

    own_directions, aims = None, first_paths.directions(coarse.parameters)
    if not receiver.surveyed_exactly:
        # Misplaced panels see the UE where no one position would put it, so each aims by its own look.
        known, each = settings.cfo_hz is not None, np.arange(len(samples))
        free = free_directions(first_paths, samples, coarse, each, fixed_frequency=known)
        own_directions = aims = replace(first_paths, position=False).directions(free.parameters)

    beams = beams_around(receiver, aims)
    samples = normalised(np.hstack([first_samples, measure(beams)]))
    paths = replace(joint_paths(receiver), responses=beams.responses(receiver))
    fit = refine(paths, samples, coarse.parameters, in_room=paths.position)
    return decide(paths, samples, fit, margin, settings, directions=own_directions, widen=under_beams(beams))
