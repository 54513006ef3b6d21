"""Cutting a capture's samples into frames."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ...scenario.schema import SPEED_OF_LIGHT, Scenario
from ...support.arrays import Complexes
from ...support.text import with_prefix
from ..options import AUTO, Options
from ..recording import Capture
from ..samples import Samples, check_count, not_finite
from .pilot_averaging import Timing, first_sample

#: A piece has at most so many frames and, unless one frame has more, so many samples.
_FRAMES, _SAMPLES = 100, 1 << 21
_MAX_FRAME_SAMPLES = 1 << 26
#: A rate within this share of a sample a pilot is that.
_SAME_RATE = 1e-3
#: A carrier off by more than the first share moves the cosines noticeably. Beyond the second it is likely an IF.
_SAME_CARRIER, _OTHER_BAND = 2e-3, 0.3


class Span(NamedTuple):
    """Samples without a gap, up to ``stop``. Frames follow each other from ``start``, which need not be whole.

    Attributes:
        lost: the samples that the receiver dropped before it.
    """

    start: float
    stop: int
    timing: Timing
    lost: int = 0

    @property
    def frames(self) -> int:
        # The last pilot may lack a part of its samples, as where a writer rounded the length down.
        slack = min(self.timing.rate - self.timing.settle - 1, self.timing.rate / 4) + 1e-6
        return max(math.floor((self.stop - self.start + slack) / self.timing.period), 0)


class Piece(NamedTuple):
    """Frames (rows, pilots), each with its first sample in the file and its time. Rows of a file have neither.

    Attributes:
        places: each frame's timing and its start in the file, for a look at its samples before they were combined.
    """

    y: Complexes
    starts: Sequence[int | None]
    times_s: Sequence[float | None]
    places: Sequence[tuple[Timing, float]]


def stored_frame(samples: Samples, timing: Timing, start: float) -> Complexes:
    """All samples of the frame, as the file has them."""
    return samples.read(int(first_sample(start)), min(int(first_sample(start + timing.period)), samples.count))


def frame_at(samples: Samples, timing: Timing, start: float) -> Complexes:
    """(pilots,)."""
    return timing.combined(stored_frame(samples, timing, start), start - int(first_sample(start)))


def tell_of_unusable(unusable: Sequence[int], frames: int) -> None:
    """Warn of the frames, numbered from 1, that have NaN or infinite samples."""
    if unusable:
        listed = ", ".join(map(str, unusable[:10])) + (" and more" if len(unusable) > 10 else "")
        which = f"frames {listed} have" if len(unusable) > 1 else f"frame {listed} has"
        warn(f"Of {frames:,} frames, {len(unusable):,} cannot be used: {which} NaN or infinite samples.")


def none_usable(first: Complexes) -> InputError:
    """The error for a recording in which no frame can be used. ``first`` (pilots,) is the first with a NaN."""
    return InputError(f"{not_finite('a frame', first)} No other frame can be used either. Is the datatype right?")


@dataclass(frozen=True, eq=False)
class Frames:
    """
    Attributes:
        doubt: why no fix from them can be called reliable, or "".
    """

    samples: Samples
    spans: Sequence[Span]
    timing: Timing
    symbol_s: float
    doubt: str = ""

    def __len__(self) -> int:
        return sum(span.frames for span in self.spans)

    def pieces(self) -> Iterator[Piece]:
        most = max(1, min(_FRAMES, int(_SAMPLES / self.timing.period)))
        size, rate_hz = math.ceil(len(self) / math.ceil(len(self) / most)), self.timing.rate / self.symbol_s
        each = ((span, span.start + n * span.timing.period) for span in self.spans for n in range(span.frames))
        timed = self.samples.row is None or (self.samples.row == self.samples.count != self.timing.period)
        timed = timed and not _sweeps(self.samples, self.timing)
        while part := list(itertools.islice(each, size)):
            yield Piece(
                np.array([frame_at(self.samples, span.timing, start) for span, start in part]),
                [int(first_sample(start)) if timed else None for _, start in part],
                [(start + span.lost) / rate_hz if timed else None for span, start in part],
                [(span.timing, start) for span, start in part],
            )

    def as_they_are(self) -> Complexes:
        """(frames, pilots), with a warning if some have NaN."""
        check_count("the recording", len(self) * self.timing.pilots)
        frames = np.concatenate([piece.y for piece in self.pieces()])
        unusable = np.flatnonzero(np.isnan(frames).any(axis=1))
        if len(unusable) == len(frames):
            raise none_usable(frames[0])
        tell_of_unusable((unusable + 1).tolist(), len(frames))
        return frames


def _rate(scenario: Scenario, samples: Samples, options: Options, least_pilots: int) -> float:
    """Samples a pilot."""
    rate_hz, symbol_s = options.sample_rate or samples.rate_hz, scenario.radio.symbol_s
    if rate_hz is None or abs(rate_hz * symbol_s - 1) <= _SAME_RATE:
        return 1
    rate = rate_hz * symbol_s
    if options.sample_rate and rate < 1:
        problem = f"{with_prefix(rate_hz, 'Hz')} is under the {with_prefix(1 / symbol_s, 'Hz')} of the pilots."
        raise InputError(f"{problem} Check it, and the scenario's symbol_s.", "sample_rate")
    if not options.sample_rate and (rate < 1 or samples.count < (least_pilots - 0.25) * rate):
        warn(
            f"The recording's sample rate of {rate_hz:g} Hz gives no whole frame of pilots at {1 / symbol_s:g} Hz. "
            "Each sample is taken as one pilot, and frequencies follow symbol_s."
        )
        return 1
    return round(rate) if abs(rate - round(rate)) < 1e-9 * rate else rate


def _settle(scenario: Scenario, options: Options, rate: float) -> float:
    settle = options.settle_s / scenario.radio.symbol_s * rate
    if settle and rate == 1:
        raise InputError("needs several samples a pilot. Give the sample rate.", "settle_s")
    if settle > rate - 1 + 1e-6:
        most = with_prefix((1 - 1 / rate) * scenario.radio.symbol_s, "s")
        raise InputError(f"leaves no sample of a pilot. It can be up to {most}.", "settle_s")
    return settle


def timing_of(scenario: Scenario, capture: Capture, options: Options) -> Timing:
    """With the pilots of a frame as the phases or the scenario have them."""
    samples, pilots, length = capture.needed_samples(), scenario.radio.pilots, scenario.code_length
    if capture.phases is None:
        fitting, source = [pilots], "the scenario's pilots; for other profiles give --profiles"
    else:
        count = len(capture.phases[0])
        fitting, source = [count * length, count], f"{count} configurations, under a code of length {length} or uncoded"
    rate = _rate(scenario, samples, options, fitting[-1])
    settle = _settle(scenario, options, rate)
    found, free = samples.row or samples.count, options.start is not None or rate != 1
    exact = [one for one in fitting if abs(one * rate - found) < 1 and options.start is None]
    in_a_row = free or not samples.counted or (found == samples.count and found % pilots == 0)
    if samples.row and exact:
        pilots = exact[0]
    elif pilots not in fitting or not in_a_row:
        if exact == fitting[:1] and exact != [pilots]:
            raise InputError(
                f"{found} samples could be one coded frame, or {length} uncoded frames of {fitting[-1]}. Set the "
                f"scenario's pilots to {fitting[0]} or {fitting[-1]}."
            )
        if not exact:
            raise InputError(_wrong_length(samples, fitting, source, pilots, free=free))
        pilots = exact[0]
    if pilots * rate > _MAX_FRAME_SAMPLES:
        raise InputError(
            f"a frame takes {pilots * rate:,.0f} samples, and the limit is {_MAX_FRAME_SAMPLES:,}.", "sample_rate"
        )
    return Timing(pilots, rate, settle)


def _wrong_length(samples: Samples, fitting: list[int], source: str, pilots: int, *, free: bool) -> str:
    found, expected = samples.row or samples.count, " or ".join(map(str, fitting))
    if free and pilots not in fitting:
        return (
            f"a frame has {expected} pilots ({source}), and the scenario says {pilots}. Set its pilots to one of them."
        )
    hint = ""
    if samples.row and samples.count // found in fitting:
        hint = " Put each frame in a row."
    elif found == samples.count and found % fitting[-1] == 0:
        hint = f" For several frames, set pilots = {fitting[-1]}."
    elif found > fitting[-1]:
        hint = " For a receiver that ran freely, give --start and --sample-rate."
    return f"expected {expected} samples a frame ({source}), found {found}.{hint}"


def _sweeps(samples: Samples, timing: Timing) -> Sequence[tuple[int, int]]:
    """The file's sweeps, unless all are too short for a frame. They are then taken as one list of samples."""
    return samples.sweeps if any(Span(*sweep, timing).frames for sweep in samples.sweeps) else ()


