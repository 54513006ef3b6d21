"""The CFO search of the paper's Algorithm 3, and the low-complexity cost of Algorithm 4, which speeds it up.

**The cost.** Take a trial CFO f off the samples y and apply panel r's code, as in (40) and (41). That gives the panel's
series s_r(f), with one value for each of its K base profiles, scaled to keep energy. With x_r(u) the panel's response
towards the direction u, the energy that the panels' best directions (48) explain is

    J(f) = sum over r of   max over u of   |x_r(u)^H s_r(f)|^2 / |x_r(u)|^2

The codes are orthogonal, so the residual in (49) is |y|^2 - J(f), and Algorithm 3's CFO is the maximiser of J on a
grid. A *bin* is an index into that grid, ``frequency_grid``, whose CFOs are in cycles a pilot.

**Why the search may stop early.** Each value of J takes a search over all directions, so the search computes few.

- The bound. No direction explains more than the whole series, so ``J(f) <= sum over r of |s_r(f)|^2``. That sum is
  Algorithm 4's cost, and one FFT gives it at every CFO. Once the best J so far reaches the bound of every CFO that is
  left, none of those can win. This rule is exact.
- A *certain* peak. Under random profiles, a wrong direction or CFO explains more than a share t of a series with
  probability (1 - t)^(K - 1). t is set so that this happens anywhere on the grid in one search of 8000. A peak above t
  is therefore a true path's main lobe. All paths share the CFO, so the maximiser of J is at the top of that peak.

**The steps** of ``search_cfo``:

1. Evaluate J at the CFOs with the highest bounds, until either rule applies. Only random profiles take this step.
2. If neither does, scan all CFOs by an FFT for each direction, and evaluate J where that is highest. For random
   profiles the scan is coarser than the grid, so it can miss a maximiser that hardly stands out of the noise.
3. Climb from the best CFO so far to the top of its peak.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from ...model.receiver import Receiver
from ...support.arrays import Bools, Complexes, Floats, Ints, batches, energy, wrap
from .cfo_scan import Scan
from .dictionary import dictionary_of
from .grid_search import (
    OVERSAMPLING,
    best_atoms,
    best_directions,
    decode_series,
    frequency_grid,
    highest,
    is_certain,
    periodogram,
)

#: How many candidates each round of step 1 takes. The quick rounds are for where a peak can be certain: the first
#: candidate then often ends the search, and a scan is cheaper than a last round of ten.
_ROUNDS, _QUICK_ROUNDS = (2, 2, 4, 6, 10), (1, 2, 3, 4, 6)
#: A scan proposes this many CFOs, and J is evaluated at the first few of them in any case.
_PROPOSALS, _ALWAYS_EVALUATED = 12, 3
#: J is evaluated at a further proposal if the scan gives it this share of the best cost so far.
_WITHIN_REACH = 0.7
#: From this many base profiles on a peak can be certain, so it pays to look for one on the coarse grid first.
_ENOUGH_PROFILES = 32
#: A coarse grid underestimates a peak. So J is evaluated wherever a coarse peak times this factor would be certain.
_COARSE_ALLOWANCE = 1.15


def search_cfo(receiver: Receiver, samples: Complexes, *, los: bool = False, near: Floats | None = None) -> "CfoSearch":
    """Maximise J over the CFO grid for each row of samples (rows, pilots). The result's ``best`` gives the CFO.

    Args:
        los: add the energy of a direct path at each CFO to J, as the joint methods do.
        near: (rows,), cycles a pilot. Try the CFOs around these first, in place of those with the highest bound.
    """
    search = CfoSearch.start(receiver, samples, los=los)
    unfinished, candidates = np.arange(len(samples)), np.zeros((len(samples), 0), int)
    if receiver.random:
        upper_bounds = low_complexity_cost(receiver, samples) + search.direct
        priority = upper_bounds if near is None else -np.abs(wrap(frequency_grid(receiver.pilots) - near[:, None]))
        candidates = highest(priority, sum(_ROUNDS))
        unfinished = _try_candidates(search, candidates, upper_bounds)
    if len(unfinished):
        _scan_all_cfos(search, unfinished, candidates[unfinished])
    _climb_to_peak(search)
    return search


def low_complexity_cost(receiver: Receiver, samples: Complexes) -> Floats:
    """Algorithm 4's cost (58) divided by L: the energy (rows, bins) of samples (rows, pilots) in the panels' codes.

    The cost depends on the CFO only through the phase between two pilots of a block. So it is the Fourier transform of
    the blocks' autocorrelation at L lags, weighted by that of the codes.
    """
    length = receiver.code_length
    codes = np.array([aperture.code for aperture in receiver.apertures])
    blocks = samples.reshape(len(samples), -1, length)
    products = (blocks.mT @ blocks.conj()) * (codes.T @ codes / length)
    lags = np.stack([np.trace(products, -lag, 1, 2) for lag in range(length)], axis=1)
    return 2 * scipy.fft.fft(lags, OVERSAMPLING * receiver.pilots).real - lags[:, :1].real


@dataclass(eq=False)
class CfoSearch:
    """The table of J over the CFO grid, filled in only where the search has evaluated it.

    Attributes:
        samples: (rows, pilots).
        direct: (rows, bins), the energy that a direct path adds to J, or zeros.
        costs: (rows, bins), J where it has been evaluated, and minus infinity elsewhere.
        beyond_chance: (rows, bins), where one direction explains more of a panel's series than chance could.
        atoms: (rows, panels), the dictionary's number of that direction, and -1 until a panel has one.
    """

    receiver: Receiver
    samples: Complexes
    direct: Floats
    costs: Floats
    beyond_chance: Bools
    atoms: Ints

    @classmethod
    def start(cls, receiver: Receiver, samples: Complexes, *, los: bool) -> "CfoSearch":
        shape = len(samples), OVERSAMPLING * receiver.pilots
        return cls(
            receiver,
            samples,
            direct=periodogram(samples) if los else np.zeros(shape),
            costs=np.full(shape, -np.inf),
            beyond_chance=np.zeros(shape, bool),
            atoms=np.full((len(samples), len(receiver.apertures)), -1),
        )

    def evaluate(self, rows: Ints, bins: Ints) -> None:
        """Compute J for the rows (n,) at their bins (n, k), unless it is known. These are lines 2 to 7 of
        Algorithm 3.
        """
        rows, bins = np.unique([np.repeat(rows, bins.shape[1]), bins.ravel()], axis=1)
        new = np.isneginf(self.costs[rows, bins])
        rows, bins = rows[new], bins[new]
        receiver, grid = self.receiver, frequency_grid(self.receiver.pilots)
        for part in batches(len(rows), 16 * receiver.pilots) if len(rows) else ():
            some, at = rows[part], bins[part]
            cost, atoms, certain = self.direct[some, at], [], []
            for number, series in enumerate(decode_series(receiver, self.samples[some], grid[at])):
                atom, explained = self._best_direction(number, some, series)
                cost += explained
                share = explained / np.maximum(energy(series), np.float32(1e-30))
                certain.append(self.is_beyond_chance(number, share))
                atoms.append(atom)
            self.costs[some, at] = cost
            which, panels = np.nonzero(np.transpose(certain))
            self.beyond_chance[some[which], at[which]] = True
            self.atoms[some[which], panels] = np.transpose(atoms)[which, panels]

    def _best_direction(self, number: int, rows: Ints, series: Complexes) -> tuple[Ints, Floats]:
        """One panel's term of J for the series (n, blocks) of the rows (n,): the best atom, and the energy it explains.

        A direction that was certain at one CFO is not searched for again at the next. Where no peak can be certain,
        only the energy is computed.
        """
        aperture, atoms = self.receiver.apertures[number], self.atoms[rows, number]
        if not _can_be_certain(self.receiver):
            return atoms, best_directions(self.receiver, aperture, series, 1)[1][:, 0]
        dictionary, unknown = dictionary_of(aperture), atoms < 0
        explained = np.abs(np.sum(dictionary.atoms[atoms] * series, axis=1)) ** 2
        if unknown.any():
            atoms[unknown], explained[unknown] = best_atoms(dictionary, series[unknown])
        return atoms, explained

    def is_beyond_chance(self, number: int, shares: Floats) -> Bools:
        """Whether these shares (n,) of a panel's series are more than chance explains at any direction and CFO."""
        cells = len(dictionary_of(self.receiver.apertures[number]).atoms) * self.costs.shape[1]
        return is_certain(shares, self.receiver.blocks, cells)

    @property
    def certain(self) -> Bools:
        """Whether each row (rows,) has shown a path beyond chance. Only random profiles allow that conclusion."""
        return np.asarray(self.beyond_chance.any(axis=1) & self.receiver.random)

    @property
    def best_is_certain(self) -> Bools:
        """Whether (rows,) that path is at the best CFO. A path that the search leaves out can raise a higher peak."""
        return self.beyond_chance[np.arange(len(self.costs)), self.costs.argmax(axis=1)] & self.receiver.random

    def best(self, count: int = 1) -> Floats:
        """The CFOs (rows, count) of the highest separate peaks of J, in cycles a pilot. The first is Algorithm 3's.

        The others are NaN where the first is certain, or where no further peak was evaluated.
        """
        costs, rows = self.costs.copy(), np.arange(len(self.costs))[:, None]
        grid, found = frequency_grid(self.receiver.pilots), []
        for rank in range(count):
            top = costs.argmax(axis=1)
            absent = np.isneginf(costs.max(axis=1)) | (self.certain & (rank > 0))
            found.append(np.where(absent, np.nan, grid[top]))
            costs[rows, (top[:, None] + np.arange(-OVERSAMPLING, OVERSAMPLING + 1)) % len(grid)] = -np.inf
        return np.stack(found, axis=1)


