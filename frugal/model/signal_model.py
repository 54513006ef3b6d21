"""The noise-free samples as a sum of paths, and their derivatives. The fits and the bounds share this one model.

It is the paper's equation (11), for R panels and M pilots::

    y = sqrt(P) [alpha_0 b(nu) + sum_r alpha_r x_r(theta_r) * b(nu)] + n

Here ``*`` is the product entry by entry, ``[b(nu)]_m = exp(j 2 pi m Ts nu)`` is the CFO's tone (10), and ``x_r = W_r^T
a(theta_r)`` is the response of panel r towards the UE (9). The direct path's term is there only with LoS.

So each path is a complex gain ``sqrt(P) alpha_r`` times a waveform. The gains enter linearly, ``y = A alpha + n`` (27),
and are projected out (28). The other unknowns form a row of *parameters*. The frequencies ``nu Ts`` come first, in
cycles per pilot: one that all paths share, or one for each path. The geometry follows: either each panel's direction,
which stands for theta_r in (12), or the UE's position as in (13). ``panel/geometry.py`` defines a direction.

Unlike the paper, ``Paths`` counts m from the middle pilot. That only turns the gains' phases.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..support.arrays import Complexes, Floats, Ints
from .panel.geometry import unit_and_length
from .panel.response import Response
from .receiver import Receiver


@lru_cache(maxsize=64)
def _tone_exponents(inner: int, count: int, start: float) -> Complexes:
    """``j 2 pi m`` for the two tables of ``tones``: every m under ``inner``, and then every ``inner``-th pilot."""
    return 2j * np.pi * np.append(np.arange(inner), np.arange(0, count, inner) + start)


def tones(frequencies: Floats, count: int, start: float = 0) -> Complexes:
    """(..., count): the tones ``exp(j 2 pi f (start + m))`` for m < count, at frequencies f (...,) in cycles per pilot.

    They are built as the outer product of two short tables, which takes far fewer exponentials.
    """
    inner = math.isqrt(count - 1) + 1
    table = np.exp(frequencies[..., None] * _tone_exponents(inner, count, start))
    product = table[..., inner:, None] * table[..., None, :inner]
    return product.reshape(*frequencies.shape, product.shape[-2] * inner)[..., :count]


@dataclass(frozen=True, eq=False)
class Paths:
    """The model that is fitted or bounded: which paths there are, and which parameters describe them.

    The methods take parameters (rows, unknowns), with a row for each trial, candidate or point. The *derivative
    columns* are the waveforms' derivatives by each path's frequency, and then by each part of each panel's direction.

    Attributes:
        los: whether there is a direct path. It comes before the panels' paths.
        position: whether the geometry is one position, or else a free direction for each panel.
        doppler: whether each path has a frequency of its own.
        front_only: whether a panel's path is left out where the position is behind the panel.
        responses: one for each panel, to use in place of the receiver's own.
    """

    receiver: Receiver
    los: bool
    position: bool = False
    doppler: bool = False
    front_only: bool = False
    responses: Sequence[Response] | None = None

    @cached_property
    def count(self) -> int:
        """The number of paths."""
        return self.los + len(self.receiver.apertures)

    @cached_property
    def frequencies(self) -> int:
        """The number of unknown frequencies."""
        return self.count if self.doppler else 1

    @cached_property
    def unknowns(self) -> int:
        """The length of a row of parameters."""
        return self.frequencies + (3 if self.position else len(self.receiver.apertures) * self.receiver.parts)

    @property
    def bytes_each(self) -> int:
        """The memory that one row's columns take."""
        return 16 * self.receiver.pilots * (self.count + len(self.owners))

    @cached_property
    def owners(self) -> Ints:
        """(derivative columns,): the path that each belongs to."""
        paths = np.arange(self.count)
        return np.concatenate([paths, np.repeat(paths[self.los :], self.receiver.parts)])

    @cached_property
    def cells(self) -> Floats:
        """(derivative columns,): the resolution in the frequency or the part of a direction that each belongs to."""
        directions = [panel.cell[: self.receiver.parts] for panel in self.receiver.panels]
        return np.concatenate([np.full(self.count, 1 / self.receiver.pilots), *directions])

    @cached_property
    def times(self) -> Floats:
        """(pilots,): each pilot's index m, counted from the middle of the frame."""
        return np.arange(self.receiver.pilots) - (self.receiver.pilots - 1) / 2

    @cached_property
    def _spreaders(self) -> list[Floats]:
        """For each panel, the matrix (2, 2 L) that applies its code (14) to a value given as real and imaginary
        part."""
        return [(np.eye(2)[:, None] * aperture.code[:, None]).reshape(2, -1) for aperture in self.receiver.apertures]

    @cached_property
    def _frames(self) -> tuple[Floats, Floats]:
        """All panels' centres (panels, 3), and their local x and z axes (panels, 2, 3)."""
        panels = self.receiver.panels
        return np.array([panel.centre for panel in panels]), np.array([panel.rotation.T[::2] for panel in panels])

    def _sights(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """From each panel to each row's position: the global unit vectors (rows, panels, 3), the direction cosines
        (rows, panels, 2) and the ranges (rows, panels, 1), m."""
        centres, axes = self._frames
        units, ranges = unit_and_length(parameters[:, None, -3:] - centres)
        return units, np.vecdot(units[:, :, None], axes), ranges

    def directions(self, parameters: Floats) -> Floats:
        """(rows, panels, parts): each panel's direction to the UE, read from the parameters or from their position."""
        receiver = self.receiver
        if not self.position:
            return parameters[:, self.frequencies :].reshape(len(parameters), len(receiver.apertures), receiver.parts)
        _, cosines, ranges = self._sights(parameters)
        return cosines if receiver.parts == 2 else np.concatenate([cosines, 1 / ranges], axis=-1)

    @cached_property
    def _fixed_chain(self) -> Floats:
        """(1, derivative columns, unknowns): the entries of ``chain`` that do not depend on the parameters."""
        chain = np.zeros((1, len(self.owners), self.unknowns))
        chain[:, : self.count, : self.frequencies] = np.eye(self.count) if self.doppler else 1
        if not self.position:
            chain[:, self.count :, self.frequencies :] = np.eye(len(self.owners) - self.count)
        return chain

    def chain(self, parameters: Floats) -> Floats:
        """(rows, derivative columns, unknowns): the Jacobian of the frequencies and directions by the parameters.

        It is J of the paper's appendix on the Fisher information, without the gains. For a panel that sees the UE along
        the unit vector u at the range r, the cosine ``c = e . u`` along its axis e has the gradient ``(e - c u) / r``,
        and the inverse range has ``-u / r^2``.
        """
        chain = self._fixed_chain.repeat(len(parameters), axis=0)
        if self.position:
            units, cosines, ranges = self._sights(parameters)
            slopes = (self._frames[1] - cosines[..., None] * units[:, :, None]) / ranges[..., None]
            if self.receiver.parts == 3:
                slopes = np.concatenate([slopes, (-units / ranges**2)[:, :, None]], axis=2)
            chain[:, self.count :, -3:] = slopes.reshape(len(parameters), -1, 3)
        return chain

    def frequency_of_panel(self, parameters: Floats, number: int) -> Floats:
        """(rows,), cycles per pilot: the frequency of the path via the receiver's panel with this number, from 0."""
        return parameters[:, self.los + number if self.doppler else 0]

    def carriers(self, parameters: Floats) -> Complexes:
        """(rows, frequencies, pilots): the tone b(nu) of each frequency, with phase zero at the middle pilot."""
        return tones(parameters[:, : self.frequencies], self.receiver.pilots, self.times[0])

    def columns(self, parameters: Floats, trials: Ints) -> Complexes:
        """(rows, paths + derivative columns, pilots): each path's waveform at unit gain, then the derivative columns.

        The waveforms are the columns of A in (27). A tone that all paths share is left out, since it is cheaper to take
        it off the samples. ``trials`` (rows,) says which trial each row belongs to, which matters under aimed beams.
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
        """(rows, paths, paths): ``(A^H A)^-1`` of the least-squares gains (28). An absent waveform gets a zero gain.

        ``gram`` (rows, columns, columns) holds the inner products of all ``columns``.
        """
        block, identity = gram[:, : self.count, : self.count], np.eye(self.count)
        # The ridge keeps waveforms that are absent or alike from making the matrix singular.
        return np.linalg.inv(block * (1 + 1e-15 * identity) + 1e-150 * identity)

    def information(self, gram: Complexes, solver: Complexes, gains: Complexes, chain: Floats) -> Floats:
        """(rows, unknowns, unknowns): the parameters' Fisher information with the gains unknown, times sigma^2 / 2.

        That is ``Re(D^H (I - A (A^H A)^-1 A^H) D)``, where D holds the signal's derivatives by the parameters.

        Args:
            gram: (rows, columns, columns), the inner products of all ``columns``.
            solver, chain: as ``gain_solver`` and ``chain`` return them.
            gains: (rows, paths), sqrt(W).
        """
        count = self.count
        projected = gram[:, count:, count:] - gram[:, count:, :count] @ solver @ gram[:, :count, count:]
        slopes = gains[:, self.owners, None] * chain
        return (slopes.conj().mT @ projected @ slopes).real

    def scale(self, gram: Complexes, gains: Complexes, chain: Floats) -> Floats:
        """(rows, unknowns): the size that the diagonal of ``information`` has when nothing is degenerate.

        A rank test compares with this. The three coordinates of a position share one value, so that the test does not
        depend on the axes. The arguments are those of ``information``.
        """
        energies = np.abs(gains) ** 2 * gram.diagonal(0, 1, 2)[:, : self.count].real
        scale = ((energies[:, self.owners] / self.cells**2)[:, None] @ chain**2)[:, 0]
        if self.position:
            scale[:, -3:] = scale[:, -3:].mean(axis=1, keepdims=True)
        return scale