def _marks(samples: Samples, timing: Timing) -> list[tuple[int, int]]:
    """The annotations that are taken to mark frames.

    An annotation may be about anything. One that marks frames is as long as some, or else the file is not. A mere
    comment on frames that are read without it marks none.
    """

    def is_exact(mark: tuple[int, int]) -> bool:
        return _left_over(Span(*mark, timing)) < timing.rate

    def is_among(mark: tuple[int, int], outer: tuple[int, int]) -> bool:
        frames = (mark[0] - outer[0]) / timing.period
        return outer[0] <= mark[0] and mark[1] <= outer[1] and abs(frames - round(frames)) * timing.period < 1

    everything = (samples.segments[0].first, samples.count)
    marks = [mark for mark in samples.marks if Span(*mark, timing).frames]
    marks = list(filter(is_exact, marks)) or ([] if is_exact(everything) else marks)
    if all(mark in samples.comments and is_among(mark, everything) for mark in marks):
        return []
    outermost: list[tuple[int, int]] = []
    for mark in sorted(marks, key=lambda mark: (mark[0], -mark[1])):
        if not (outermost and mark in samples.comments and is_among(mark, outermost[-1])):
            outermost.append(mark)
    kept: list[tuple[int, int]] = []
    for mark in sorted(outermost, key=lambda mark: mark[::-1]):
        if not kept or mark[0] >= kept[-1][1] - 1:
            kept.append(mark)
    return kept