def _try_candidates(search: CfoSearch, candidates: Ints, upper_bounds: Floats) -> Ints:
    """Step 1: evaluate J at the candidate bins (rows, k) in rounds, and return the rows that neither rule has stopped.

    Args:
        upper_bounds: (rows, bins), which J cannot exceed.
    """
    quick, rows = _can_be_certain(search.receiver), np.arange(len(candidates))
    rounds = np.split(candidates, np.cumsum(_QUICK_ROUNDS if quick else _ROUNDS), axis=1)[:-1]
    for number, bins in enumerate(rounds):
        if quick and number > 0 and bins.size:
            _evaluate_most_promising(search, rows, bins[rows])
        else:
            search.evaluate(rows, bins[rows])
        costs = search.costs[rows]
        highest_bound_left = np.where(np.isneginf(costs), upper_bounds[rows], 0).max(axis=1)
        stopped_by_bound = costs.max(axis=1) >= highest_bound_left
        rows = rows[~(stopped_by_bound | search.certain[rows])]
    return rows


def _evaluate_most_promising(search: CfoSearch, rows: Ints, bins: Ints) -> None:
    """Screen the bins (n, k) of the rows (n,) cheaply, and evaluate J at each row's best one if it may be certain.

    At each bin, the screening searches only the coarse directions of the panel with most energy in its code.
    """
    receiver, grid = search.receiver, frequency_grid(search.receiver.pilots)
    for part in batches(len(rows), 16 * receiver.pilots * bins.shape[1]) if len(rows) else ():
        some, at = rows[part], bins[part]
        series = decode_series(receiver, search.samples[some.repeat(at.shape[1])], grid[at.ravel()])
        energies, peaks = energy(series), np.zeros(at.shape)
        for number, aperture in enumerate(receiver.apertures):
            strongest = np.flatnonzero(energies.argmax(axis=0) == number)
            explained = dictionary_of(aperture).best(series[number, strongest], coarse=True)[1]
            peaks.flat[strongest] = explained * _may_be_certain(search, number, explained, energies[number, strongest])
        promising = peaks.any(axis=1)
        search.evaluate(some[promising], at[promising, peaks[promising].argmax(axis=1)][:, None])


