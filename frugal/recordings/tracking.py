"""Tracking the UE through the frames of a recording.

The scenario's route, UE, speed, CFO, power and ``los`` are never read.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError, warn
from ..estimators.estimates import Settings
from ..estimators.fixes import Fix
from ..estimators.tracking.track_points import fix_of
from ..estimators.tracking.tracker import Tracker
from ..model.route import MAX_FRAMES
from ..scenario.schema import Scenario
from ..scenario.value_checks import number
from ..support.arrays import Floats
from .framing.frame_warnings import warn_of_unusable
from .framing.frames import Frames
from .framing.preparing import prepare_frames
from .locating import why_unusable
from .options import Options
from .recording import Capture

#: The file's own times are kept if their usual step is this close to the given one. Only they know of gaps.
_AGREES = 0.1
#: Frames may overlap by this share, since the clocks at the two ends differ.
_ROUNDING = 0.01
_NEVER_FOUND = "The tracker found the UE in no frame. Locating the same recording with the method robust may tell why."


def track_frames(
    scenario: Scenario,
    capture: Capture,
    settings: Settings,
    options: Options,
    frame_s: float | None = None,
    smooth: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> list[Fix]:
    """A fix for the middle of each frame of the capture.

    ``progress`` is called with the number of frames done and their total.
    """
    with threadpool_limits(1):
        frames, receiver = prepare_frames(scenario, capture, options, settings)
        duration_s = receiver.pilots * receiver.symbol_s
        times_s = iter((_start_times_s(frames, frame_s, duration_s) + duration_s / 2).tolist())
        tracker, fixes, faults = Tracker(receiver, settings, smooth=smooth), list[Fix](), dict[int, str]()
        unusable = list[int]()
        for piece in frames.pieces():
            for frame, start, place in zip(piece.y, piece.starts, piece.places, strict=True):
                if not frame.any() or np.isnan(frame).any():
                    unusable += [len(fixes) + 1] * bool(frame.any())
                    faults[len(fixes)] = why_unusable(frames, frame, place)
                point = tracker.step(next(times_s), None if len(fixes) in faults else frame)
                fixes.append(replace(fix_of(receiver, point), start_sample=start))
            if progress:
                progress(len(fixes), len(frames))
        for row, point in enumerate(tracker.smoothed()):
            fixes[row] = replace(fix_of(receiver, point), start_sample=fixes[row].start_sample)
    if len(faults) == len(fixes):
        raise InputError(f"expected a signal in the recording's frames, found none. {faults[0]}")
    warn_of_unusable(unusable, len(fixes))
    for row, fault in faults.items():
        fixes[row] = replace(fixes[row], reason=f"{fault} {fixes[row].reason}")
    if frames.doubt:
        return [replace(fix, reliable=False, reason=frames.doubt) for fix in fixes]
    if not any(fix.reliable for fix in fixes):
        warn(_NEVER_FOUND)
    return fixes


def _start_times_s(frames: Frames, frame_s: float | None, duration_s: float) -> Floats:
    """(frames,): when each frame begins, by the file's own times or one every ``frame_s``."""
    if len(frames) > MAX_FRAMES:
        raise InputError(f"the recording has {len(frames):,} frames, and a track at most {MAX_FRAMES:,}. Cut it up.")
    own = frames.times_s
    if frame_s is not None:
        frame_s = number(frame_s, 1e-9, 1e6, "frame_s")
        usual_s = float(np.median(np.diff(own))) if own is not None and len(own) > 1 else frame_s
        if own is None or not math.isclose(usual_s, frame_s, rel_tol=_AGREES):
            if frames.stamped_times_s is not None:
                warn(f"The recording's time stamps are {usual_s:g} s apart, but frame_s = {frame_s:g} s is used.")
            own = frame_s * np.arange(len(frames))
    elif own is None and len(frames) > 1:
        raise InputError("the recording has no time stamps, so give the time from one frame to the next.", "frame_s")
    times_s = np.zeros(1) if own is None else own
    _check_steps(times_s, duration_s)
    return times_s


def _check_steps(times_s: Floats, duration_s: float) -> None:
    steps = np.diff(times_s)
    if np.any(steps <= 0):
        row = int(np.argmax(steps <= 0))
        found = f"frame {row + 1:,} is at {times_s[row]:.15g} s and frame {row + 2:,} at {times_s[row + 1]:.15g} s"
        raise InputError(f"the recording's times must rise, but {found}.")
    if np.any(too_soon := steps < (1 - _ROUNDING) * duration_s):
        row = int(np.argmax(too_soon))
        raise InputError(
            f"the frames overlap: frame {row + 2:,} starts {steps[row]:.3g} s after frame {row + 1:,}, whose pilots "
            f"last {duration_s:g} s. Check frame_s or the time stamps, which are in seconds, and the symbol time."
        )
