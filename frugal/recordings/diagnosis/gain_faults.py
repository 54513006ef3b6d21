"""Detecting faults of the receiver's gain: a step within the frame, and clipping. Neither is corrected."""

import numpy as np

from ...estimators.estimates import Settings, normalised
from ...estimators.fitting.gauss_newton import waveforms
from ...model.receiver import Receiver
from ...support.arrays import Bools, Complexes, Floats, Ints
from ..framing.sequence_alignment import fit_frames

FIX_GAIN = "Switch the receiver's automatic gain control off."
#: The log likelihood by which a step must beat a steady gain. To be tried, it needs the first in the envelope of a
#: failed frame, or the second in that of any other. To be named, it needs the third against the fitted paths.
_WORTH_A_TRY, _PLAIN, _CERTAIN = 2.0, 8.0, 20.0
#: A step must also fit better than a polynomial of this degree.
_SMOOTH_DEGREE = 4
#: A converter that gives fewer different samples or spans fewer levels than this has equal extremes without clipping.
_FEW = 16
#: Of a long frame, about so many samples are searched for clipping.
_MOST_SAMPLES = 4096


def _best_step(levels: Floats, weights: Floats) -> tuple[Ints, Floats, Floats]:
    """Fit one step to each row of log amplitudes (rows, pilots) by least squares, with weights of the same shape.

    Returns three arrays (rows,): the step's first pilot, its height, and its log likelihood over a steady gain.
    """
    levels = levels - np.average(levels, axis=1, weights=weights, keepdims=True)
    sums, before = np.cumsum(weights * levels, axis=1)[:, :-1], np.cumsum(weights, axis=1)[:, :-1]
    after = np.cumsum(weights[:, ::-1], axis=1)[:, -2::-1]
    heights = -sums * (1 / before + 1 / after)
    rows, best = np.arange(len(levels)), np.argmax(-sums * heights, axis=1)
    total = np.sum(weights * levels**2, axis=1) + 1e-300
    left = np.maximum(1 + (sums * heights)[rows, best] / total, 1e-15)
    return best + 1, heights[rows, best], -levels.shape[1] / 2 * np.log(left)


def _smooth_likelihood(levels: Floats, weights: Floats) -> float:
    """The log likelihood, over a steady gain, of a slow change such as fading or a drifting gain makes.

    ``levels`` and ``weights`` are (pilots,): one frame's log amplitudes and their weights.
    """
    times = np.linspace(-1, 1, len(levels))
    roots, basis = np.sqrt(weights), np.polynomial.legendre.legvander(times, min(_SMOOTH_DEGREE, len(levels) // 8))
    levels = (levels - np.average(levels, weights=weights)) * roots
    left = levels - basis * roots[:, None] @ np.linalg.lstsq(basis * roots[:, None], levels)[0]
    return -len(levels) / 2 * float(np.log((left @ left + 1e-300) / (levels @ levels + 1e-300)))


def gain_steps_of(
    receiver: Receiver, frames: Complexes, failed: Bools, settings: Settings, rate: float, most: int
) -> list[str]:
    """For each frame (rows, pilots), a sentence on its gain step, or "".

    The envelope gives a first guess of the step, which is undone. If the panels' paths are then detected, the step is
    measured against their fit, since without a direct path the envelope itself varies as much as a step does.

    Args:
        failed: (rows,), whether each frame's fit failed. The others are tried only if their envelope plainly steps.
        rate: the file's samples per pilot.
        most: how many frames are tried at most.
    """
    frames, notes = normalised(frames), [""] * len(frames)
    # A zero is a dropout, and tells nothing of the gain.
    levels, known = np.log(np.abs(frames) + 1e-300), np.where(frames != 0, 1, 1e-30)
    pilots, heights, likelihoods = _best_step(levels, known)
    rows = np.flatnonzero(likelihoods > np.where(failed, _WORTH_A_TRY, _PLAIN))
    rows = rows[np.lexsort((-likelihoods[rows], ~failed[rows]))][:most]
    if not len(rows):
        return notes
    pilots, heights = pilots[rows], heights[rows]
    for _ in range(2):
        undone = frames[rows] * np.exp(-heights[:, None] * (np.arange(receiver.pilots) >= pilots[:, None]))
        found = fit_frames(receiver, undone, settings.frequency(receiver.symbol_s))
        fitted = np.abs(waveforms(found.paths, found.fit)) + 1e-30
        against, weights = levels[rows] - np.log(fitted), known[rows] * fitted**2
        pilots, heights, likelihoods = _best_step(against, weights)
    smooth = np.array(list(map(_smooth_likelihood, against, weights)))
    certain = found.is_certain(1) & (likelihoods > np.maximum(_CERTAIN, smooth))
    for row, pilot, height in zip(rows[certain], pilots[certain], heights[certain], strict=True):
        where = f"its sample {pilot}" if rate == 1 else f"its pilot {pilot}, about {pilot * rate:,.0f} samples in"
        stray = " At the frame's edge, a stray value looks the same." * (pilot in (1, receiver.pilots - 1))
        change = f"{'rises' if height > 0 else 'falls'} by {abs(height) * 20 / np.log(10):.2g} dB"
        notes[row] = f"The frame has a gain step: the level {change} at {where}.{stray} {FIX_GAIN}"
    return notes


def _piles_up(values: Floats, step: float) -> bool:
    """Whether far more of the values (n,) equal the largest than lie just below it, in quantisation steps of ``step``.

    That is so under clipping, and not at the crest of a tone.
    """
    below = values.max() - values
    return bool(np.sum(below < step / 2) > 2 + 1.5 * np.sum((below > step / 2) & (below < 3.5 * step)))


def _clipped(samples: Complexes) -> int:
    """How many of these finite samples (n,) are clipped, either in I and Q or in magnitude."""
    parts, sizes = samples.view(float).reshape(-1, 2), np.abs(samples)
    low, high = parts.min(), parts.max()
    if np.sum(parts == low) + np.sum(parts == high) < 4 and np.sum(sizes > (1 - 1e-6) * sizes.max()) < 3:
        return 0
    # The limits of whole numbers differ by one, as -128 and 127 do.
    top = max(-low, high)
    limits = [limit for limit in (low, high) if abs(limit) > 0.9 * top]
    at_limit = np.isin(parts, limits)
    # Far beyond the limits, little but the signs is left. rtl_sdr's silence, at ±0.5, looks the same.
    if low < 0 < high != 0.5 and len(limits) == 2 and at_limit.mean() > 0.9 and np.ptp(parts, axis=0).all():
        return int(at_limit.any(axis=1).sum())
    # Samples that repeat each other are no evidence.
    distinct = np.unique(samples[:: len(samples) // _MOST_SAMPLES + 1])
    if len(distinct) <= _FEW or top < _FEW * (step := np.diff(np.unique(distinct.view(float))).min()):
        return 0
    if _piles_up(-np.min([np.abs(distinct.view(float) - limit) for limit in limits], axis=0), step):
        return int(at_limit.any(axis=1).sum())
    step = max(step, 1e-6 * top)
    return int(np.sum(sizes > sizes.max() - step / 2)) if _piles_up(np.abs(distinct), step) else 0


def clipping_of(stored: Complexes) -> str:
    """A sentence if a frame's raw samples (n,), before those of each pilot are averaged, are clipped. Otherwise ""."""
    if not (count := _clipped(stored[~np.isnan(stored)])):
        return ""
    return (
        f"The frame shows clipping: {count:,} of its {len(stored):,} samples are clipped at the receiver's limit. "
        "Lower the receiver's gain."
    )