def _scan_all_cfos(search: CfoSearch, rows: Ints, candidates: Ints) -> None:
    """Step 2: scan all CFOs of the rows (n,), each until a peak is certain. Without one, evaluate J at the best CFOs.

    Args:
        candidates: (n, k), the bins of step 1. They are evaluated as well, unless the scan speaks against them.
    """
    receiver, left = search.receiver, np.arange(len(rows))
    scan = Scan(receiver, search.samples[rows], fine=not receiver.random)
    mean_energy_in_code = energy(search.samples[rows]) / receiver.code_length
    for number, part in scan.stages:
        scan.add(number, part, left)
        if _can_be_certain(receiver):
            bins, explained = scan.highest(number, left)
            promising = _may_be_certain(search, number, explained, mean_energy_in_code[left] + explained / 2)
            search.evaluate(rows[left[promising]], bins[promising, None])
            left = left[~search.certain[rows[left]]]

    rough_costs = scan.costs(left) + search.direct[rows[left]]
    bins = np.hstack([highest(rough_costs, _PROPOSALS), candidates[left]])
    search.evaluate(rows[left], bins[:, :_ALWAYS_EVALUATED])
    least = _WITHIN_REACH * search.costs[rows[left]].max(axis=1, keepdims=True) if _can_be_certain(receiver) else 0
    which, column = np.nonzero(np.take_along_axis(rough_costs, bins, axis=1) >= least)
    search.evaluate(rows[left[which]], bins[which, column][:, None])


def _climb_to_peak(search: CfoSearch) -> None:
    """Step 3: evaluate J on both sides of each row's best bin, until that bin stays the best."""
    rows = np.arange(len(search.costs))
    while len(rows):
        top = search.costs[rows].argmax(axis=1)
        search.evaluate(rows, (top[:, None] + [-1, 1]) % search.costs.shape[1])
        rows = rows[search.costs[rows].argmax(axis=1) != top]


def _can_be_certain(receiver: Receiver) -> bool:
    return receiver.random and receiver.blocks >= _ENOUGH_PROFILES


def _may_be_certain(search: CfoSearch, number: int, explained: Floats, energies: Floats) -> Bools:
    """Whether coarse peaks that explain this much (n,) of a panel's energies (n,) may be certain on the full grid."""
    return search.is_beyond_chance(number, _COARSE_ALLOWANCE * explained / np.maximum(energies, 1e-30))
