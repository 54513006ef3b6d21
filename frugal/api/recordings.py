"""The public functions that read and write recordings, locate the UE in them, and calibrate the panels from them."""

import contextlib
import functools
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..calibration.calibration import Calibration, calibrate_frames
from ..calibration.known_points import MAX_BYTES, checked_points, read_points
from ..errors import warn
from ..estimators.estimates import Settings
from ..estimators.fixes import Fix
from ..estimators.own.declaration import declare
from ..estimators.registry import parse_method
from ..recordings.framing.preparing import as_recording
from ..recordings.given_profiles import given_profiles
from ..recordings.locating import locate_frames
from ..recordings.options import Options, joined
from ..recordings.reading import open_path, open_source
from ..recordings.recording import Capture, Recording
from ..recordings.writing import check_suffix, write_recording
from ..scenario.schema import Scenario
from ..scenario.value_checks import number
from ..studies.study import Study
from ..support.arrays import Floats
from ..support.files import PathLike, read_bytes, write_atomically
from .checks import Profiles, Progress, expect_scenario


@contextlib.contextmanager
def open_capture(scenario: Scenario, recording: Any, profiles: Any, options: Options) -> Iterator[Capture]:
    """Open a recording. If ``profiles`` are given, they take the place of the recording's own."""
    expect_scenario(scenario)
    with open_source(
        recording, scenario, options if profiles is None else replace(options, phase_variables=None)
    ) as capture:
        if profiles is None:
            yield capture
        else:
            yield Capture(capture.samples, given_profiles(profiles, scenario, options.phase_variables).phases)


def locate(
    scenario: Scenario,
    recording: Any,
    method: str | Callable[..., Any] = "glrt-ml",
    *,
    profiles: Profiles = None,
    cfo_hz: float | None = None,
    false_alarm: float = Study.false_alarm,
    threshold: float | None = None,
    datatype: str | None = None,
    sample_rate: float | None = None,
    settle_s: float = 0,
    start: int | str | None = None,
    variable: str | None = None,
    phase_variables: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> list[Fix]:
    """Locate the UE in each frame of a recording. A frame is one pass through all M pilots.

    Args:
        scenario: the BS, the panels and the radio settings with which the recording was made.
        recording: a file, a ``Recording``, or complex samples of shape (M,) or (frames, M).
        method: the estimator's name. ``frugal list`` names them all. Your own is given as in ``run``.
        profiles: the panels' phase profiles, as a ``Recording``, its file or a list with an array for each panel. By
            default they are the recording's own, or else those that the scenario's seed draws.
        cfo_hz: the CFO if it is known, such as 0 with a shared oscillator. By default it is estimated.
        false_alarm: the false-alarm rate of the LoS test, for methods that have one.
        threshold: a threshold on the LoS test's statistic, in place of ``false_alarm``.
        datatype: the sample format of a raw I/Q file, by its name in SigMF, such as "ci16_le".
        sample_rate: in Hz, in place of the file's own. Without either, each sample is taken as one pilot.
        settle_s: the time that is dropped from the start of each pilot before its samples are combined.
        start: the index of a sample at which a frame begins, or "auto" to search for it. Each fix tells its own as
            ``start_sample``.
        variable: the name of the samples in the file, such as "capture.rx".
        phase_variables: the name of each panel's phases in the file, or the stem that these names share.
        progress: a function that is called with the number of frames done and their total.

    Returns:
        A ``Fix`` for each frame.
    """
    settings = locate_settings(cfo_hz, Study(false_alarm=false_alarm, threshold=threshold))
    options = Options(datatype, sample_rate, settle_s, start, variable, joined(phase_variables))
    (name,), own = declare([method])
    chosen = parse_method(name, own)[0]
    with open_capture(scenario, recording, profiles, options) as capture:
        return locate_frames(scenario, capture, chosen, settings, options, progress)


def calibrate(
    scenario: Scenario,
    recording: Any,
    points: PathLike | Sequence[Sequence[float]],
    method: str = "robust",
    *,
    profiles: Profiles = None,
    cfo_hz: float | None = None,
    datatype: str | None = None,
    sample_rate: float | None = None,
    settle_s: float = 0,
    start: int | str | None = None,
    variable: str | None = None,
    phase_variables: str | Sequence[str] | None = None,
) -> Calibration:
    """Correct the panels' positions and orientations from frames that were recorded at known points.

    Args:
        scenario: the scene as it was surveyed.
        recording: a file, a ``Recording``, or complex samples of shape (frames, M).
        points: where the UE stood, as a CSV file or an array (frames, 3) of x, y and z in metres.
        method: the estimator that finds each panel's direction to the UE in a frame.
        profiles: the panels' phase profiles, in place of the recording's or the seed's, in any form that ``locate``
            takes.
        cfo_hz: the CFO if it is known. By default it is estimated.
        datatype, sample_rate, settle_s, start, variable, phase_variables: how to read the recording, as in ``locate``.

    Returns:
        The corrected scenario, with each panel's correction and the uncertainty that remains.
    """
    options = Options(datatype, sample_rate, settle_s, start, variable, joined(phase_variables))
    with open_capture(scenario, recording, profiles, options) as capture:
        settings = locate_settings(cfo_hz, Study())
        return calibrate_frames(scenario, capture, _table(points), method, settings, options)


def _table(points: PathLike | Sequence[Sequence[float]]) -> Floats | bytes:
    """The points as an array (frames, 3) in metres, or as the unparsed bytes of their file."""
    return read_bytes(points, MAX_BYTES) if isinstance(points, str | os.PathLike) else checked_points(points)


def points_of(points: PathLike | Sequence[Sequence[float]]) -> Floats:
    """The points (rows, 3), m, of an array or a CSV file. Each part of a file that is left out gives a warning."""
    table = _table(points)
    if not isinstance(table, bytes):
        return table
    notices = list[str]()
    found = read_points(table, notices)
    for notice in notices:
        warn(notice)
    return found


def locate_settings(cfo_hz: Any, study: Study) -> Settings:
    """The estimators' settings for a recording: the study's LoS test, and the CFO if it is known."""
    return replace(study.settings, cfo_hz=None if cfo_hz is None else number(cfo_hz, -1e12, 1e12, "cfo_hz"))


def load_recording(
    path: PathLike,
    scenario: Scenario,
    *,
    datatype: str | None = None,
    sample_rate: float | None = None,
    settle_s: float = 0,
    start: int | str | None = None,
    variable: str | None = None,
    phase_variables: str | Sequence[str] | None = None,
) -> Recording:
    """Read a recording in any supported format, and check that it fits the scenario's panels.

    Args:
        path: an .npz, .npy, .mat, HDF5, CSV, SigMF, WAV, Touchstone or raw I/Q file.
        scenario: the scene in which the recording was made.
        datatype, sample_rate, settle_s, start, variable, phase_variables: how to read the file, as in ``locate``.
    """
    options = Options(datatype, sample_rate, settle_s, start, variable, joined(phase_variables))
    with open_path(path, scenario, options) as capture:
        return as_recording(scenario, capture, options)


def save_recording(recording: Recording, path: PathLike) -> Path:
    """Write a recording to a file, and return the file's path.

    Args:
        recording: the samples, the phase profiles, or both, with any labels.
        path: an .npz or .mat file.
    """
    check_suffix(str(path))
    return write_atomically(path, functools.partial(write_recording, recording, str(path)))