def _stretches(samples: Samples, timing: Timing, start: int | None) -> list[tuple[int, int]]:
    """The first sample of each stretch's first frame, and the stretch's end."""
    if samples.row:
        return [(first + (start or 0), first + samples.row) for first in range(0, samples.count, samples.row)]
    if sweeps := _sweeps(samples, timing):
        return [(first + (start or 0), stop) for first, stop in sweeps]
    if start is not None:
        return [(start, samples.count)]
    return _marks(samples, timing) or [(samples.segments[0].first, samples.count)]


def _left_over(span: Span) -> float:
    return span.stop - span.start - span.frames * span.timing.period


def spans_of(samples: Samples, timing: Timing, start: int | str | None) -> list[Span]:
    """The stretches, cut at the gaps. The profiles run on through a gap, so the next frame's start is known.

    With ``AUTO`` each begins at its first sample.
    """
    ends = [*(segment.first for segment in samples.segments[1:]), samples.count]
    spans = []
    for begin, end in _stretches(samples, timing, start if isinstance(start, int) else None):
        lost_before = [0, *(segment.lost for segment in samples.segments if segment.first <= begin)][-1]
        for number, (segment, stop) in enumerate(zip(samples.segments, ends, strict=True)):
            first, anchor = max(begin, segment.first) if number else begin, begin + lost_before - segment.lost
            skipped = math.ceil((first - anchor) / timing.period - 1e-9) * timing.period
            if first < min(stop, end):
                spans.append(Span(first if start == AUTO else anchor + skipped, min(stop, end), timing, segment.lost))
    return spans


