"""The public functions that join several layers. docs/python.md shows them at work."""

import contextlib
import copy
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .arrays import Floats
from .bounds.coverage import DEFAULT_CELLS, DEFAULT_TARGET_M, Coverage, check_target
from .bounds.coverage import coverage as bound_map
from .bounds.layout import Layout
from .bounds.point import Bound, point_bound
from .budgets.floor import with_budget
from .budgets.point import Budget, point_budget
from .calibration.calibration import Calibration, calibrate_frames
from .calibration.points import MAX_BYTES, checked_points, read_points
from .errors import InputError, shown, warn
from .estimators.estimates import Settings
from .estimators.registry import parse_method
from .files import PathLike, read_bytes, writable_folder, write_atomically, write_folder
from .model.links import with_direct_path
from .model.ray_list import Ray, all_rays
from .recordings.fixes import Fix
from .recordings.locating import locate_frames
from .recordings.options import Options, joined
from .recordings.preparing import as_recording
from .recordings.reading import open_path
from .recordings.recording import Capture, Recording, capture_of, receiver_for
from .recordings.writing import recording_bytes
from .report import bundle, maps
from .report.chart import Chart
from .report.charts import all_charts
from .report.fixes import fixes_file
from .report.layers import Layer, pinned_layer
from .report.paper import FIGURES, paper_files
from .report.scene import Overlays, scene_drawing
from .scenario.presets import PRESETS
from .scenario.schema import Scenario
from .scenario.sweep import range_doubt
from .scenario.values import number
from .studies.catalog import recipe
from .studies.inside import Trial, look_inside
from .studies.results import Results
from .studies.runner import Run, company_of
from .studies.study import Study

Progress = Callable[[int, int], None]


def _expect(value: object, *kinds: type, hint: str = "") -> None:
    if not isinstance(value, kinds):
        raise InputError(f"expected {' or '.join(kind.__name__ for kind in kinds)}, found {shown(value)}.{hint}")


def _expect_scenario(value: object) -> None:
    _expect(value, Scenario, hint=" frugal.load_scenario opens a preset or a file.")


@contextlib.contextmanager
def _opened(source: Any, scenario: Scenario, options: Options) -> Iterator[Capture]:
    _expect_scenario(scenario)
    if isinstance(source, str | os.PathLike):
        with open_path(source, scenario, options) as capture:
            yield capture
    else:
        yield capture_of(source if isinstance(source, Recording) else Recording(source), scenario)


def _profiles(source: Any, scenario: Scenario, names: str | None = None) -> Capture:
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
            yield Capture(capture.samples, _profiles(profiles, scenario, options.phase_variables).phases)


def bound(scenario: Scenario, profiles: PathLike | Recording | Sequence[Any] | None = None) -> Bound:
    """The Cramer-Rao bounds on position, CFO and each panel's angles.

    Args:
        profiles: a recording, its file or a list of phase arrays, in place of the seed's profiles.
    """
    _expect_scenario(scenario)
    if profiles is None:
        return point_bound(scenario)
    recording = _profiles(profiles, scenario)
    pilots = (recording.samples and recording.samples.row) or scenario.radio.pilots
    return point_bound(scenario.replace(pilots=pilots), receiver_for(scenario, recording.phases, pilots))


def budget(scenario: Scenario, method: str = "joint") -> Budget:
    """The position error to expect from a method, split by cause. The method's direct path is as in a run."""
    _expect_scenario(scenario)
    chosen, los = parse_method(method)
    return copy.deepcopy(point_budget(with_direct_path(scenario, los), chosen))


def rays(scenario: Scenario) -> list[Ray]:
    """The direct ray and all rays with one bounce, on each of the scenario's links."""
    _expect_scenario(scenario)
    return all_rays(scenario)


def coverage(
    scenario: Scenario, height_m: float | None = None, cells: int = DEFAULT_CELLS, *, method: str | None = None
) -> Coverage:
    """The PEB over the room's floor plan at one height, in ``cells`` x ``cells`` cells. The default height is the UE's.

    Args:
        method: map the error to expect from this method as well, with its direct path as in a run.
    """
    _expect_scenario(scenario)
    if method is None:
        return bound_map(scenario, height_m, cells)
    chosen, los = parse_method(method)
    return with_budget(bound_map(with_direct_path(scenario, los), height_m, cells), chosen)


def plan(scenario: Scenario, study: str | None, **settings: Any) -> tuple[Scenario, Study]:
    """The scenario and settings of a ready study, or the defaults, with the settings that are not None on top."""
    _expect_scenario(scenario)
    given = {name: value for name, value in settings.items() if value is not None}
    chosen = Study(**given) if study is None else replace(recipe(study).study, **given)
    if doubt := range_doubt(str(given.get("sweep", ""))):
        warn(doubt)
    return scenario if study is None else recipe(study).apply(scenario), chosen


