"""The public functions that turn results, maps, trials, walks and fixes into charts and files."""

from pathlib import Path
from typing import TypeGuard

from ..drawings.imported_plan import ImportedPlan
from ..errors import InputError, shown
from ..estimators.fixes import Fix
from ..planning.coverage_map import Coverage, check_target
from ..planning.layout_search import Layout
from ..recordings.writing import check_suffix
from ..report import export_files, walk_files
from ..report.charts import description, map_and_trial_charts
from ..report.charts.overlaid_runs import Layer, pinned_layer
from ..report.charts.plan_chart import plan_chart
from ..report.charts.study_charts import all_charts
from ..report.charts.track_charts import track_charts, walk_charts
from ..report.fix_tables import FIX_FORMATS, fixes_file
from ..report.scene.scenario_drawing import Overlays, scene_drawing
from ..report.walk_tables import tum_text
from ..scenario.schema import Scenario
from ..studies.results import Results
from ..studies.trial_inspection import Trial
from ..support.arrays import Floats
from ..support.defaults import DEFAULT_TARGET_M
from ..support.files import PathLike, writable_folder, write_atomically, write_folder
from ..walks.results import Walks
from .checks import expect, expect_scenario
from .figures import Chart


def _layers(results: Results, pinned: Results | None) -> list[Layer]:
    """The runs to draw on one chart. A pinned run must sweep the same setting."""
    if pinned and pinned.study.axis.name != results.study.axis.name:
        raise InputError(
            f"one run sweeps {results.study.axis.name} and the other {pinned.study.axis.name}: they share no axis."
        )
    return [Layer(results), pinned_layer(pinned, results)] if pinned else [Layer(results)]


def _point(results: Results, at: float | None) -> float | None:
    """Return ``at`` after checking that it is one of the sweep's values, or None."""
    if at is not None and at not in results.study.axis.values:
        raise InputError(f"{shown(at)} is not a point of the sweep {results.study.sweep}.", "at")
    return at


def _are_fixes(subject: object) -> TypeGuard[list[Fix]]:
    return isinstance(subject, list) and bool(subject) and all(isinstance(fix, Fix) for fix in subject)


def charts(
    subject: Results | Coverage | Layout | Trial | Walks | ImportedPlan | list[Fix],
    *,
    pinned: Results | None = None,
    at: float | None = None,
    target_m: float = DEFAULT_TARGET_M,
    scenario: Scenario | None = None,
    true_position_m: Floats | None = None,
) -> dict[str, Chart]:
    """Build the charts of a run, a coverage map, a suggested layout, one trial, a track or an imported plan.

    Args:
        subject: what ``run``, ``coverage``, ``suggest_layout``, ``fewest_panels``, ``inspect_trial``, ``track`` or
            ``import_plan`` returned. ``export`` writes one of its charts.
        pinned: for a run, an earlier run over the same setting, whose curves are drawn as pale bands for comparison.
        at: for a run, the sweep value at which the error CDF and the ROC are drawn. By default it is the value nearest
            to the scenario's own, or the middle one if the scenario's lies outside the sweep.
        target_m: for a map or a layout, the accuracy whose contour is drawn and whose share of the floor is given.
        scenario: for a recording's track, the scene to draw under it.
        true_position_m: for a recording's track, the truth (frames, 3), which adds its error.

    Returns:
        The charts by name, such as "position" or "cdf". A run's charts that have nothing to show are left out.
    """
    if _are_fixes(subject):
        if scenario is not None:
            expect_scenario(scenario)
        return _by_key(track_charts(subject, scenario, true_position_m))
    expect(subject, Results, Coverage, Layout, Trial, Walks, ImportedPlan)
    if isinstance(subject, ImportedPlan):
        found = [plan_chart(subject)]
    elif isinstance(subject, Walks):
        found = walk_charts(subject)
    elif isinstance(subject, Results):
        found = list(all_charts(_layers(subject, pinned), _point(subject, at)).values())
    elif isinstance(subject, Trial):
        found = map_and_trial_charts.trial_charts(subject)
    elif isinstance(subject, Layout):
        pairs = {"before": (subject.before, subject.after), "after": (subject.after, subject.before)}
        found = [
            map_and_trial_charts.coverage_chart(own, check_target(target_m), key, [other])
            for key, (own, other) in pairs.items()
        ]
    else:
        assert isinstance(subject, Coverage)
        found = [map_and_trial_charts.coverage_chart(subject, check_target(target_m))]
    return _by_key(found)


