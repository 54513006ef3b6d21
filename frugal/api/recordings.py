"""Locating and calibrating from recordings."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..calibration.calibration import Calibration, calibrate_frames
from ..calibration.points import MAX_BYTES, checked_points, read_points
from ..errors import InputError, warn
from ..estimators.estimates import Settings
from ..recordings.fixes import Fix
from ..recordings.framing.preparing import as_recording
from ..recordings.locating import locate_frames
from ..recordings.options import Options, joined
from ..recordings.reading import open_path
from ..recordings.recording import Capture, Recording, capture_of
from ..recordings.writing import recording_bytes
from ..scenario.schema import Scenario
from ..scenario.value_checks import number
from ..studies.study import Study
from ..support.arrays import Floats
from ..support.files import PathLike, read_bytes, write_atomically
from .checks import Progress, expect_scenario


@contextlib.contextmanager
def _opened(source: Any, scenario: Scenario, options: Options) -> Iterator[Capture]:
    expect_scenario(scenario)
    if isinstance(source, str | os.PathLike):
        with open_path(source, scenario, options) as capture:
            yield capture
    else:
        yield capture_of(source if isinstance(source, Recording) else Recording(source), scenario)


def given_profiles(source: Any, scenario: Scenario, names: str | None = None) -> Capture:
    if isinstance(source, str | os.PathLike) and not str(source).lower().endswith((".npz", ".mat", ".h5", ".hdf5")):
        raise InputError(f"expected profiles in an .npz or .mat file, or HDF5, found {Path(source).name}.")
    named = isinstance(source, str | os.PathLike | Recording)
    with _opened(source if named else Recording(None, source), scenario, Options(phase_variables=names)) as capture:
        if capture.phases is None:
            found = ", ".join(capture.passed_over) or "samples alone"
            raise InputError(f"expected phases_1 and on in the profiles, found {found}.")
        return capture


@contextlib.contextmanager
def _capture(scenario: Scenario, recording: Any, profiles: Any, options: Options) -> Iterator[Capture]:
    """The recording with its profiles."""
    with _opened(
        recording, scenario, options if profiles is None else replace(options, phase_variables=None)
    ) as capture:
        if profiles is None:
            yield capture
        else:
            yield Capture(capture.samples, given_profiles(profiles, scenario, options.phase_variables).phases)


def locate(
    scenario: Scenario,
    recording: Any,
    method: str = "glrt-ml",
    *,
    profiles: PathLike | Recording | Sequence[Any] | None = None,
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
    """Locate the UE in each frame of a recording.

    Args:
        recording: a file, a ``Recording``, or complex samples of shape (M,) or (frames, M).
        profiles: a recording, its file or a list of phase arrays, in place of the recording's or the seed's.
        cfo_hz: the CFO, where it is known.
        datatype: of a raw I/Q file, by SigMF's name, such as "ci16_le".
        sample_rate: Hz, in place of the file's own. A pilot's samples are combined, after ``settle_s`` is dropped.
        start: the sample, from 0, at which a frame begins, or "auto" to find it. Each fix has its ``start_sample``.
        variable: the samples' name in the file, such as "capture.rx".
        phase_variables: a name for each panel's phases, or the stem that they share.
        progress: called with the frames done and their total.
    """
    settings = locate_settings(cfo_hz, Study(false_alarm=false_alarm, threshold=threshold))
    options = Options(datatype, sample_rate, settle_s, start, variable, joined(phase_variables))
    with _capture(scenario, recording, profiles, options) as capture:
        return locate_frames(scenario, capture, method, settings, options, progress)


def calibrate(
    scenario: Scenario,
    recording: Any,
    points: PathLike | Sequence[Sequence[float]],
    method: str = "robust",
    *,
    profiles: PathLike | Recording | Sequence[Any] | None = None,
    cfo_hz: float | None = None,
    datatype: str | None = None,
    sample_rate: float | None = None,
    settle_s: float = 0,
    start: int | str | None = None,
    variable: str | None = None,
    phase_variables: str | Sequence[str] | None = None,
) -> Calibration:
    """Correct the panels' poses from frames that were taken at known points. The other arguments are ``locate``'s.

    Args:
        points: a CSV file or an array, with x, y and z in metres in a row for each frame.
    """
    options = Options(datatype, sample_rate, settle_s, start, variable, joined(phase_variables))
    with _capture(scenario, recording, profiles, options) as capture:
        settings = locate_settings(cfo_hz, Study())
        return calibrate_frames(scenario, capture, _table(points), method, settings, options)


def _table(points: PathLike | Sequence[Sequence[float]]) -> Floats | bytes:
    return read_bytes(points, MAX_BYTES) if isinstance(points, str | os.PathLike) else checked_points(points)


def load_points(path: PathLike) -> Floats:
    """(rows, 3), m, with a warning for each part of the file that is left out."""
    notices = list[str]()
    points = read_points(read_bytes(path, MAX_BYTES), notices)
    for notice in notices:
        warn(notice)
    return points


def locate_settings(cfo_hz: Any, study: Study) -> Settings:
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
    """Open a recording in any format, and check it against the scenario's panels. The keywords are ``locate``'s."""
    options = Options(datatype, sample_rate, settle_s, start, variable, joined(phase_variables))
    with open_path(path, scenario, options) as capture:
        return as_recording(scenario, capture, options)


def save_recording(recording: Recording, path: PathLike) -> Path:
    """Write a recording as .npz or .mat."""
    return write_atomically(path, recording_bytes(recording, str(path)))
