"""The search behind ``--start auto``: where the frames begin in the samples of a free-running receiver.

Correlations rank the possible starts, and fits of the panels' paths verify the best ones. The start is then refined to
a sample or less, and checked at later frames to follow the drift of the receiver's clock.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from ...errors import InputError, warn
from ...model.receiver import Receiver
from ...support.arrays import Bools, Complexes, Floats
from ..samples import Samples
from .frame_spans import Span
from .frames import frame_at
from .sequence_alignment import RIVAL_MARGIN, FrameFits, fit_frames, shift_scores

#: The offsets, as shares of a pilot, at which the samples are cut into pilots for the ranking.
_PHASES = (0, 0.5, 0.25, 0.75)
#: The most promising starts are fitted in batches of these sizes. The last is repeated, up to so many starts in all.
_BATCHES, _MOST_STARTS = (8, 24, 64), 1100
#: The sequence may begin late, so it is looked for at so many places along the recording.
_WINDOWS = 5
#: The drift is followed for a clock that is up to this share off.
_MOST_DRIFT = 2e-4


def _bridged(frame: Complexes) -> Complexes:
    """The frame (pilots,) with each NaN replaced by the direct path, extrapolated from a known pilot next to it.

    Only the search uses these values.
    """
    unknown = np.isnan(frame)
    if unknown.all() or not unknown.any():
        return np.nan_to_num(frame)
    known, places = np.flatnonzero(~unknown), np.flatnonzero(unknown)
    nearest = known[np.searchsorted(known, places).clip(max=len(known) - 1)]
    unit = frame / max(np.abs(frame[known]).max(), 1e-300)
    turn, bridged = np.angle(np.nansum(unit[1:] * unit[:-1].conj())), frame.copy()
    bridged[places] = frame[nearest] * np.exp(1j * turn * (places - nearest))
    return bridged


class _StartSearch:
    """The steps of the search in one span.

    Starts are counted in samples, in arrays of shape (n,). ``frequency`` is the CFO in cycles per pilot, if it is
    known.
    """

    def __init__(self, receiver: Receiver, samples: Samples, span: Span, frequency: float | None) -> None:
        self.receiver, self.samples, self.span, self.frequency = receiver, samples, span, frequency
        self.timing = span.timing

    def frames(self, starts: Floats) -> Complexes:
        return np.array([_bridged(frame_at(self.samples, self.timing, start)) for start in starts])

    def fits(self, starts: Floats, near: FrameFits | None = None) -> FrameFits:
        return fit_frames(self.receiver, self.frames(starts), self.frequency, near)

    def are_whole(self, starts: Floats) -> Bools:
        """Whether a whole frame follows each start."""
        return np.array(
            [start > self.span.start - 1 + 1e-6 and self.span._replace(start=start).frames > 0 for start in starts],
            bool,
        )

    def promising(self, window: float) -> Floats:
        """The possible starts within one frame's length of the sample ``window``, the most promising first."""
        rate, period = self.timing.rate, self.timing.period
        phases = np.array(list(dict.fromkeys(math.floor(rate * phase) for phase in _PHASES)))
        firsts = (window + phases)[self.are_whole(window + phases)]
        scores = shift_scores(self.receiver, self.frames(firsts), self.frequency)
        # For each pilot, the two best offsets are enough.
        scores[scores < np.sort(scores, axis=0)[-min(2, len(firsts))]] = -np.inf
        starts = (firsts[:, None] + rate * np.arange(self.timing.pilots)).ravel()
        starts = starts[np.argsort(-scores.ravel(), kind="stable")[: np.isfinite(scores).sum()]]
        starts = np.where(self.are_whole(starts), starts, starts - period)
        return starts[self.are_whole(starts)]

    def verified(self, starts: Floats) -> float | None:
        """The start at which the panels' paths are detected, or None. If a distant one fits as well, both are
        refused.
        """
        done, sizes = 0, itertools.chain(_BATCHES, itertools.repeat(_BATCHES[-1]))
        while done < len(starts):
            some = starts[done : done + next(sizes)]
            done += len(some)
            found = self.fits(some)
            best = int(np.argmax(found.evidence))
            if not found.is_certain(len(starts))[best]:
                continue
            distances = np.abs(
                (some - some[best] + self.timing.period / 2) % self.timing.period - self.timing.period / 2
            )
            reach = self.timing.rate * (self.receiver.code_length - 0.25)
            rivals = some[(distances > reach) & (found.evidence > found.evidence[best] - RIVAL_MARGIN)]
            if len(rivals):
                both = f"samples {some[best]:,.0f} and {rivals[0]:,.0f} fit about as well"
                raise InputError(
                    f"it cannot be told: {both}, as these profiles resemble their own shifts. Give it.", "start"
                )
            return float(some[best])
        return None

    def best_starts(self, start: float, reach: float) -> Floats:
        """The starts within ``reach`` samples that leave the least residual, in steps of a sample or an eighth.

        If more is dropped from a pilot than its transient takes, there are several, and the latest is the true one.
        """
        near, finest = self.fits(np.array([start])), 1 if self.timing.rate % 1 == 0 else 1 / 8
        best = np.array([start])
        while True:
            step = finest * math.ceil(reach / 12 / finest)
            steps = np.arange(-math.ceil(reach / step), math.ceil(reach / step) + 1)
            starts = finest * round(best[-1] / finest) + step * steps
            starts = starts[self.are_whole(starts)]
            if len(starts):
                best = starts[self.fits(starts, near).as_good_as_the_best()]
            if step == finest or not len(starts):
                return best
            reach = step

    def first_in_sequence(self, start: float) -> float:
        """The start of the earliest frame in which the profiles already run, by bisection back from ``start``.

        Once they run, they are assumed to run in all later frames.
        """
        low, high = -1, math.floor((start - self.span.start + 1 - 1e-6) / self.timing.period)
        first = start - high * self.timing.period
        while high - low > 1:
            middle = 0 if low < 0 else (low + high) // 2
            found = self.fits(np.array([first + middle * self.timing.period, start]))
            if found.is_certain(1)[0] and found.excess[0] > found.excess[1] / 4:
                high = middle
            else:
                low = middle
        return first + high * self.timing.period

    def with_drift(self, start: float) -> Span:
        """The span from this start, with its rate corrected by measuring the starts of ever later frames.

        If the clock drifts, the frames' edges move across the samples. The frames then keep to the middle of the starts
        that fit.
        """
        span, rate, period = self.span._replace(start=start), self.timing.rate, self.timing.period
        frames, offsets, slope = [0], [float(self.best_starts(start, rate / 2).mean() - start)], 0.0
        while frames[-1] < span.frames - 2:
            frame = min(max(2 * frames[-1], int(0.25 / _MOST_DRIFT / self.timing.pilots), 1), span.frames - 2)
            expected = np.array([start + offsets[0] + frame * (period + slope)])
            if not self.are_whole(expected)[0] or not self.fits(expected).is_certain(1)[0]:
                break
            frames.append(frame)
            offsets.append(float(self.best_starts(expected[0], rate / 2).mean() - start - frame * period))
            slope = (offsets[-1] - offsets[0]) / frame
        if len(frames) < 3:
            return span
        slope, middle = np.polyfit(frames, offsets, 1)
        scatter = np.std(offsets - slope * np.array(frames))
        if abs(slope) * frames[-1] < max(0.75, 4 * scatter):
            return span
        pace = f"{abs(slope) / period * 1e6:.3g} ppm {'fast' if slope > 0 else 'slow'}"
        warn(f"The receiver's clock runs {pace} against the pilots. The frames follow that.")
        # A start that was measured in whole samples was rounded up, in the middle of its frame.
        first = start + middle - slope / 2 - (0.5 if rate % 1 == 0 else 0)
        timing = replace(self.timing, rate=rate * (1 + slope / period))
        return span._replace(start=max(first, self.span.start - 0.99), timing=timing)


