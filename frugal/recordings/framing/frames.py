"""The frames of a capture, which are read from its file in pieces of bounded size."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats
from ..options import Options
from ..samples import Samples, check_count
from ..time_stamps import LEFT_OUT
from .frame_spans import Span, usable_sweeps
from .frame_warnings import carrier_mismatch, gaps_phrase, left_out_notice, no_usable_frame, warn_of_unusable
from .pilot_averaging import Timing, first_sample

#: A piece has at most so many frames and, unless one frame has more, so many samples.
_FRAMES, _SAMPLES = 100, 1 << 21


class Piece(NamedTuple):
    """Consecutive frames that are read and processed together.

    Attributes:
        y: (rows, pilots), the frames.
        starts, times_s: each frame's first sample in the file, and its time. Both are None for a file's rows or
            sweeps, unless the file's time stamps give the times.
        places: each frame's timing and its start in the file, from which ``stored_frame`` reads its raw samples.
    """

    y: Complexes
    starts: Sequence[int | None]
    times_s: Sequence[float | None]
    places: Sequence[tuple[Timing, float]]


def stored_frame(samples: Samples, timing: Timing, start: float) -> Complexes:
    """All samples of the frame that begins at the sample ``start``, before those of each pilot are averaged."""
    return samples.read(int(first_sample(start)), min(int(first_sample(start + timing.period)), samples.count))


def frame_at(samples: Samples, timing: Timing, start: float) -> Complexes:
    """The frame (pilots,) that begins at the sample ``start``, which need not be a whole number."""
    return timing.averaged(stored_frame(samples, timing, start), start - int(first_sample(start)))


@dataclass(frozen=True, eq=False)
class Frames:
    """All frames of a capture. Their samples are read only when they are asked for.

    Attributes:
        doubt: why no fix from these frames can be called reliable, or "".
    """

    samples: Samples
    spans: Sequence[Span]
    timing: Timing
    symbol_s: float
    doubt: str = ""

    def __len__(self) -> int:
        return sum(span.frames for span in self.spans)

    @cached_property
    def stamped_times_s(self) -> Floats | None:
        """(frames,): when each frame begins by the file's time stamps, or None if it has none that fit.

        There may be a stamp for the start of each row, for that of each frame, or for each sample.
        """
        stamps, row = self.samples.stamps_s, self.samples.row
        if stamps is None:
            return None
        starts = np.concatenate([span.start + span.timing.period * np.arange(span.frames) for span in self.spans])
        firsts = np.maximum(first_sample(starts), 0).astype(int)
        if row and len(stamps) * row == self.samples.count:
            return stamps[firsts // row] + (starts - firsts // row * row) * self.symbol_s / self.timing.rate
        if len(stamps) == len(starts):
            return stamps
        return stamps[firsts] if len(stamps) == self.samples.count else None

    @cached_property
    def counted_times_s(self) -> Floats | None:
        """(frames,): when each frame begins by its place in a stream of samples, or None for rows and sweeps."""
        is_stream = self.samples.row is None or (self.samples.row == self.samples.count != self.timing.period)
        if not is_stream or usable_sweeps(self.samples, self.timing):
            return None
        starts = [span.start + span.timing.period * np.arange(span.frames) + span.lost for span in self.spans]
        return np.concatenate(starts) / (self.timing.rate / self.symbol_s)

    @property
    def times_s(self) -> Floats | None:
        """(frames,): when each frame begins, by the stamps if there are any, or else by counting."""
        return self.counted_times_s if self.stamped_times_s is None else self.stamped_times_s

    def pieces(self) -> Iterator[Piece]:
        most = max(1, min(_FRAMES, int(_SAMPLES / self.timing.period)))
        size = math.ceil(len(self) / math.ceil(len(self) / most))
        each = ((span, span.start + n * span.timing.period) for span in self.spans for n in range(span.frames))
        counted = self.counted_times_s is not None
        each_time = itertools.repeat(None) if self.times_s is None else iter(self.times_s.tolist())
        while part := list(itertools.islice(each, size)):
            yield Piece(
                np.array([frame_at(self.samples, span.timing, start) for span, start in part]),
                [int(first_sample(start)) if counted else None for _, start in part],
                list(itertools.islice(each_time, len(part))),
                [(span.timing, start) for span, start in part],
            )

    def to_array(self) -> Complexes:
        """All frames (frames, pilots) at once, with a warning if some have a NaN."""
        check_count("the recording", len(self) * self.timing.pilots)
        frames = np.concatenate([piece.y for piece in self.pieces()])
        unusable = np.flatnonzero(np.isnan(frames).any(axis=1))
        if len(unusable) == len(frames):
            raise no_usable_frame(frames[0])
        warn_of_unusable((unusable + 1).tolist(), len(frames))
        return frames


def frames_in(scenario: Scenario, samples: Samples, timing: Timing, spans: Sequence[Span], options: Options) -> Frames:
    """The frames in these spans, with a warning for all samples that are left out."""
    frames = Frames(samples, spans, timing, scenario.radio.symbol_s, carrier_mismatch(scenario, samples))
    gaps = gaps_phrase(samples)
    if not len(frames):
        longest = max([0, *(span.stop - span.start for span in spans)])
        why = f"{gaps}, and no frame may span a gap" if gaps else f"{longest:,.0f} follow its start"
        raise InputError(f"the recording holds no whole frame. One takes {timing.period:,.6g} samples, but {why}.")
    gaps = gaps and f"The recording has a gap: {gaps}. No frame spans a gap."
    if notice := f"{gaps} {left_out_notice(samples, timing, spans, options.start)}".strip():
        warn(notice)
    if samples.stamps_s is not None and frames.stamped_times_s is None:
        warn(f"{LEFT_OUT}: it has {len(samples.stamps_s):,} values, but there are {len(frames):,} frames.")
    return frames
