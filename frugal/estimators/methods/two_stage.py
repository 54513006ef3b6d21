"""``two-stage``: half the pilots on random profiles, the rest on aimed beams. Source: beyond the paper.

The unknowns and the cost are those of ``joint``: ``(f, p) = argmin |y - A(f, p) A(f, p)^+ y|^2``. It is minimised first
over the random half. Each panel then cycles through four beams beside that estimate, where a beam's slope is steepest
(``model/aimed_beams.py``), and the cost is minimised again over both halves.
"""

from dataclasses import replace

import numpy as np

from ...model.aimed_beams import beams_around, first_stage_blocks
from ...model.receiver import Receiver
from ...support.arrays import Complexes
from ..estimates import Estimates, Settings, normalised
from ..fitting.gauss_newton import refine
from ..integrity.aimed_beam_errors import correction_for_beams
from ..integrity.los_test import detect_los_and_estimate
from ..method import Measure, Method
from ..search.free_directions import free_directions
from ..search.joint_search import best_fit, cfo_hypotheses, joint_paths


def two_stage(receiver: Receiver, first_samples: Complexes, measure: Measure, settings: Settings) -> Estimates:
    """Locate from the first stage's samples (trials, its pilots), aim, measure again, and fit both stages together."""
    first = receiver.first_blocks(first_stage_blocks(receiver.blocks))
    first_paths, samples = joint_paths(first), normalised(first_samples)
    coarse, margin = best_fit(first_paths, samples, cfo_hypotheses(first, samples, settings), settings)

    own_directions, aims = None, first_paths.directions(coarse.parameters)
    if not receiver.surveyed_exactly:
        # Misplaced panels see the UE where no one position would put it, so each aims in its own direction.
        known, each = settings.cfo_hz is not None, np.arange(len(samples))
        free = free_directions(first_paths, samples, coarse, each, fixed_frequency=known)
        own_directions = aims = replace(first_paths, position=False).directions(free.parameters)

    beams = beams_around(receiver, aims)
    samples = normalised(np.hstack([first_samples, measure(beams)]))
    paths = replace(joint_paths(receiver), responses=beams.responses(receiver))
    fit = refine(paths, samples, coarse.parameters, in_room=paths.position)
    return detect_los_and_estimate(
        paths, samples, fit, margin, settings, directions=own_directions, correction=correction_for_beams(beams)
    )


TWO_STAGE = Method(
    name="two-stage",
    label="Two-stage",
    purpose="Aims beams at a first estimate",
    colour="#CC79A7",
    marker="triangle-right",
    adapt=two_stage,
    joint=True,
    tests_los=True,
    better_against=dict.fromkeys(("noise", "multipath", "elements"), "Two-stage aims beams at the UE."),
    effort=6,
)