def _any_start(search: _StartSearch) -> float | None:
    """The start of any one frame in the span, or None.

    The most promising starts are tried in several windows along the span, and then the others in the middle window.
    """
    span, period = search.span, search.timing.period
    windows = np.unique(np.round(np.linspace(span.start, max(span.stop - 2 * period, span.start), _WINDOWS)))
    windows = windows[np.append(True, np.diff(windows // (period / 2)) > 0)]
    ranked = []
    for window in windows:
        ranked.append(search.promising(window))
        if (start := search.verified(ranked[-1][: sum(_BATCHES[:2])])) is not None:
            return start
    return search.verified(ranked[len(ranked) // 2][sum(_BATCHES[:2]) : _MOST_STARTS])


def _why_no_start(receiver: Receiver, samples: Samples, span: Span, frequency: float | None) -> str:
    """The advice for a span in which no start was found. It tries whether the conjugate samples have one."""
    conjugate = replace(samples, read=lambda first, stop: samples.read(first, stop).conj())
    search = _StartSearch(receiver, conjugate, span, frequency and -frequency)
    if search.verified(search.promising(span.start)[: sum(_BATCHES[:2])]) is not None:
        return "The conjugate has one: I and Q may be swapped, or the phases negated."
    short = " Or no whole frame follows it." if span.frames < 2 else ""
    return f"The panels' paths stand out nowhere. Check the sample rate, symbol_s, the pilots and the profiles.{short}"


def with_starts(receiver: Receiver, samples: Samples, spans: list[Span], frequency: float | None) -> list[Span]:
    """The spans, each moved to the start of its first frame. One without a start is left out, with a warning.

    ``frequency`` is the CFO in cycles per pilot, if it is known.
    """
    spans, found = [span for span in spans if span.frames], []
    for span in spans:
        search = _StartSearch(receiver, samples, span, frequency)
        if (start := _any_start(search)) is None:
            continue
        start = float(search.best_starts(start, span.timing.rate * max(receiver.code_length, 1.5))[-1])
        if (first := search.first_in_sequence(start)) != start:
            start = float(search.best_starts(first, span.timing.rate)[-1])
        found.append(
            search.with_drift(start) if span.timing.rate >= 2 and span.frames > 3 else span._replace(start=start)
        )
    if spans and not found:
        raise InputError(f"none was found. {_why_no_start(receiver, samples, spans[0], frequency)}", "start")
    if len(found) < len(spans):
        warn(f"No start was found in {len(spans) - len(found):,} of {len(spans):,} stretches, which are left out.")
    return found
