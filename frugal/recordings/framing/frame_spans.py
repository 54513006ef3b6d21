"""Finding where a capture's frames lie, from its rows, sweeps, annotations and gaps, or from a given start.

A *stretch* is a part of the file that holds consecutive frames, such as a row. Where the receiver dropped samples, it
is cut into *spans*, which have no gaps.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..options import AUTO
from ..samples import Samples
from .pilot_averaging import Timing


class Span(NamedTuple):
    """Samples without a gap, in which frames follow each other from ``start`` up to ``stop``.

    Attributes:
        start: in samples, and not always a whole number.
        lost: how many samples the receiver dropped before the span.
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


def usable_sweeps(samples: Samples, timing: Timing) -> Sequence[tuple[int, int]]:
    """The file's sweeps, unless all are too short for a frame. They are then taken as one list of samples."""
    return samples.sweeps if any(Span(*sweep, timing).frames for sweep in samples.sweeps) else ()


def frame_marks(samples: Samples, timing: Timing) -> list[tuple[int, int]]:
    """The start and end of each annotation that is taken to mark frames.

    An annotation may be about anything. Those that are a whole number of frames long count. If there is none, the
    others count only if the file itself is not a whole number of frames long. A mere comment on frames that would be
    read without it marks nothing.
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


def stretches_of(samples: Samples, timing: Timing, start: int | None) -> list[tuple[int, int]]:
    """The first sample of each stretch's first frame, and the stretch's end."""
    if samples.row:
        return [(first + (start or 0), first + samples.row) for first in range(0, samples.count, samples.row)]
    if sweeps := usable_sweeps(samples, timing):
        return [(first + (start or 0), stop) for first, stop in sweeps]
    if start is not None:
        return [(start, samples.count)]
    return frame_marks(samples, timing) or [(samples.segments[0].first, samples.count)]


def _left_over(span: Span) -> float:
    return span.stop - span.start - span.frames * span.timing.period


def spans_of(samples: Samples, timing: Timing, start: int | str | None) -> list[Span]:
    """The capture's spans. The profiles run on through a gap, so the start of the next frame after it is known.

    ``start`` is the user's option. With ``AUTO`` each span begins at its first sample, and is searched later.
    """
    ends = [*(segment.first for segment in samples.segments[1:]), samples.count]
    spans = []
    for begin, end in stretches_of(samples, timing, start if isinstance(start, int) else None):
        lost_before = [0, *(segment.lost for segment in samples.segments if segment.first <= begin)][-1]
        for number, (segment, stop) in enumerate(zip(samples.segments, ends, strict=True)):
            first, anchor = max(begin, segment.first) if number else begin, begin + lost_before - segment.lost
            skipped = math.ceil((first - anchor) / timing.period - 1e-9) * timing.period
            if first < min(stop, end):
                spans.append(Span(first if start == AUTO else anchor + skipped, min(stop, end), timing, segment.lost))
    return spans
