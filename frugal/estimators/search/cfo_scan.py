"""The ML cost at every CFO at once: for each direction, the spectrum of the samples times that direction's waveform."""

import itertools
import math

import numpy as np
import scipy.fft

from ...model.receiver import Receiver
from ...support.arrays import Complexes, Floats, Ints, batches
from .batched_spectra import highest_energies
from .dictionary import dictionary_of
from .grid_search import OVERSAMPLING, frequency_grid

#: Each stage of a scan takes one in so many of a panel's directions.
_PARTS = 5


class Scan:
    """It has stages, so that a row can leave early.

    Unless ``fine``, it is coarser than the search, in direction and in CFO, and only proposes CFOs.
    """

    def __init__(self, receiver: Receiver, samples: Complexes, *, fine: bool) -> None:
        self.receiver, self.samples, self.fine = receiver, samples, fine
        self.size = OVERSAMPLING * receiver.pilots if fine else scipy.fft.next_fast_len(receiver.pilots * 3 // 2)
        self.tops = np.zeros((len(receiver.apertures), len(samples), self.size), np.float32)

    @property
    def stages(self) -> list[tuple[int, int]]:
        """Each is a panel's number and a part of its directions. The panel that the BS lights best comes first."""
        lit = [panel.size / math.dist(panel.centre, self.receiver.bs) ** 2 for panel in self.receiver.panels]
        return list(itertools.product(np.argsort(lit, kind="stable")[::-1].tolist(), range(_PARTS)))

    def add(self, number: int, part: int, rows: Ints) -> None:
        aperture = self.receiver.apertures[number]
        dictionary, code = dictionary_of(aperture), aperture.code / math.sqrt(len(aperture.code))
        atoms = dictionary.atoms[part : len(dictionary.atoms) - 1 if self.fine else dictionary.coarse : _PARTS]
        for some in batches(len(atoms), 8 * self.size, 16 << 20) if len(atoms) and len(rows) else ():
            for row, tops in zip(rows, highest_energies(atoms[some], code, self.samples[rows], self.size), strict=True):
                np.maximum(self.tops[number, row], tops, out=self.tops[number, row])

    def highest(self, number: int, rows: Ints) -> tuple[Ints, Floats]:
        """Of a panel's highest peak so far (rows,): the nearest place on the search's grid, and its energy."""
        tops, places = self.tops[number, rows], OVERSAMPLING * self.receiver.pilots
        return np.rint(tops.argmax(axis=1) * places / self.size).astype(int) % places, tops.max(axis=1)

    def costs(self, rows: Ints) -> Floats:
        """(rows, grid), on the search's grid."""
        total, places = self.tops[:, rows].sum(axis=0, dtype=float), frequency_grid(self.receiver.pilots) * self.size
        below = np.floor(places).astype(int)
        return total[:, below % self.size] * (below + 1 - places) + total[:, (below + 1) % self.size] * (places - below)


def scan(receiver: Receiver, samples: Complexes) -> Floats:
    """(rows, grid): the ML cost at every CFO, over all directions."""
    whole, rows = Scan(receiver, samples, fine=True), np.arange(len(samples))
    for stage in whole.stages:
        whole.add(*stage, rows)
    return whole.costs(rows)
