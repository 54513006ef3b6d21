"""The exported files of simulated walks and of a tracked recording, by name."""

import json
from collections.abc import Sequence
from pathlib import Path

from ..estimators.fixes import Fix
from ..scenario.schema import Scenario
from ..scenario.toml_file import to_toml
from ..support.arrays import Floats
from ..support.files import PathLike, writable_folder, write_folder
from ..walks.results import Walks
from .charts.description import Chart
from .charts.track_charts import track_charts, walk_charts
from .export_files import Files, chart_files, scene_files
from .fix_tables import fixes_file
from .scene.scenario_drawing import Overlays, scene_drawing
from .tracks import TrackArrays
from .walk_tables import over_time_csv, tum_lines, tum_text


def track_data(fixes: Sequence[Fix], true_position_m: Floats | None = None) -> Files:
    """The track as CSV, JSON and TUM text, and the true positions (frames, 3), m, as TUM text if they are known."""
    files = {name: fixes_file(fixes, name) for name in ("track.csv", "track.json")}
    files["track.tum"] = tum_text(fixes).encode()
    track = TrackArrays.of(fixes, true_position_m)
    if track.true_points is not None:
        files["truth.tum"] = tum_lines(track.times_s, track.true_points).encode()
    return files


def walk_data(walks: Walks) -> Files:
    """The walks' figures as JSON and as CSV over time, and the first walk's track."""
    figures = {"walks.json": json.dumps(walks.to_dict()).encode(), "walks.csv": over_time_csv(walks)}
    return figures | track_data(walks.fixes, walks.true_position_m)


def _figure_files(charts: Sequence[Chart]) -> Files:
    drawn = (chart_files(chart, f"figures/{chart.key}") for chart in charts if not chart.empty)
    return {name: data for files in drawn for name, data in files.items()}


def walk_files(walks: Walks) -> Files:
    """The walks' data, their scenario, each chart in each format, and the scene with its route."""
    scene = scene_files(scene_drawing(walks.scenario, Overlays(selected=None, walking=True)), "figures/scene")
    scenario = {"scenario.toml": to_toml(walks.scenario).encode()}
    return walk_data(walks) | scenario | _figure_files(walk_charts(walks)) | scene


def track_files(fixes: Sequence[Fix], scenario: Scenario | None = None, true_position_m: Floats | None = None) -> Files:
    """A tracked recording's data, its scenario, and each chart in each format."""
    files = track_data(fixes, true_position_m) | ({"scenario.toml": to_toml(scenario).encode()} if scenario else {})
    return files | _figure_files(track_charts(fixes, scenario, true_position_m))


def write_walks(walks: Walks, folder: PathLike) -> list[Path]:
    return write_folder(writable_folder(folder), walk_files(walks))


def write_track(
    fixes: Sequence[Fix], folder: PathLike, scenario: Scenario | None = None, true_position_m: Floats | None = None
) -> list[Path]:
    return write_folder(writable_folder(folder), track_files(fixes, scenario, true_position_m))
