"""The search for the CFO without a direct path, in cycles a pilot. docs/methods.md explains why it may stop early."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from ...model.receiver import Aperture, Receiver
from ...support.arrays import Bools, Complexes, Floats, Ints, batches, energy, wrap
from .cfo_scan import Scan
from .dictionary import dictionary_of
from .grid_search import (
    OVERSAMPLING,
    best_atoms,
    best_directions,
    frequency_grid,
    highest,
    is_certain,
    periodogram,
    separate,
)

#: CFOs visited in each round in the order of the low-complexity cost, and then after a scan.
_ROUNDS, _QUICK_ROUNDS = (2, 2, 4, 6, 10), (1, 2, 3, 4, 6)
_AFTER_SCAN = 12
#: So many of those are visited in any case, and the rest if the scan gives them this share of the best cost so far.
_SURELY, _WITHIN_REACH = 3, 0.7
#: From so many profiles a peak can be certain, so it pays to look for one on the coarse grid first.
_ENOUGH_PROFILES = 32
#: A coarse peak is worth a visit if it would be certain with this much more energy.
_HOPE = 1.15


def low_complexity_cost(receiver: Receiver, samples: Complexes) -> Floats:
    """(rows, grid): the energy within the panels' codes at each CFO. It bounds the ML cost from above."""
    length = receiver.code_length
    codes = np.array([aperture.code for aperture in receiver.apertures])
    blocks = samples.reshape(len(samples), -1, length)
    products = (blocks.mT @ blocks.conj()) * (codes.T @ codes / length)
    lags = np.stack([np.trace(products, -lag, 1, 2) for lag in range(length)], axis=1)
    return 2 * scipy.fft.fft(lags, OVERSAMPLING * receiver.pilots).real - lags[:, :1].real


@dataclass(eq=False)
class CfoSearch:
    """
    Attributes:
        direct: (rows, grid), what a direct path adds to the cost.
        costs: (rows, grid), the ML cost at the CFOs visited so far, and minus infinity elsewhere.
        beyond_chance: (rows, grid), the CFOs at which a path stands out of its panel's code.
        atoms: (rows, panels), each panel's direction once it is beyond chance, and -1 until then.
    """

    receiver: Receiver
    samples: Complexes
    direct: Floats
    costs: Floats
    beyond_chance: Bools
    atoms: Ints

    @property
    def certain(self) -> Bools:
        """(rows,): whether a path was found beyond chance. That needs random profiles."""
        return np.asarray(self.beyond_chance.any(axis=1) & self.receiver.random)

    @property
    def best_is_certain(self) -> Bools:
        """(rows,): whether that path is at the best CFO. A path that the search leaves out can raise a higher peak."""
        return self.beyond_chance[np.arange(len(self.costs)), self.costs.argmax(axis=1)] & self.receiver.random

    def _best_directions(self, number: int, rows: Ints, series: Complexes) -> tuple[Ints, Floats]:
        """A panel's best atom (n,) for these rows' series, and the energy that it explains."""
        aperture, atoms = self.receiver.apertures[number], self.atoms[rows, number]
        if not _can_be_certain(self.receiver):
            return atoms, best_directions(self.receiver, aperture, series, 1)[1][:, 0]
        dictionary, unknown = dictionary_of(aperture), atoms < 0
        heights = np.abs(np.sum(dictionary.atoms[atoms] * series, axis=1)) ** 2
        if unknown.any():
            atoms[unknown], heights[unknown] = best_atoms(dictionary, series[unknown])
        return atoms, heights

    def visit(self, rows: Ints, places: Ints) -> None:
        """Search all directions at the grid places (rows, n) that these rows have not seen yet."""
        rows, places = np.unique([np.repeat(rows, places.shape[1]), places.ravel()], axis=1)
        new = np.isneginf(self.costs[rows, places])
        rows, places = rows[new], places[new]
        receiver, grid = self.receiver, frequency_grid(self.receiver.pilots)
        for part in batches(len(rows), 16 * receiver.pilots) if len(rows) else ():
            some, at = rows[part], places[part]
            total, atoms, certain = self.direct[some, at], [], []
            for number, series in enumerate(separate(receiver, self.samples[some], grid[at])):
                best, heights = self._best_directions(number, some, series)
                share = heights / np.maximum(energy(series), np.float32(1e-30))
                certain.append(is_certain(share, receiver.blocks, _cells(receiver.apertures[number]) * len(grid)))
                atoms.append(best)
                total += heights
            self.costs[some, at] = total
            which, panels = np.nonzero(np.transpose(certain))
            self.beyond_chance[some[which], at[which]] = True
            self.atoms[some[which], panels] = np.transpose(atoms)[which, panels]

    def _is_promising(self, aperture: Aperture, heights: Floats, energies: Floats) -> Bools:
        share = _HOPE * heights / np.maximum(energies, 1e-30)
        return is_certain(share, self.receiver.blocks, _cells(aperture) * self.costs.shape[1])

    def glance(self, rows: Ints, places: Ints) -> None:
        """As ``visit``, but only at each row's place where the coarse grid shows most, and if that is much.

        At each place it looks at one panel, the one with most energy in its code.
        """
        receiver, grid = self.receiver, frequency_grid(self.receiver.pilots)
        for part in batches(len(rows), 16 * receiver.pilots * places.shape[1]) if len(rows) else ():
            some, at = rows[part], places[part]
            each = separate(receiver, self.samples[some.repeat(at.shape[1])], grid[at.ravel()])
            energies, promise = energy(each), np.zeros(at.shape)
            for number, aperture in enumerate(receiver.apertures):
                own = np.flatnonzero(energies.argmax(axis=0) == number)
                heights = dictionary_of(aperture).best(each[number, own], coarse=True)[1]
                promise.flat[own] = heights * self._is_promising(aperture, heights, energies[number, own])
            worthy = promise.any(axis=1)
            self.visit(some[worthy], at[worthy, promise[worthy].argmax(axis=1)][:, None])

    def scan(self, rows: Ints, put_off: Ints) -> None:
        """Scan these rows, each until a peak is certain. For the others, visit the best CFOs.

        Args:
            put_off: (rows, n), further places that deserve a visit unless the scan speaks against them.
        """
        receiver, left = self.receiver, np.arange(len(rows))
        scan = Scan(receiver, self.samples[rows], fine=not receiver.random)
        in_a_code = energy(self.samples[rows]) / receiver.code_length
        for number, part in scan.stages:
            scan.add(number, part, left)
            if _can_be_certain(receiver):
                places, heights = scan.highest(number, left)
                worthy = self._is_promising(receiver.apertures[number], heights, in_a_code[left] + heights / 2)
                self.visit(rows[left[worthy]], places[worthy, None])
                left = left[~self.certain[rows[left]]]
        proposals = scan.costs(left) + self.direct[rows[left]]
        places = np.hstack([highest(proposals, _AFTER_SCAN), put_off[left]])
        self.visit(rows[left], places[:, :_SURELY])
        least = _WITHIN_REACH * self.costs[rows[left]].max(axis=1, keepdims=True) if _can_be_certain(receiver) else 0
        which, column = np.nonzero(np.take_along_axis(proposals, places, axis=1) >= least)
        self.visit(rows[left[which]], places[which, column][:, None])

    def best(self, count: int = 1) -> Floats:
        """(rows, count): the frequencies of the highest separate peaks, NaN where a certain one has no rivals."""
        costs, rows = self.costs.copy(), np.arange(len(self.costs))[:, None]
        grid, found = frequency_grid(self.receiver.pilots), []
        for rank in range(count):
            top = costs.argmax(axis=1)
            absent = np.isneginf(costs.max(axis=1)) | (self.certain & (rank > 0))
            found.append(np.where(absent, np.nan, grid[top]))
            costs[rows, (top[:, None] + np.arange(-OVERSAMPLING, OVERSAMPLING + 1)) % len(grid)] = -np.inf
        return np.stack(found, axis=1)


