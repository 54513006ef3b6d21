"""Successive cancellation: where the codes do not separate the paths, fit each to what the others leave."""

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats, energy, wrap
from ..fitting.gauss_newton import evaluate, refine, waveforms
from .cfo_search import search_cfo
from .grid_search import decode_series, frequency_grid, search_directions

_PASSES = 3


def cancel_successively(
    receiver: Receiver, samples: Complexes, cfo: Floats, *, doppler: bool, reach: float = 0.5
) -> tuple[Floats, Complexes]:
    """Find each panel's frequency (rows, panels), and its series (panels, rows, blocks) without the other paths.

    Args:
        samples: (rows, pilots).
        cfo: (rows,), the direct path's frequency, which the panels share unless ``doppler`` lets each search its own.
        reach: how far from that a panel's own may lie, in cycles a pilot.
    """
    singles = [receiver.only([panel.index]) for panel in receiver.panels]
    starts = np.zeros((len(singles), len(samples), 1 + receiver.parts))
    starts[..., 0] = cfo
    settled = np.zeros((len(singles), len(samples)), bool)
    explained = np.zeros((len(singles), *samples.shape), complex)
    tone = Paths(receiver.only(()), los=True)

    def unexplained(panels: Complexes) -> Complexes:
        """The samples without these panels' paths, and without the direct path that fits the rest."""
        paths = panels.sum(axis=0)
        direct = waveforms(tone, evaluate(tone, samples - paths, cfo[:, None], np.arange(len(samples))))
        return samples - direct - paths

    for _ in range(_PASSES):
        fresh, residual = np.zeros_like(explained), unexplained(explained)
        for single, start, done, own, new in zip(singles, starts, settled, explained, fresh, strict=True):
            alone, rows = residual + own, np.flatnonzero(~done)
            if len(rows):
                if doppler:
                    search = search_cfo(single, alone[rows], near=cfo[rows])
                    search.costs[np.abs(wrap(frequency_grid(receiver.pilots) - cfo[rows, None])) > reach] = -np.inf
                    start[rows, 0], done[rows] = search.best()[:, 0], search.best_is_certain
                start[rows, 1:] = search_directions(single, alone[rows], start[rows, 0])[0]
            paths = Paths(single, los=False)
            fit = refine(paths, alone, start, fixed_frequency=not doppler, iterations=4)
            start[:], new[:] = fit.parameters, waveforms(paths, fit)
            own[done] = new[done]
            residual = alone - own
        # Subtracting a false path would add interference, so of the doubtful paths only the strongest are subtracted.
        strengths = np.where(settled, 0, energy(fresh))
        trusted = settled | (strengths >= 0.5 * strengths.max(axis=0)) | explained.any(axis=2)
        explained = fresh * trusted[..., None]

    residual = unexplained(explained)
    series = [
        decode_series(single, residual + own, start[:, 0])[0]
        for single, start, own in zip(singles, starts, explained, strict=True)
    ]
    return starts[..., 0].T, np.array(series)
