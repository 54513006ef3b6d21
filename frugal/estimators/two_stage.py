"""``two-stage``: half the pilots on random profiles, the rest on beams around the first estimate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Ints
from ..errors import InputError
from ..model.receiver import Receiver
from ..model.response import Response, extended_response
from ..model.steering import beam
from .estimates import Estimates, Settings, normalised
from .joint import best_fit, cfo_hypotheses, decide, joint_paths
from .refine import refine

#: Beam offsets in resolution cells, near the steepest part of the main lobe. Opposite beams follow each other.
_OFFSETS = 0.6 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


@dataclass(frozen=True)
class Beams:
    """The second stage: each panel's settings (trials, beams, elements), and which beam (blocks,) each block takes."""

    settings: Sequence[Complexes]
    order: Ints

    def responses(self, receiver: Receiver) -> list[Response]:
        """Each panel's response over both stages."""
        first = receiver.first_blocks(receiver.blocks - len(self.order))
        return [
            extended_response(aperture.panel, aperture.response, settings, aperture.incident, self.order)
            for aperture, settings in zip(first.apertures, self.settings, strict=True)
        ]


#: Sends the last blocks of pilots under the beams, and returns their samples (trials, pilots).
Measure = Callable[[Beams], Complexes]


def first_stage_blocks(blocks: int) -> int:
    if blocks < 2 * len(_OFFSETS):
        raise InputError(
            f"Two-stage needs at least {2 * len(_OFFSETS)} blocks of pilots, found {blocks}.", "radio.pilots"
        )
    return blocks - blocks // 2


def two_stage(receiver: Receiver, first_samples: Complexes, measure: Measure, settings: Settings) -> Estimates:
    """Locate from the first stage's samples, aim, measure again, and fit both stages together."""
    first = receiver.first_blocks(first_stage_blocks(receiver.blocks))
    first_paths, samples = joint_paths(first), normalised(first_samples)
    coarse, margin = best_fit(first_paths, samples, cfo_hypotheses(first, samples, settings), settings)

    aimed = []
    for aperture, looks in zip(
        receiver.apertures, np.moveaxis(first_paths.looks(coarse.parameters), 1, 0), strict=True
    ):
        around = np.repeat(looks[:, None], len(_OFFSETS), axis=1)
        around[..., :2] += _OFFSETS * aperture.panel.cell[:2]
        flat = beam(aperture.panel, aperture.arrival, around.reshape(-1, receiver.parts))
        aimed.append(flat.reshape(len(looks), len(_OFFSETS), -1))
    beams = Beams(aimed, np.arange(receiver.blocks - first.blocks) % len(_OFFSETS))

    samples = normalised(np.hstack([first_samples, measure(beams)]))
    paths = replace(joint_paths(receiver), responses=beams.responses(receiver))
    fit = refine(paths, samples, coarse.parameters, in_room=paths.position)
    return decide(paths, samples, fit, margin, settings)
