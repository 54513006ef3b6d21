"""Locating the UE in each frame of a recording, and explaining the frames that fail.

The scenario's UE, CFO, power and ``los`` are never read.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..estimators.estimates import Settings
from ..estimators.fixes import NO_PATH, Fix, fixes_of, no_fix
from ..estimators.own.estimator import MethodFailure
from ..estimators.registry import Method
from ..model.receiver import Receiver
from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Ints
from .diagnosis.capture_mistakes import capture_mistake_of, impairments_of, other_explanation, small_shift_of
from .diagnosis.gain_faults import clipping_of, gain_steps_of
from .framing.frame_warnings import no_usable_frame, warn_of_unusable
from .framing.frames import Frames, stored_frame
from .framing.pilot_averaging import Timing
from .framing.preparing import prepare_frames, unused_profiles_notice
from .options import Options
from .recording import Capture

#: At most this many failed frames of each piece of the recording are diagnosed.
_EXPLAINED = 10
#: If this share of the first frames fail although their paths are detected, the others may fit only by luck.
_SUSPICIOUS = 0.15
_CHECK = "No usual slip fits either. Check the profiles, the sample rate, the start and the data type."


def locate_frames(
    scenario: Scenario,
    capture: Capture,
    method: Method,
    settings: Settings,
    options: Options,
    progress: Callable[[int, int], None] | None = None,
) -> list[Fix]:
    """A fix for each frame of the capture, by the method.

    ``progress`` is called with the number of frames done and their total.
    """
    fixes, first = list[Fix](), True
    with threadpool_limits(1):
        frames, receiver = prepare_frames(scenario, capture, options, settings)
        doubt, unusable, first_unusable = frames.doubt, list[int](), np.zeros(0, complex)
        for piece in frames.pieces():
            usable = [bool(frame.any() and not np.isnan(frame).any()) for frame in piece.y]
            heard, found = piece.y[usable], list[Fix]()
            if len(heard) and method.own:
                found, first = _own_fixes(method, receiver, heard, settings, len(fixes) + np.flatnonzero(usable)), False
                found = [_with_reason(fix, doubt, "", "") for fix in found]
            elif len(heard):
                found = fixes_of(method, receiver, heard, settings)
                at_rest = replace(settings, at_rest=True)
                faults = _frame_faults(method, receiver, heard, found, at_rest, frames.timing.rate)
                if first:
                    mistake, hint = _recording_faults(receiver, heard, found, faults, at_rest, frames.timing.rate)
                    doubt, hint, first = (
                        f"{doubt} {mistake}".strip(),
                        hint and (unused_profiles_notice(capture) or hint),
                        False,
                    )
                # Clipping is seen without a fit and does not rule out a capture mistake, so it is added after the
                # search for those.
                stored = (stored_frame(frames.samples, *place) for place in itertools.compress(piece.places, usable))
                faults = [clipping_of(samples) or fault for samples, fault in zip(stored, faults, strict=True)]
                found = [_with_reason(fix, doubt, fault, hint) for fix, fault in zip(found, faults, strict=True)]
            for has_fix, frame, start, time_s, place in zip(usable, *piece, strict=True):
                fix = found.pop(0) if has_fix else no_fix(len(scenario.ris), why_unusable(frames, frame, place))
                fixes.append(replace(fix, start_sample=start, time_s=time_s))
                if np.isnan(frame).any():
                    unusable.append(len(fixes))
                    first_unusable = frame if len(unusable) == 1 else first_unusable
            if progress:
                progress(len(fixes), len(frames))
    if first and unusable:
        raise no_usable_frame(first_unusable)
    if first:
        raise InputError("expected a signal in the recording's frames, found only zeros.")
    warn_of_unusable(unusable, len(fixes))
    return fixes


def _own_fixes(method: Method, receiver: Receiver, frames: Complexes, settings: Settings, numbers: Ints) -> list[Fix]:
    """The fixes of a user's method for frames (rows, pilots), whose places in the recording are ``numbers`` (rows,)."""
    try:
        return fixes_of(method, receiver, frames, settings)
    except MethodFailure as failure:
        raise failure.among(numbers).explained("frame") from failure.__cause__


def why_unusable(frames: Frames, frame: Complexes, place: tuple[Timing, float]) -> str:
    """The reason for a frame (pilots,) that has only zeros or a NaN. ``place`` is as in ``Piece.places``."""
    if not frame.any():
        return "The frame has only zeros."
    unknown = np.flatnonzero(np.isnan(stored_frame(frames.samples, *place)))
    count = "1 NaN or infinite sample," if len(unknown) == 1 else f"{len(unknown):,} NaN or infinite samples, the first"
    return f"The frame has {count} at its sample {unknown[0]:,}, so it is not used."


def _has_failed(fix: Fix) -> bool:
    """Whether the fit failed. A fix that is unreliable because of an ambiguity has not failed."""
    return not fix.reliable and not any(panel.mirrors for panel in fix.ris)


def _frame_faults(
    method: Method, receiver: Receiver, frames: Complexes, fixes: list[Fix], settings: Settings, rate: float
) -> list[str]:
    """For each frame (rows, pilots), a sentence on its own fault, or "".

    That is its gain step or else, if it failed, the impairments that the method ``robust`` finds. ``rate`` is the
    file's samples per pilot.
    """
    failed = np.array([_has_failed(fix) for fix in fixes])
    steps = gain_steps_of(receiver, frames, failed, settings, rate, _EXPLAINED)
    faults, lost = dict(enumerate(steps)), np.flatnonzero(failed)[:_EXPLAINED].tolist()
    if lost := [row for row in lost if not steps[row] and not method.fits_hardware]:
        faults |= zip(lost, impairments_of(receiver, frames[lost], settings), strict=True)
    return list(faults.values())


def _recording_faults(
    receiver: Receiver, frames: Complexes, fixes: list[Fix], faults: list[str], settings: Settings, rate: float
) -> tuple[str, str]:
    """Diagnose the whole recording from its first frames (rows, pilots), given their fixes and their own faults.

    Returns a sentence on a capture mistake that spoils every frame, and a hint for the frames that fail. At least one
    of the two is empty.
    """
    if mistake := small_shift_of(receiver, frames[0], settings, rate):
        return mistake, ""
    lost = np.array([_has_failed(fix) for fix in fixes])
    apart = lost & [NO_PATH not in (fix.reason or "") for fix in fixes]
    explained = np.sum(lost & [bool(fault) for fault in faults])
    if explained >= min(lost.sum(), _EXPLAINED) / 2 or not (lost.all() or apart.mean() >= _SUSPICIOUS):
        return "", ""
    first_and_failed = np.append(0, 1 + np.argsort(~lost[1:], kind="stable"))
    if mistake := capture_mistake_of(receiver, frames[first_and_failed], settings, rate):
        return mistake, ""
    return "", (other_explanation(receiver, frames, settings) or _CHECK) if lost.all() else ""


def _with_reason(fix: Fix, doubt: str, fault: str, hint: str) -> Fix:
    """The fix with the diagnosis in its ``reason``.

    ``doubt`` makes every frame unreliable, ``fault`` is this frame's own, and ``hint`` is for any frame that fails.
    """
    if doubt:
        return replace(fix, reliable=False, reason=doubt)
    if not _has_failed(fix):
        return replace(fix, reason=f"{fix.reason or ''} {fault}".strip()) if fault else fix
    if not (fault or hint):
        return fix
    return replace(fix, reason=fault or (f"{fix.reason} {hint}" if hint == _CHECK else hint))
