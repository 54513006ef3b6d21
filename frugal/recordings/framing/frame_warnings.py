"""The messages about a capture's frames: samples that are left out, gaps, NaN, and another carrier in the file."""

import itertools
from collections.abc import Sequence

import numpy as np

from ...errors import InputError, warn
from ...scenario.schema import Scenario
from ...scenario.sections import SPEED_OF_LIGHT
from ...support.arrays import Complexes
from ..options import AUTO
from ..samples import Samples, not_finite
from .frame_spans import Span, frame_marks, stretches_of
from .pilot_averaging import Timing, first_sample

#: A carrier off by more than the first share moves the cosines noticeably. Beyond the second it is likely an IF.
_SAME_CARRIER, _OTHER_BAND = 2e-3, 0.3


def warn_of_unusable(unusable: Sequence[int], frames: int) -> None:
    """Warn of the frames, numbered from 1, that have NaN or infinite samples."""
    if unusable:
        listed = ", ".join(map(str, unusable[:10])) + (" and more" if len(unusable) > 10 else "")
        which = f"frames {listed} have" if len(unusable) > 1 else f"frame {listed} has"
        warn(f"Of {frames:,} frames, {len(unusable):,} cannot be used: {which} NaN or infinite samples.")


def no_usable_frame(first: Complexes) -> InputError:
    """The error for a recording in which no frame can be used. ``first`` (pilots,) is the first with a NaN."""
    return InputError(f"{not_finite('a frame', first)} No other frame can be used either. Is the datatype right?")


def gaps_phrase(samples: Samples) -> str:
    """A phrase that lists the first gaps in the samples, or "" if there are none."""
    gaps = [
        f"{abs(after.lost - before.lost):,} samples {'are missing' if after.lost > before.lost else 'come twice'} at "
        f"sample {after.first:,}"
        for before, after in itertools.pairwise(samples.segments)
    ]
    return ", ".join(gaps[:3]) + (f", and there are {len(gaps) - 3:,} more gaps" if len(gaps) > 3 else "")


def carrier_mismatch(scenario: Scenario, samples: Samples) -> str:
    """Warn if the file's carrier is not the scenario's. Return the warning if it likely makes the fixes wrong, or
    "".
    """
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


def left_out_notice(samples: Samples, timing: Timing, spans: Sequence[Span], start: int | str | None) -> str:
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
    if len(stretches_of(samples, timing, 0)) > 1:
        kind = "row" if samples.row else "sweep"
        where = f"after the last whole frame of their {kind}"
        where = where if start is None else f"before the start or {where}"
        return f"{total}, since they lie {where}. A frame takes {timing.period:,.6g} samples."
    if not isinstance(start, int) and not samples.row and frame_marks(samples, timing):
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
