"""Separating paths that no code separates, by fitting one at a time to what the others leave."""

import numpy as np

from ..arrays import Complexes, Floats
from ..model.paths import Paths
from ..model.receiver import Receiver
from .refine import refine, waveforms
from .search import fit_tone, search_cfo, search_looks, separate

_PASSES = 3


def peel(receiver: Receiver, samples: Complexes, cfo: Floats | None) -> tuple[Floats, Complexes]:
    """Each path's frequency, and each panel's series without the other paths.

    Args:
        cfo: (rows,), the frequency that all paths share, or None to search one for each path.

    Returns:
        Frequencies (rows, 1 + panels), the direct path's first, and series (panels, rows, blocks).
    """
    singles = [receiver.only([panel.index]) for panel in receiver.panels]
    starts = np.zeros((len(singles), len(samples), 1 + receiver.parts))
    settled = np.zeros((len(singles), len(samples)), bool)
    explained = np.zeros((1 + len(singles), *samples.shape), complex)
    residual, tone = samples.copy(), Paths(receiver.only(()), los=True)

    def refit_tone() -> Floats:
        residual[:] += explained[0]
        fit = fit_tone(receiver, residual) if cfo is None else refine(tone, residual, cfo[:, None], iterations=0)
        explained[0] = waveforms(tone, fit)
        residual[:] -= explained[0]
        return fit.parameters[:, 0]

    direct = refit_tone()
    for number in range(_PASSES):
        for single, start, done, own in zip(singles, starts, settled, explained[1:], strict=True):
            residual += own
            rows = np.flatnonzero(~done)
            if len(rows):
                if cfo is None:
                    search = search_cfo(single, residual[rows])
                    # A second search pays only if another panel has since been found and taken out.
                    start[rows, 0], done[rows] = search.best()[:, 0], search.certain | (number > 0 and len(singles) < 3)
                else:
                    start[rows, 0] = cfo[rows]
                start[rows, 1:] = search_looks(single, residual[rows], start[rows, 0])[0]
            paths = Paths(single, los=cfo is not None)
            fit = refine(paths, residual, start, fixed_frequency=cfo is not None, iterations=4)
            start[:], own[:] = fit.parameters, waveforms(paths, fit)
            residual -= own
        direct = refit_tone()
    series = [
        separate(single, residual + own, start[:, 0])[0]
        for single, start, own in zip(singles, starts, explained[1:], strict=True)
    ]
    return np.column_stack([direct, *starts[:, :, 0]]), np.array(series)
