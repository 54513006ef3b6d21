"""The ML cost of ``cfo_search.py`` at every CFO at once, by exchanging the order of the two searches.

For one direction, the energy explained at all CFOs is the spectrum of the samples times that direction's waveform. A
panel's term of the cost is the largest of those spectra in each bin.
"""

import itertools
import math

import numpy as np
import scipy.fft

from ...model.receiver import Receiver
from ...support.arrays import Complexes, Floats, Ints, batches
from .batched_spectra import highest_energies
from .dictionary import dictionary_of
from .grid_search import OVERSAMPLING, frequency_grid

#: A panel's directions are scanned in this many stages.
_PARTS = 5


class Scan:
    """A scan of samples (rows, pilots) in stages, so that a row can leave as soon as it shows a certain peak.

    Unless ``fine``, its grid is coarser than the search's, in direction and in CFO, and it only proposes CFOs. ``tops``
    (panels, rows, size) holds the most energy that any direction so far explains at each of its CFOs.
    """

    def __init__(self, receiver: Receiver, samples: Complexes, *, fine: bool) -> None:
        self.receiver, self.samples, self.fine = receiver, samples, fine
        self.size = OVERSAMPLING * receiver.pilots if fine else scipy.fft.next_fast_len(receiver.pilots * 3 // 2)
        self.tops = np.zeros((len(receiver.apertures), len(samples), self.size), np.float32)

    @property
    def stages(self) -> list[tuple[int, int]]:
        """Each stage as a panel's number and a part of its directions. The panel that the BS lights best is first."""
        lit = [panel.size / math.dist(panel.centre, self.receiver.bs) ** 2 for panel in self.receiver.panels]
        return list(itertools.product(np.argsort(lit, kind="stable")[::-1].tolist(), range(_PARTS)))

    def add(self, number: int, part: int, rows: Ints) -> None:
        """Run one stage on the rows (n,)."""
        aperture = self.receiver.apertures[number]
        dictionary, code = dictionary_of(aperture), aperture.code / math.sqrt(len(aperture.code))
        atoms = dictionary.atoms[part : len(dictionary.atoms) - 1 if self.fine else dictionary.coarse : _PARTS]
        for some in batches(len(atoms), 8 * self.size, 16 << 20) if len(atoms) and len(rows) else ():
            for row, tops in zip(rows, highest_energies(atoms[some], code, self.samples[rows], self.size), strict=True):
                np.maximum(self.tops[number, row], tops, out=self.tops[number, row])

    def highest(self, number: int, rows: Ints) -> tuple[Ints, Floats]:
        """The bin (n,) of the search's grid nearest to a panel's highest peak so far, and that peak's energy (n,)."""
        tops, places = self.tops[number, rows], OVERSAMPLING * self.receiver.pilots
        return np.rint(tops.argmax(axis=1) * places / self.size).astype(int) % places, tops.max(axis=1)

    def costs(self, rows: Ints) -> Floats:
        """The cost so far (n, bins) of the rows (n,), interpolated to the search's grid."""
        total, places = self.tops[:, rows].sum(axis=0, dtype=float), frequency_grid(self.receiver.pilots) * self.size
        below = np.floor(places).astype(int)
        return total[:, below % self.size] * (below + 1 - places) + total[:, (below + 1) % self.size] * (places - below)


def scan(receiver: Receiver, samples: Complexes) -> Floats:
    """The ML cost (rows, bins) of samples (rows, pilots) at every CFO of the search's grid, over all directions."""
    whole, rows = Scan(receiver, samples, fine=True), np.arange(len(samples))
    for stage in whole.stages:
        whole.add(*stage, rows)
    return whole.costs(rows)
