"""Poll a tab's jobs for their progress bars and status lines, and take note when the tab's page closes."""

from typing import Any

from dash import Dash, Input, Output, State, no_update
from flask import request

from frugal.dashboard.jobs.job_store import RELOAD_S, SILENCE_S, JobStore, Status
from frugal.dashboard.state.tab_state import JOBS, job_id
from frugal.dashboard.state.tab_state import State as PageState
from frugal.dashboard.views.pane_contents import View

from . import job_callbacks

#: The jobs that have a progress bar.
_BARS = ("study", "layout", "locate", "calibrate")
_BUTTONS = ("adopt", "locate", "export-track", "export-fixes", "calibrate", "adopt-poses", "export-calibrated")


def _time_left(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s left"
    return f"{seconds / 60:.0f} min left" if seconds < 6000 else f"{seconds / 3600:.1f} h left"


def _line(kind: str, status: Status) -> str:
    """The text under a job's progress bar."""
    unit = {"study": "trials", "locate": "frames"}.get(kind, "steps")
    counted = f"{status.done:,} of {status.total:,} {unit}" if status.total else ""
    if status.phase not in ("new", "running"):
        return f"{status.message} {counted} done." if status.phase == "cancelled" and counted else status.message
    if status.left_s is not None:
        return f"{counted}, {_time_left(status.left_s)}"
    return counted or "Starting"


def _bar(kind: str, status: Status) -> list[Any]:
    """The bar's value in percent, its status line, that line's CSS class, and whether Cancel is disabled."""
    share = 100 if status.phase == "done" else 100 * status.done / max(status.total, 1)
    return [f"{share:.1f}", _line(kind, status), f"status {status.phase}", not status.active]


def register(app: Dash, job_store: JobStore) -> None:
    for kind in JOBS:
        job_callbacks.register(app, job_store, kind)

    @app.callback(
        output={
            "bars": {
                kind: [
                    Output(f"{kind}-progress", "value"),
                    Output(f"{kind}-status", "children"),
                    Output(f"{kind}-status", "className"),
                    Output(f"cancel-{kind}", "disabled"),
                ]
                for kind in _BARS
            },
            "disabled": {name: Output(name, "disabled") for name in _BUTTONS},
            "revision": Output("revision", "data"),
            "ticks": Output("tick", "max_intervals"),
        },
        inputs={
            "stored": Input("state", "data"),
            "ticks": Input("tick", "n_intervals"),
            "seen": State("revision", "data"),
        },
        prevent_initial_call=True,
    )
    def watch(stored: Any, ticks: Any, seen: Any) -> dict[str, Any]:
        """Keep the tab's jobs alive, show their status, and have the charts redrawn if a result has changed."""
        state = PageState.load(stored)
        jobs, statuses = state.jobs, dict.fromkeys(JOBS, Status("none"))
        for kind in statuses.keys() & jobs.keys():
            job_store.keep_alive(jobs[kind], SILENCE_S)
            statuses[kind] = job_store.status(jobs[kind])
        revision = [[statuses[kind].revision, statuses[kind].active] for kind in JOBS]
        active = any(status.active for status in statuses.values())
        run = state.run_requests.get("study")
        if statuses["study"].phase == "done" and run and not run.answers(state.scenario, state.study):
            statuses["study"] = Status("none", "Changed since the last run.")
        if statuses["layout"].phase == "done" and not View(job_store, state).suggestion:
            statuses["layout"] = Status("none", "The last suggestion was for another room or BS.")
        calibrated = job_store.result(jobs.get("calibrate"))
        bars = {kind: _bar(kind, statuses[kind]) for kind in _BARS}
        # The pinned run has no bar of its own.
        if statuses["pinned"].phase == "failed" and jobs["pinned"] != jobs.get("study"):
            bars["study"][1] += f" The pinned run is incomplete. {statuses['pinned'].message}"
        return {
            "bars": bars,
            "disabled": {
                "adopt": statuses["layout"].phase != "done",
                "locate": statuses["locate"].phase in ("none", "lost"),
                "export-track": statuses["locate"].phase != "done",
                "export-fixes": statuses["locate"].phase != "done",
                "calibrate": statuses["calibrate"].phase in ("none", "lost"),
                "adopt-poses": not (calibrated and calibrated.suits(state.scenario)),
                "export-calibrated": not calibrated,
            },
            "revision": no_update if revision == seen else revision,
            # Each answer allows one more poll, so that on a slow link no poll overtakes the one before it.
            "ticks": (ticks if isinstance(ticks, int) else 0) + active,
        }

    @app.server.post("/leaving")
    def leaving() -> tuple[str, int]:
        """A closing page sends its jobs' names. They stop soon, unless the page comes back from a reload."""
        for word in request.stream.read(200).decode(errors="replace").split():
            if name := job_id(word):
                job_store.keep_alive(name, RELOAD_S)
        return "", 204