def _gaps(samples: Samples) -> str:
    gaps = [
        f"{abs(after.lost - before.lost):,} samples {'are missing' if after.lost > before.lost else 'come twice'} at "
        f"sample {after.first:,}"
        for before, after in itertools.pairwise(samples.segments)
    ]
    return ", ".join(gaps[:3]) + (f", and there are {len(gaps) - 3:,} more gaps" if len(gaps) > 3 else "")


def _carrier_doubt(scenario: Scenario, samples: Samples) -> str:
    """Warn of another carrier in the file. Return that warning if the fixes are likely wrong by it."""
    own_hz = SPEED_OF_LIGHT / scenario.radio.wavelength
    for carrier_hz in samples.carriers_hz:
        if abs(carrier_hz / own_hz - 1) > _SAME_CARRIER:
            both = f"The file was recorded at {carrier_hz / 1e9:g} GHz, and the scenario has {own_hz / 1e9:g} GHz."
            if abs(carrier_hz / own_hz - 1) > _OTHER_BAND:
                warn(f"{both} That is right only if a mixer lies between.")
                return ""
            warn(doubt := f"{both} Every cosine scales with it, so set radio.carrier_hz.")
            return doubt
    return ""


def _left_out(samples: Samples, timing: Timing, spans: Sequence[Span], start: int | str | None) -> str:
    """A notice of how many samples lie in no frame and why, or ""."""
    used = first_sample(np.array([(s.start, s.start + s.frames * s.timing.period) for s in spans if s.frames]))
    used = used.clip(0, samples.count)
    before, after = int(used[0, 0]), samples.count - int(used[-1, 1])
    between = int((used[1:, 0] - used[:-1, 1]).clip(0).sum())
    left = before + between + after
    # Where a frame's length is not whole, a writer may have rounded it up.
    if left <= (len(used) if timing.period % 1 else 0):
        return ""
    total = f"Of the recording's {samples.count:,} samples, {left:,} {'is' if left == 1 else 'are'} left out"
    if len(_stretches(samples, timing, 0)) > 1:
        kind = "row" if samples.row else "sweep"
        where = f"after the last whole frame of their {kind}"
        where = where if start is None else f"before the start or {where}"
        return f"{total}, since they lie {where}. A frame takes {timing.period:,.6g} samples."
    if not isinstance(start, int) and not samples.row and _marks(samples, timing):
        return (
            f"{total}, since they lie outside the frames that its SigMF annotations mark. To read all of it, give "
            "--start with the sample at which the first frame begins, such as 0."
        )
    first = "the first capture's core:sample_start" if start is None else "the start"
    places = {
        f"before {'the first whole frame that was found' if start == AUTO else first}": before,
        "in frames that a gap cuts": between,
        "after the last whole frame": after,
    }
    hint = " Unless the recording begins with the first pilot, give --start." * (start is None and left == after)
    parts = [place if count == left else f"{count:,} {place}" for place, count in places.items() if count]
    return f"{total}{':' * (len(parts) > 1)} {', and '.join(parts)}.{hint}"


def frames_in(scenario: Scenario, samples: Samples, timing: Timing, spans: Sequence[Span], options: Options) -> Frames:
    """The spans' frames, with a warning for all that is left out."""
    frames = Frames(samples, spans, timing, scenario.radio.symbol_s, _carrier_doubt(scenario, samples))
    gaps = _gaps(samples)
    if not len(frames):
        longest = max([0, *(span.stop - span.start for span in spans)])
        why = f"{gaps}, and no frame may span a gap" if gaps else f"{longest:,.0f} follow its start"
        raise InputError(f"the recording holds no whole frame. One takes {timing.period:,.6g} samples, but {why}.")
    gaps = gaps and f"The recording has a gap: {gaps}. No frame spans a gap."
    if notice := f"{gaps} {_left_out(samples, timing, spans, options.start)}".strip():
        warn(notice)
    return frames