def _cells(aperture: Aperture) -> int:
    return len(dictionary_of(aperture).atoms)


def _can_be_certain(receiver: Receiver) -> bool:
    return receiver.random and receiver.blocks >= _ENOUGH_PROFILES


def search_cfo(receiver: Receiver, samples: Complexes, *, los: bool = False, near: Floats | None = None) -> CfoSearch:
    """Find the CFO at which the panels' best directions explain most energy, as Algorithm 3 does.

    Args:
        los: count the energy of a direct path at each CFO as well.
        near: (rows,), try the frequencies around these first, and not those of the highest low-complexity cost.
    """
    rows, size = np.arange(len(samples)), OVERSAMPLING * receiver.pilots
    direct = periodogram(samples) if los else np.zeros((len(samples), size))
    nothing_yet = (
        np.full(direct.shape, -np.inf),
        np.zeros(direct.shape, bool),
        np.full((len(rows), len(receiver.apertures)), -1),
    )
    search = CfoSearch(receiver, samples, direct, *nothing_yet)
    open_rows, order = rows, np.zeros((len(rows), 0), int)
    if receiver.random:
        ceilings = low_complexity_cost(receiver, samples) + direct
        promise = ceilings if near is None else -np.abs(wrap(frequency_grid(receiver.pilots) - near[:, None]))
        order = highest(promise, sum(_ROUNDS))
        # Where a peak can be certain, the first place often settles it, and a scan is cheaper than the last round.
        rounds = _QUICK_ROUNDS if _can_be_certain(receiver) else _ROUNDS
        for number, places in enumerate(np.split(order, np.cumsum(rounds), axis=1)[:-1]):
            if number and places.size and _can_be_certain(receiver):
                search.glance(open_rows, places[open_rows])
            else:
                search.visit(open_rows, places[open_rows])
            costs = search.costs[open_rows]
            beaten = costs.max(axis=1) >= np.where(np.isneginf(costs), ceilings[open_rows], 0).max(axis=1)
            open_rows = open_rows[~(beaten | search.certain[open_rows])]
    if len(open_rows):
        search.scan(open_rows, order[open_rows])
    while len(rows):
        top = search.costs[rows].argmax(axis=1)
        search.visit(rows, (top[:, None] + [-1, 1]) % size)
        rows = rows[search.costs[rows].argmax(axis=1) != top]
    return search
