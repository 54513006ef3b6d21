"""The second stage of the method ``two-stage``: each panel aims four beams around the direction found in the first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..support.arrays import Complexes, Floats, Ints
from .panel.response import Response, extended_response
from .panel.steering import beam
from .receiver import Aperture, Receiver

#: Beam offsets in resolution cells, near the steepest part of the main lobe. Opposite beams follow each other.
_OFFSETS = 0.6 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


@dataclass(frozen=True)
class Beams:
    """The panels' settings in the second stage.

    Attributes:
        settings: for each panel (trials, beams, elements), of unit modulus.
        order: (second-stage blocks,), which beam each block uses.
    """

    settings: Sequence[Complexes]
    order: Ints

    def responses(self, receiver: Receiver) -> list[Response]:
        """Each panel's response over both stages."""
        first = receiver.first_blocks(receiver.blocks - len(self.order))
        return [
            extended_response(aperture.panel, aperture.response, settings, aperture.incident, self.order)
            for aperture, settings in zip(first.apertures, self.settings, strict=True)
        ]

    def apertures(self, receiver: Receiver) -> list[Aperture]:
        """The apertures with the profiles of both stages, for the beams of one trial."""
        both = zip(receiver.apertures, self.settings, strict=True)
        return [aperture.with_beams(settings[0, self.order]) for aperture, settings in both]

    @property
    def members(self) -> Floats:
        """(second-stage blocks, beams): 1 where the block takes the beam."""
        return np.eye(len(_OFFSETS))[self.order]


def first_stage_blocks(blocks: int) -> int:
    """How many of a frame's blocks keep their random profiles: the first half, rounded up."""
    if blocks < 2 * len(_OFFSETS):
        raise InputError(
            f"Two-stage needs at least {2 * len(_OFFSETS)} blocks of pilots, found {blocks}.", "radio.pilots"
        )
    return blocks - blocks // 2


def beams_around(receiver: Receiver, directions: Floats) -> Beams:
    """Four beams around each of the directions (trials, panels, parts), for the second half of the blocks."""
    aimed = []
    for aperture, own in zip(receiver.apertures, np.moveaxis(directions, 1, 0), strict=True):
        around = np.repeat(own[:, None], len(_OFFSETS), axis=1)
        around[..., :2] += _OFFSETS * aperture.panel.cell[:2]
        flat = beam(aperture.panel, aperture.arrival, around.reshape(-1, receiver.parts))
        aimed.append(flat.reshape(len(own), len(_OFFSETS), -1))
    return Beams(aimed, np.arange(receiver.blocks - first_stage_blocks(receiver.blocks)) % len(_OFFSETS))
