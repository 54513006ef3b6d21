"""The one way in which a tab's state changes: the page sends *actions*, and they are carried out here in order.

An action is a dict such as ``{"do": "set", "name": "power", "value": "30"}``. A button sends its ``data-do`` and
``data-name``.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import InputError, shown
from .fields.registry import current_faults, typed, without_fault
from .fields.sliders import stepped
from .jobs import job_requests
from .jobs.job_store import JobStore
from .state import scene_edits
from .state.dragging import aimed, dropped
from .state.floor_plan_edits import add_obstacle, draw_wall, remove_obstacle
from .state.tab_state import State
from .views import study_advice
from .views.empty_chart_hints import measuring

Action = dict[str, Any]


def _zoomed(state: State, slot: Any, x: Any, y: Any) -> State:
    return state.with_pane(zooms={**state.pane.zooms, str(slot): (x, y)})


#: These need the state alone, so the page can also try them out while a drag or a slide goes on.
EDITS: dict[str, Callable[[State, Action], State]] = {
    "set": lambda state, action: typed(state, action["name"], action["value"]),
    "step": lambda state, action: stepped(state, action["name"], action["by"]),
    "revert": lambda state, action: without_fault(state, action["name"]),
    "drop": lambda state, action: dropped(state, action["name"], action["point"]),
    "aim": lambda state, action: aimed(state, action["name"], action["offset"]),
    "select": lambda state, action: state.selecting(action["name"]),
    "add-panel": lambda state, _: scene_edits.add_panel(state),
    "remove-panel": lambda state, _: scene_edits.remove_panel(state),
    "add-obstacle": lambda state, action: add_obstacle(state, action["name"]),
    "draw-wall": lambda state, action: draw_wall(state, action["ends"]),
    "remove-obstacle": lambda state, _: remove_obstacle(state),
    "face-room": lambda state, _: scene_edits.face_room(state),
    "uncalibrate": lambda state, _: state.changed(pose_covariance=None),
    "preset": lambda state, action: scene_edits.preset(state, action["name"]),
    "study": lambda state, action: scene_edits.ready_study(state, action["name"]),
    "use": lambda state, action: study_advice.with_stand_in(state, action["name"]),
    "add-method": lambda state, action: typed(state, f"use-{action['name']}", True),
    "follow-scene": lambda state, _: study_advice.all_as_in_the_scene(state),
    "link": lambda state, action: scene_edits.linked(state, action["name"]),
    "undo": lambda state, _: state.undone(),
    "redo": lambda state, _: state.redone(),
    "view": lambda state, action: state.with_pane(view=action["name"]),
    "hide": lambda state, action: state.with_pane(hidden={*state.pane.hidden} ^ {str(action["name"])}),
    "zoom": lambda state, action: _zoomed(state, action["name"], action.get("x"), action.get("y")),
    "refresh": lambda state, _: state,
}
_ORDERS: dict[str, Callable[[JobStore, State, Action], State]] = {
    "run": lambda board, state, _: job_requests.run(board, state),
    "measure": lambda board, state, action: job_requests.run(board, measuring(state, action["name"])),
    "cancel": lambda board, state, action: job_requests.cancel(board, state, action["name"]),
    "own-jobs": lambda board, state, _: job_requests.own_jobs(board, state),
    "pin": lambda board, state, _: job_requests.pin(board, state),
    "suggest": lambda board, state, _: job_requests.suggest(board, state),
    "adopt": lambda board, state, _: job_requests.adopt(board, state),
    "locate": lambda board, state, _: job_requests.locate(board, state),
    "calibrate": lambda board, state, _: job_requests.calibrate(board, state),
    "simulate-calibration": lambda board, state, _: job_requests.simulate_calibration(board, state),
    "adopt-poses": lambda board, state, _: job_requests.adopt_poses(board, state),
    "open": lambda board, state, action: job_requests.open_upload(board, state, action),
}
#: These replace the scene or leave its fields, so refused text and the charts' zoom go too.
_FRESH = ("preset", "study", "link", "undo", "redo", "adopt", "adopt-poses", "open", "view")


def act(board: JobStore, state: State, action: Action) -> State:
    """The state after one action, with the step noted for Undo."""
    name = action["do"]
    if name in EDITS:
        new = job_requests.follow_reading(board, EDITS[name](state, action), state)
    elif name in _ORDERS:
        new = _ORDERS[name](board, state, action)
    else:
        raise InputError(f"the page has no action {shown(name)}.")
    new = replace(new, faults={} if name in _FRESH else current_faults(new, state))
    if name in _FRESH or new.study.sweep != state.study.sweep:
        new = new.with_pane(zooms={})
    if name in ("undo", "redo"):
        return replace(new, stepping="")
    if name == "step" and action["name"] == state.stepping:
        return new
    new = new.after(state)
    return replace(new, stepping=action["name"] if name == "step" and new.history != state.history else "")
