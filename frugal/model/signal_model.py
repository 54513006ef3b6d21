"""The samples as a sum of paths, and its derivatives. The refinement and the bounds share this one model.

Each path is a complex gain times a known waveform. The gains enter linearly and are projected out. The other unknowns
are a row of *parameters*: first the frequencies in cycles a pilot (one shared, or one a path), then the geometry
(a position, or each panel's look).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Complexes, Floats, Ints
from .panel.geometry import unit_and_length
from .panel.planar_response import Response
from .receiver import Receiver


def tones(frequencies: Floats, count: int, start: float = 0) -> Complexes:
    """(..., count): ``exp(2j pi f (start + m))``, as the outer product of two short tables."""
    inner = math.isqrt(count - 1) + 1
    table = np.exp(
        frequencies[..., None] * (2j * np.pi * np.append(np.arange(inner), np.arange(0, count, inner) + start))
    )
    product = table[..., inner:, None] * table[..., None, :inner]
    return product.reshape(*frequencies.shape, product.shape[-2] * inner)[..., :count]


@dataclass(frozen=True, eq=False)
class Paths:
    """Which paths there are, and which parameters describe them.

    Attributes:
        los: whether the direct path comes before the panels' paths.
        position: whether the geometry is one position, or a free look for each panel.
        doppler: whether each path has a frequency of its own.
        front_only: whether a panel is left out where the position is behind it.
        responses: in place of the apertures' own.
    """

    receiver: Receiver
    los: bool
    position: bool = False
    doppler: bool = False
    front_only: bool = False
    responses: Sequence[Response] | None = None

    @property
    def count(self) -> int:
        return self.los + len(self.receiver.apertures)

    @property
    def frequencies(self) -> int:
        return self.count if self.doppler else 1

    @property
    def unknowns(self) -> int:
        return self.frequencies + (3 if self.position else len(self.receiver.apertures) * self.receiver.parts)

    @property
    def bytes_each(self) -> int:
        """The memory that one row's columns take."""
        return 16 * self.receiver.pilots * (self.count + len(self.owners))

    @cached_property
    def owners(self) -> Ints:
        """The path that each derivative column belongs to: all frequencies, then all parts of all looks."""
        paths = np.arange(self.count)
        return np.concatenate([paths, np.repeat(paths[self.los :], self.receiver.parts)])

    @cached_property
    def cells(self) -> Floats:
        """The resolution of the quantity behind each derivative column."""
        directions = [panel.cell[: self.receiver.parts] for panel in self.receiver.panels]
        return np.concatenate([np.full(self.count, 1 / self.receiver.pilots), *directions])

    @cached_property
    def times(self) -> Floats:
        return np.arange(self.receiver.pilots) - (self.receiver.pilots - 1) / 2

    @cached_property
    def _spreaders(self) -> list[Floats]:
        """For each panel (2, 2 L): a complex number as two reals, times this, is its block under the code."""
        return [(np.eye(2)[:, None] * aperture.code[:, None]).reshape(2, -1) for aperture in self.receiver.apertures]

    @cached_property
    def _frames(self) -> tuple[Floats, Floats]:
        """All panels' centres (panels, 3), and their local x and z axes (panels, 2, 3)."""
        panels = self.receiver.panels
        return np.array([panel.centre for panel in panels]), np.array([panel.rotation.T[::2] for panel in panels])

    def _sights(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """From each panel to each position: unit vectors (rows, panels, 3), cosines (.., 2) and ranges (.., 1)."""
        centres, axes = self._frames
        units, ranges = unit_and_length(parameters[:, None, -3:] - centres)
        return units, np.vecdot(units[:, :, None], axes), ranges

    def directions(self, parameters: Floats) -> Floats:
        """(rows, panels, parts)."""
        receiver = self.receiver
        if not self.position:
            return parameters[:, self.frequencies :].reshape(len(parameters), len(receiver.apertures), receiver.parts)
        _, cosines, ranges = self._sights(parameters)
        return cosines if receiver.parts == 2 else np.concatenate([cosines, 1 / ranges], axis=-1)

    @cached_property
    def _fixed_chain(self) -> Floats:
        chain = np.zeros((1, len(self.owners), self.unknowns))
        chain[:, : self.count, : self.frequencies] = np.eye(self.count) if self.doppler else 1
        if not self.position:
            chain[:, self.count :, self.frequencies :] = np.eye(len(self.owners) - self.count)
        return chain

    def chain(self, parameters: Floats) -> Floats:
        """(rows, derivative columns, unknowns): how frequencies and looks change with the parameters."""
        chain = self._fixed_chain.repeat(len(parameters), axis=0)
        if self.position:
            units, cosines, ranges = self._sights(parameters)
            slopes = (self._frames[1] - cosines[..., None] * units[:, :, None]) / ranges[..., None]
            if self.receiver.parts == 3:
                slopes = np.concatenate([slopes, (-units / ranges**2)[:, :, None]], axis=2)
            chain[:, self.count :, -3:] = slopes.reshape(len(parameters), -1, 3)
        return chain

    def frequency_of_panel(self, parameters: Floats, number: int) -> Floats:
        """(rows,): of the path through the receiver's panel with this number, from 0."""
        return parameters[:, self.los + number if self.doppler else 0]

    def carriers(self, parameters: Floats) -> Complexes:
        """(rows, frequencies, pilots), with phase zero at the middle pilot."""
        return tones(parameters[:, : self.frequencies], self.receiver.pilots, self.times[0])

    def columns(self, parameters: Floats, trials: Ints) -> Complexes:
        """(rows, paths + derivative columns, pilots): each path's waveform, then the derivatives of the waveforms.

        A shared carrier is left out, since it is cheaper to take it off the samples.
        """
        receiver, count, parts = self.receiver, self.count, self.receiver.parts
        columns = np.empty((len(parameters), count + len(self.owners), receiver.pilots), complex)
        columns[:, : self.los] = 1
        directions = self.directions(parameters)
        for number, aperture in enumerate(receiver.apertures):
            values = (self.responses[number] if self.responses else aperture.response)(directions[:, number], trials)
            if self.front_only and self.position:
                values *= aperture.panel.faces(parameters[:, -3:])[:, None, None]
            first = 2 * count + number * parts
            coded = (values.view(float).reshape(-1, 2) @ self._spreaders[number]).view(complex)
            coded = coded.reshape(*values.shape[:2], receiver.pilots)
            columns[:, self.los + number], columns[:, first : first + parts] = coded[:, 0], coded[:, 1:]
        np.multiply(columns[:, :count], 2j * np.pi * self.times, out=columns[:, count : 2 * count])
        if self.doppler:
            columns *= self.carriers(parameters)[:, np.concatenate([np.arange(count), self.owners])]
        return columns

    def gain_solver(self, gram: Complexes) -> Complexes:
        """(rows, paths, paths): the inverse of the waveforms' Gram matrix. An absent waveform gets a zero gain."""
        block = gram[:, : self.count, : self.count]
        # The ridge keeps waveforms that are absent or alike from making the matrix singular.
        return np.linalg.inv(block * (1 + 1e-15 * np.eye(self.count)) + 1e-150 * np.eye(self.count))

    def information(self, gram: Complexes, solver: Complexes, gains: Complexes, chain: Floats) -> Floats:
        """(rows, unknowns, unknowns): the Fisher information with the gains unknown, times half the noise power."""
        count = self.count
        projected = gram[:, count:, count:] - gram[:, count:, :count] @ solver @ gram[:, :count, count:]
        slopes = gains[:, self.owners, None] * chain
        return (slopes.conj().mT @ projected @ slopes).real

    def scale(self, gram: Complexes, gains: Complexes, chain: Floats) -> Floats:
        """(rows, unknowns): the size that the information's diagonal has when nothing is degenerate.

        The three coordinates of a position share one value, so that a rank test does not depend on the axes.
        """
        energies = np.abs(gains) ** 2 * gram.diagonal(0, 1, 2)[:, : self.count].real
        scale = ((energies[:, self.owners] / self.cells**2)[:, None] @ chain**2)[:, 0]
        if self.position:
            scale[:, -3:] = scale[:, -3:].mean(axis=1, keepdims=True)
        return scale