def run(
    scenario: Scenario,
    sweep: str | None = None,
    methods: Sequence[str] | None = None,
    trials: int | None = None,
    *,
    study: str | None = None,
    false_alarm: float | None = None,
    threshold: float | None = None,
    precision: float | None = None,
    min_trials: int | None = None,
    workers: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run methods over a sweep. The arguments and their defaults are those of ``frugal run``.

    Args:
        sweep: such as ``"power_dbm=0:40:2"``.
        methods: such as ``["los", "glrt-lc@nlos"]``.
        study: the name of a ready study, whose settings the other arguments override.
        progress: called with the trials done and their total.
    """
    tests = {"false_alarm": false_alarm, "threshold": threshold, "precision": precision, "min_trials": min_trials}
    planned = plan(scenario, study, sweep=sweep, methods=methods, trials=trials, **tests)
    return Run(*planned, workers).finish(cache=cache, scheduler=scheduler, progress=progress)


def reproduce(
    out: PathLike,
    scenario: Scenario | None = None,
    trials: int | None = None,
    *,
    workers: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Write the paper's 13 results figures with their data, for its scene and trial counts unless others are given."""
    runs = {name: Run(*plan(scenario or PRESETS["paper"], name, trials=trials), workers) for name in FIGURES}
    writable_folder(out)

    def report(*_: int) -> None:
        if progress:
            progress(sum(one.done for one in runs.values()), sum(one.total for one in runs.values()))

    written, company = [], company_of(runs.values())
    for name, one in runs.items():
        results = one.finish(cache=cache, scheduler=scheduler, progress=report, company=company)
        written += write_folder(out, paper_files(name, results))
    return written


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
        return calibrate_frames(scenario, capture, load_points(points), method, settings, options)


def load_points(points: PathLike | Sequence[Sequence[float]]) -> Floats:
    return (
        read_points(read_bytes(points, MAX_BYTES)) if isinstance(points, str | os.PathLike) else checked_points(points)
    )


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


def inspect_trial(scenario: Scenario, method: str = "nlos-ml", trial: int = 1) -> Trial:
    """Repeat one trial of a run at this scenario, with its CFO cost and each panel's angle spectrum."""
    _expect_scenario(scenario)
    return look_inside(scenario, method, trial, Settings())


def _layers(results: Results, pinned: Results | None) -> list[Layer]:
    if pinned and pinned.study.axis.name != results.study.axis.name:
        raise InputError(
            f"one run sweeps {results.study.axis.name} and the other {pinned.study.axis.name}: they share no axis."
        )
    return [Layer(results), pinned_layer(pinned, results)] if pinned else [Layer(results)]


def _point(results: Results, at: float | None) -> float | None:
    if at is not None and at not in results.study.axis.values:
        raise InputError(f"{shown(at)} is not a point of the sweep {results.study.sweep}.", "at")
    return at


def charts(
    subject: Results | Coverage | Layout | Trial,
    *,
    pinned: Results | None = None,
    at: float | None = None,
    target_m: float = DEFAULT_TARGET_M,
) -> dict[str, Chart]:
    """The charts of results, a coverage map, a suggested layout or a trial, by name.

    Args:
        pinned: other results to lay under these.
        at: the sweep point of the error CDF and the ROC. By default it is the one nearest to the scenario's value.
        target_m: the accuracy that a map's share of the floor refers to.
    """
    _expect(subject, Results, Coverage, Layout, Trial)
    if isinstance(subject, Results):
        return all_charts(_layers(subject, pinned), _point(subject, at))
    if isinstance(subject, Trial):
        found = maps.trial_charts(subject)
    elif isinstance(subject, Layout):
        pairs = {"before": (subject.before, subject.after), "after": (subject.after, subject.before)}
        found = [maps.coverage_chart(own, check_target(target_m), key, [other]) for key, (own, other) in pairs.items()]
    else:
        found = [maps.coverage_chart(subject, check_target(target_m))]
    return {chart.key: chart for chart in found}


def export(
    subject: Results | Chart | Scenario | list[Fix],
    path: PathLike,
    *,
    pinned: Results | None = None,
    at: float | None = None,
) -> list[Path]:
    """Write results, fixes, one chart or a picture of a scenario, in the format that the path's suffix names.

    A scenario takes .png, .svg or .pdf, and a chart also .tex or .csv. Results take .csv, .json, .mat, .html or .zip,
    and any other path is a folder that gets all of the zip's files. The fixes of ``locate`` take .csv or .json.
    """
    if isinstance(subject, list) and subject and all(isinstance(fix, Fix) for fix in subject):
        return [write_atomically(path, fixes_file(subject, str(path)))]
    _expect(subject, Results, Chart, Scenario, hint=" frugal.charts gives the charts of a map, a layout or a trial.")
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if isinstance(subject, Chart):
        return write_folder(path.parent, bundle.chart_files(subject, path.stem, [kind]))
    if isinstance(subject, Scenario):
        if kind == "toml":
            raise InputError("export draws a scenario. frugal.save_scenario writes its file.")
        drawing = scene_drawing(subject, Overlays(selected=None))
        return write_folder(path.parent, bundle.scene_files(drawing, path.stem, [kind]))
    assert isinstance(subject, Results)
    layers, point = _layers(subject, pinned), _point(subject, at)
    if kind in bundle.RESULT_FORMATS:
        return [write_atomically(path, bundle.result_file(layers, kind, point))]
    if kind in bundle.CHART_FORMATS:
        raise InputError(f"a .{kind} file holds one chart. Choose one of: {', '.join(all_charts(layers))}.")
    return write_folder(writable_folder(path), bundle.data_files(subject) | bundle.report_files(layers, point))
