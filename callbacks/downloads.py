"""Downloads: the Export menu, and each chart's Save menu."""

import json
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, no_update

from frugal.dashboard.board import Board
from frugal.dashboard.layout import CHART_EXPORTS, EXPORTS, SLOTS
from frugal.dashboard.views import View
from frugal.errors import InputError
from frugal.files import slug
from frugal.recordings import writing
from frugal.recordings.recording import Recording
from frugal.report.bundle import chart_files, result_file, zipped
from frugal.scenario.file import to_toml

from .results import tool_dependencies, view_of

_BUTTONS = [f"export-{kind}" for kind in (*EXPORTS, "fixes")]
_BUTTONS += [f"save-{number}-{kind}" for number in range(SLOTS) for kind in CHART_EXPORTS]


def _chart(view: View, number: int, kind: str) -> tuple[str, bytes]:
    charts = view.charts()
    if number >= len(charts) or charts[number].empty:
        raise InputError("This chart is empty. Press Run first.")
    stem = f"{slug(view.state.scenario.name)}-{charts[number].key}"
    files = chart_files(charts[number], stem, [kind])
    return next(iter(files.items())) if len(files) == 1 else (f"{stem}.zip", zipped(files))


def _export(view: View, kind: str) -> tuple[str, bytes]:
    scenario = view.state.scenario
    stem = slug(scenario.name)
    if kind == "toml":
        return f"{stem}.toml", to_toml(scenario).encode()
    if kind == "profiles-csv":
        return f"{stem}-profiles.csv", writing.profile_table(scenario)
    if kind == "profiles-npz":
        return f"{stem}-profiles.npz", writing.recording_bytes(Recording(None, writing.profiles(scenario)), ".npz")
    if kind == "recording":
        return f"{stem}-recording.npz", writing.recording_bytes(writing.simulate(scenario), ".npz")
    if kind == "fixes":
        located = view.job_result("locate")
        if located is None:
            raise InputError("There is no recording yet. Drop one on the page.")
        return f"{stem}-located.json", json.dumps([fix.to_dict() for fix in located.fixes], indent=2).encode()
    layers = view.exported()
    data = result_file(layers, kind, view.point if view.shown else None)
    return f"{slug(layers[0].results.scenario.name)}-results.{kind}", data


def register(app: Dash, board: Board) -> None:
    @app.callback(
        output=Output("download", "data"),
        inputs={
            "clicks": [Input(name, "n_clicks") for name in _BUTTONS],
            "stored": State("state", "data"),
            "tools": tool_dependencies(State),
        },
        running=[(Output("exports", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def download(clicks: Any, stored: Any, tools: dict[str, Any]) -> Any:
        if ctx.triggered_id not in _BUTTONS:
            return no_update
        view, (menu, _, choice) = view_of(board, stored, tools), ctx.triggered_id.partition("-")
        name, data = _export(view, choice) if menu == "export" else _chart(view, int(choice[0]), choice[2:])
        return dcc.send_bytes(data, name)