def _by_key(found: list[description.Chart]) -> dict[str, Chart]:
    return {chart.key: Chart(**vars(chart)) for chart in found}


def _export_fixes(fixes: list[Fix], path: Path) -> list[Path]:
    if check_suffix(path.name, (*FIX_FORMATS, ".tum")) == ".tum":
        return [write_atomically(path, tum_text(fixes).encode())]
    return [write_atomically(path, fixes_file(fixes, path.name))]


def _export_walks(walks: Walks, path: Path) -> list[Path]:
    kind = path.suffix.lower().removeprefix(".")
    if name := {"json": "walks.json", "csv": "walks.csv", "tum": "track.tum"}.get(kind):
        return [write_atomically(path, walk_files.walk_data(walks)[name])]
    if kind == "zip":
        return [write_atomically(path, export_files.zipped(walk_files.walk_files(walks)))]
    if kind in (*export_files.CHART_FORMATS, *export_files.RESULT_FORMATS):
        raise InputError(f"walks take .csv, .json, .tum, .zip or a folder, not .{kind}. frugal.charts gives a chart.")
    return walk_files.write_walks(walks, path)


def export(
    subject: Results | Walks | Chart | Scenario | ImportedPlan | list[Fix],
    path: PathLike,
    *,
    pinned: Results | None = None,
    at: float | None = None,
) -> list[Path]:
    """Write results, walks, fixes, one chart or a picture of a scenario, in the format that the path's suffix names.

    Args:
        subject: what to write. An imported plan is written as its chart of the walls over the drawing.
        path: the file. A scenario takes .png, .svg or .pdf, and a chart also .tex or .csv. The fixes of ``locate`` take
            .csv or .json, and those of ``track`` also .tum. Results take .csv, .json, .mat, .html or .zip. Walks take
            .csv (over time), .json, .tum (the first walk's track) or .zip. For both, any other path is a folder that
            gets all of the zip's files.
        pinned: for results, an earlier run to draw under them, as in ``charts``.
        at: for results, the sweep value of the error CDF and the ROC, as in ``charts``.

    Returns:
        The files that were written.
    """
    if _are_fixes(subject):
        return _export_fixes(subject, Path(path))
    if isinstance(subject, Walks):
        return _export_walks(subject, Path(path))
    if isinstance(subject, ImportedPlan):
        subject = charts(subject)["plan"]
    expect(
        subject,
        Results,
        description.Chart,
        Scenario,
        hint=" frugal.charts gives the charts of a map, a layout or a trial.",
    )
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if isinstance(subject, description.Chart):
        return write_folder(path.parent, export_files.chart_files(subject, path.stem, [kind]))
    if isinstance(subject, Scenario):
        if kind == "toml":
            raise InputError("export draws a scenario. frugal.save_scenario writes its file.")
        drawing = scene_drawing(subject, Overlays(selected=None))
        return write_folder(path.parent, export_files.scene_files(drawing, path.stem, [kind]))
    assert isinstance(subject, Results)
    layers, point = _layers(subject, pinned), _point(subject, at)
    if kind in export_files.RESULT_FORMATS:
        return [write_atomically(path, export_files.result_file(layers, kind, point))]
    if kind in export_files.CHART_FORMATS:
        raise InputError(f"a .{kind} file holds one chart. Choose one of: {', '.join(all_charts(layers))}.")
    return write_folder(
        writable_folder(path), export_files.data_files(subject) | export_files.report_files(layers, point)
    )
