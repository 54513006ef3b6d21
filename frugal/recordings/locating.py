"""Locating from a recording. The scenario's UE, CFO, power and ``los`` are never read."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..arrays import Complexes
from ..errors import InputError
from ..estimators.estimates import Settings
from ..estimators.registry import Method, parse_method
from ..model.receiver import Receiver
from ..scenario.schema import Scenario
from .fixes import NO_PATH, Fix, fixes_of, silent_fix
from .options import Options
from .preparing import passed_over, prepared
from .recording import Capture
from .slips import causes_of, last_resort, slip_of, small_shift_of

#: The cause is looked for in so many failed frames of each piece.
_EXPLAINED = 10
#: With this share of the first frames failing although their paths stand out, the others may fit by luck.
_SUSPICIOUS = 0.15
_CHECK = "No usual slip fits either. Check the profiles, the sample rate, the start and the data type."


def locate_frames(
    scenario: Scenario,
    capture: Capture,
    name: str,
    settings: Settings,
    options: Options,
    progress: Callable[[int, int], None] | None = None,
) -> list[Fix]:
    """``progress`` is called with the frames done and their total."""
    method, fixes, first = parse_method(name)[0], list[Fix](), True
    with threadpool_limits(1):
        frames, receiver = prepared(scenario, capture, options, settings)
        doubt = frames.doubt
        for piece in frames.pieces():
            heard, found = piece.y[piece.y.any(axis=1)], list[Fix]()
            if len(heard):
                found = fixes_of(scenario, method, receiver, heard, settings)
                causes = _causes(method, receiver, heard, found, settings)
                if first:
                    slip, hint = _diagnosis(receiver, heard, found, causes, settings, frames.timing.rate)
                    doubt, hint, first = f"{doubt} {slip}".strip(), hint and (passed_over(capture) or hint), False
                found = [_explained(fix, doubt, cause, hint) for fix, cause in zip(found, causes, strict=True)]
            for frame, start, time_s in zip(*piece, strict=True):
                fix = found.pop(0) if frame.any() else silent_fix(scenario)
                fixes.append(replace(fix, start_sample=start, time_s=time_s))
            if progress:
                progress(len(fixes), len(frames))
    if first:
        raise InputError("expected a signal in the recording's frames, found only zeros.")
    return fixes


def _is_lost(fix: Fix) -> bool:
    """Whether the fit failed. One that only has a mirror did not."""
    return not fix.reliable and not any(panel.mirrors for panel in fix.ris)


def _causes(method: Method, receiver: Receiver, frames: Complexes, fixes: list[Fix], settings: Settings) -> list[str]:
    """For each frame that failed, what ``robust`` makes of it."""
    lost = [row for row, fix in enumerate(fixes) if _is_lost(fix) and not method.tracks_hardware][:_EXPLAINED]
    causes = dict(zip(lost, causes_of(receiver, frames[lost], settings), strict=True)) if lost else {}
    return [causes.get(row, "") for row in range(len(fixes))]


def _diagnosis(
    receiver: Receiver, frames: Complexes, fixes: list[Fix], causes: list[str], settings: Settings, rate: float
) -> tuple[str, str]:
    """From the first frames: a slip that spoils the whole recording, and else a hint for the frames that fail."""
    if slip := small_shift_of(receiver, frames[0], settings, rate):
        return slip, ""
    lost = np.array([_is_lost(fix) for fix in fixes])
    apart = lost & [NO_PATH not in (fix.reason or "") for fix in fixes]
    if sum(map(bool, causes)) >= min(lost.sum(), _EXPLAINED) / 2 or not (lost.all() or apart.mean() >= _SUSPICIOUS):
        return "", ""
    first_and_failed = np.append(0, 1 + np.argsort(~lost[1:], kind="stable"))
    if slip := slip_of(receiver, frames[first_and_failed], settings, rate):
        return slip, ""
    return "", (last_resort(receiver, frames, settings) or _CHECK) if lost.all() else ""


def _explained(fix: Fix, doubt: str, cause: str, hint: str) -> Fix:
    """``doubt`` holds for every frame, ``cause`` for this one, and ``hint`` for any that fails."""
    if doubt:
        return replace(fix, reliable=False, reason=doubt)
    if not _is_lost(fix) or not (cause or hint):
        return fix
    return replace(fix, reason=cause or (f"{fix.reason} {hint}" if hint == _CHECK else hint))
