"""The buttons that start a background job or use its result. Each takes the view and returns the new state."""

from collections.abc import Callable
from typing import Any

from dash import set_props

from frugal.api import locate_settings
from frugal.dashboard.state import State
from frugal.dashboard.uploads import decode_upload, open_files
from frugal.dashboard.views import RUN_TABS, View
from frugal.errors import InputError
from frugal.estimators.registry import parse_method
from frugal.scenario.schema import MAX_PANELS
from frugal.scenario.values import whole

from .notices import notify


def _start(view: View, kind: str, *arguments: Any) -> State:
    name = view.board.order(kind, view.state.scenario, *arguments)
    set_props(f"{kind}-order", {"data": name})
    return view.state.with_job(kind, name)


def _run(view: View) -> State:
    view.state.study.cells(view.state.scenario)
    set_props("notice", {"children": ""})
    if view.tool("tab") not in RUN_TABS:
        set_props("tab", {"value": RUN_TABS[0]})
    return _start(view, "study", view.state.study)


def _pin(view: View) -> State:
    if "pinned" in view.state.jobs or view.results is None:
        return view.state.with_job("pinned", None)
    notify("Pinned. Change the scene and press Run to lay both runs over each other.", "info")
    return view.state.with_job("pinned", view.state.jobs["study"])


def _suggest(view: View) -> State:
    count = view.tool("count")
    return _start(view, "layout", count and whole(count, 1, MAX_PANELS, "panels"), *view.slice)


def _adopt(view: View) -> State:
    layout = view.job_result("layout")
    if layout is None:
        raise InputError("There is no suggestion to adopt. Press Suggest first.")
    return view.state.changed(ris=layout.scenario.ris, room=layout.scenario.room)


def _locate(view: View, files: dict[str, bytes] | None = None) -> State:
    if files is None:
        earlier = view.board.arguments(view.state.jobs.get("locate", ""))
        if earlier is None:
            raise InputError("There is no recording yet. Drop one on the page.")
        files = earlier[1]
    method = parse_method(view.tool("locate-method") or "joint")[0].name
    return _start(view, "locate", files, method, locate_settings(view.tool("known-cfo"), view.state.study))


def open_upload(view: View, upload: Any) -> State:
    state, recording, notes = open_files(view.board, view.state, decode_upload(upload))
    if notes:
        notify(" ".join(notes), "info")
    if not recording:
        return state
    set_props("tab", {"value": "recording"})
    return _locate(View(view.board, state, tools=view.tools), recording)


BUTTONS: dict[str, Callable[[View], State]] = {
    "run": _run,
    "pin": _pin,
    "suggest": _suggest,
    "adopt": _adopt,
    "locate": _locate,
}
