"""Make the files that the Export menu and the Save menus download.

A *wish* is the browser's description of the file that it wants, such as ``{"kind": "chart-pdf", "slot": 0}``.
"""

from typing import Any

from ...errors import InputError
from ...recordings import simulating, writing
from ...recordings.recording import Recording
from ...report.export_files import RESULT_FORMATS, Files, chart_files, result_file, scene_files, zipped
from ...report.fix_tables import fixes_file
from ...report.scene.description import Camera
from ...report.walk_files import track_data, track_files, walk_data, walk_files
from ...scenario.toml_file import to_toml
from ...scenario.value_checks import whole
from ...support.files import slug
from ...walks.results import Walks
from .pane_contents import View

EXPORTS = {
    "toml": "Scenario (TOML)",
    "csv": "Results (CSV)",
    "json": "Results (JSON, opens again)",
    "mat": "Results (MATLAB)",
    "html": "Report (HTML)",
    "zip": "Everything (zip)",
    "profiles-npz": "Profiles (.npz)",
    "profiles-csv": "Profiles for hardware (CSV)",
    "recording": "Simulated recording (.npz)",
}
SCENE_EXPORTS = {"png": "PNG", "svg": "SVG", "pdf": "PDF"}
CHART_EXPORTS = SCENE_EXPORTS | {"tex": "pgfplots", "csv": "Data (CSV)"}
#: The files of a track by their names, in the views Route and Track. Only simulated walks have the first two.
TRACK_EXPORTS = {
    "walks.csv": "Figures over time (CSV)",
    "walks.json": "Figures (JSON)",
    "track.tum": "Track (TUM)",
    "truth.tum": "Truth (TUM)",
    "track.csv": "Track (CSV)",
    "track.json": "Track (JSON)",
    "track.zip": "Everything (zip)",
}


def _one_file(files: Files, stem: str) -> tuple[str, bytes]:
    """The name and content of the only file, or of a zip if there are several."""
    return next(iter(files.items())) if len(files) == 1 else (f"{stem}.zip", zipped(files))


def _require_final_map(view: View) -> None:
    """Refuse a picture of a map that is coarser than was asked for, or that is from before the last edit."""
    if view.state.pane.view == "coverage" and view.map_status.active:
        raise InputError("The map is not finished yet. Save it once all its cells are there.")


def _chart(view: View, kind: str, wish: dict[str, Any]) -> tuple[str, bytes]:
    _require_final_map(view)
    charts, slot = view.charts(), whole(wish.get("slot"), 0, 100)
    chart = view.as_shown(charts[slot], slot) if slot < len(charts) else None
    if chart is None or chart.empty:
        raise InputError("This chart shows nothing to save.")
    stem = f"{slug(view.state.scenario.name)}-{chart.key}"
    return _one_file(chart_files(chart, stem, [kind]), stem)


def _scene(view: View, kind: str, wish: dict[str, Any]) -> tuple[str, bytes]:
    _require_final_map(view)
    camera = Camera(wish.get("azimuth_deg", Camera.azimuth_deg), wish.get("elevation_deg", Camera.elevation_deg))
    stem = f"{slug(view.state.scenario.name)}-scene"
    unselected = View(view.job_store, view.state.selecting("ue"))
    return _one_file(scene_files(unselected.drawing(handles=False), stem, [kind], camera), stem)


def _track(view: View, name: str) -> tuple[str, bytes]:
    if view.last_track is None:
        raise InputError("There is no track yet. Press Walk, or drop a recording on the page.")
    result, whole = view.last_track.result, name == "track.zip"
    if isinstance(result, Walks):
        files = walk_files(result) if whole else walk_data(result)
    elif whole:
        files = track_files(result.fixes, result.scenario, result.true_position_m)
    else:
        files = track_data(result.fixes, result.true_position_m)
    if not whole and name not in files:
        raise InputError("This recording holds no true positions.")
    return f"{slug(result.scenario.name)}-{name}", zipped(files) if whole else files[name]


def caveat(view: View, wish: dict[str, Any]) -> str:
    """A warning to show with downloaded results that are stale or unfinished. Otherwise it is ""."""
    if wish.get("kind") == "toml" and view.state.scenario.own_profiles:
        return "A scenario file holds no profiles. Export yours too, or the results, which keep them."
    if str(wish.get("kind")) in TRACK_EXPORTS and not view.current_track:
        return "This is the last track, with the scene and the settings as they were then."
    if wish.get("kind") not in RESULT_FORMATS or view.results is None:
        return ""
    if view.stale:
        return "These are the last run's results, with the scene as it was then."
    return "" if view.results.complete else "The run is not finished. Each row has the trials that it has so far."


def download(view: View, wish: dict[str, Any]) -> tuple[str, bytes]:
    """The name and content of the file that is wished for.

    A wish for the scene also holds the azimuth and elevation from which the user looks at it.
    """
    scenario, kind = view.state.scenario, str(wish.get("kind"))
    stem = slug(scenario.name)
    if kind.startswith("chart-"):
        return _chart(view, kind.removeprefix("chart-"), wish)
    if kind.startswith("scene-"):
        return _scene(view, kind.removeprefix("scene-"), wish)
    if kind in TRACK_EXPORTS:
        return _track(view, kind)
    if kind == "toml":
        return f"{stem}.toml", to_toml(scenario).encode()
    if kind == "profiles-csv":
        return f"{stem}-profiles.csv", writing.profile_table(scenario)
    if kind == "profiles-npz":
        return f"{stem}-profiles.npz", writing.recording_bytes(Recording(None, writing.profiles(scenario)), ".npz")
    if kind == "recording":
        return f"{stem}-recording.npz", writing.recording_bytes(simulating.simulate_trials(scenario, 1), ".npz")
    if kind == "walk-recording":
        return f"{stem}-recording.npz", writing.recording_bytes(simulating.simulate_walk(scenario), ".npz")
    if kind in ("fixes", "fixes-csv"):
        located = view.job_result("locate")
        if located is None:
            raise InputError("There is no recording yet. Drop one on the page.")
        name = f"{stem}-located.{'json' if kind == 'fixes' else 'csv'}"
        return name, fixes_file(located.fixes, name)
    if kind == "calibrated":
        found = view.job_result("calibrate")
        if found is None:
            raise InputError("There is no calibration yet. Drop a recording and its points on the page.")
        return f"{stem}-calibrated.toml", to_toml(found.calibration.scenario).encode()
    layers = view.exported()
    data = result_file(layers, kind, view.point if view.shown else None)
    return f"{slug(layers[0].results.scenario.name)}-results.{kind}", data
