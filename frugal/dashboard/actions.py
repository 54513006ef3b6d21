"""Carry out *actions*, which are the only way in which a tab's state changes.

An action is a dict such as ``{"do": "set", "name": "power", "value": "30"}``. A button sends its ``data-do`` and
``data-name``. A new button needs a line in ``EDITS``, or in ``_JOB_ACTIONS`` if it starts a job or uses its result.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import InputError, shown
from .fields.registry import current_faults, typed, without_fault
from .fields.sliders import stepped
from .jobs import job_requests
from .jobs.drawing_reading import kept_drawing
from .jobs.job_store import JobStore
from .state import route_edits, scene_edits
from .state.dragging import aimed, dropped
from .state.floor_plan_edits import add_obstacle, draw_wall, remove_obstacle
from .state.obstacle_selection import select_in_box, select_named
from .state.plan_import import adopt_plan
from .state.room_fitting import fit_room
from .state.tab_state import State
from .state.uploads import decode_upload, open_profiles
from .views import study_advice
from .views.empty_chart_hints import with_curves_for

Action = dict[str, Any]


def _zoomed(state: State, slot: Any, x: Any, y: Any) -> State:
    return state.with_pane(zooms={**state.pane.zooms, str(slot): (x, y)})


#: The actions that need only the state, so that the page can also preview them while a drag or a slide goes on.
EDITS: dict[str, Callable[[State, Action], State]] = {
    "set": lambda state, action: typed(state, action["name"], action["value"]),
    "step": lambda state, action: stepped(state, action["name"], action["by"]),
    "revert": lambda state, action: without_fault(state, action["name"]),
    "drop": lambda state, action: dropped(state, action["name"], action["point"]),
    "aim": lambda state, action: aimed(state, action["name"], action["offset"]),
    "select": lambda state, action: state.selecting(action["name"]),
    "select-group": lambda state, action: select_named(state, action["name"], adding=False),
    "select-more": lambda state, action: select_named(state, action["name"], adding=True),
    "select-box": lambda state, action: select_in_box(state, action["corners"]),
    "add-panel": lambda state, _: scene_edits.add_panel(state),
    "remove-panel": lambda state, _: scene_edits.remove_panel(state),
    "add-obstacle": lambda state, action: add_obstacle(state, action["name"]),
    "draw-wall": lambda state, action: draw_wall(state, action["ends"]),
    "fit-room": lambda state, action: fit_room(state, action["corners"]),
    "remove-obstacle": lambda state, _: remove_obstacle(state),
    "add-waypoint": lambda state, action: route_edits.add_waypoint(state, action["point"], action["reach"]),
    "extend-route": lambda state, _: route_edits.extend_route(state),
    "remove-waypoint": lambda state, _: route_edits.remove_waypoint(state),
    "centre-route": lambda state, _: route_edits.shifted(state, route_edits.beyond_the_room(state)),
    "clear-route": lambda state, _: state.changed(route=None),
    "face-room": lambda state, _: scene_edits.face_room(state),
    "uncalibrate": lambda state, _: state.changed(pose_covariance=None),
    "seed-profiles": lambda state, _: scene_edits.with_seeded_profiles(state),
    "preset": lambda state, action: scene_edits.preset(state, action["name"]),
    "study": lambda state, action: scene_edits.set_up_study(state, action["name"]),
    "use": lambda state, action: study_advice.with_replacement(state, action["name"]),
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
#: The actions that also need the job store.
_JOB_ACTIONS: dict[str, Callable[[JobStore, State, Action], State]] = {
    "run": lambda job_store, state, _: job_requests.run(job_store, state),
    "measure": lambda job_store, state, action: job_requests.run(job_store, with_curves_for(state, action["name"])),
    "cancel": lambda job_store, state, action: job_requests.cancel(job_store, state, action["name"]),
    "own-jobs": lambda job_store, state, _: job_requests.own_jobs(job_store, state),
    "pin": lambda job_store, state, _: job_requests.pin(job_store, state),
    "suggest": lambda job_store, state, _: job_requests.suggest(job_store, state),
    "adopt": lambda job_store, state, _: job_requests.adopt(job_store, state),
    "locate": lambda job_store, state, _: job_requests.locate(job_store, state),
    "walk": lambda job_store, state, _: job_requests.walk(job_store, state),
    "track": lambda job_store, state, _: job_requests.track(job_store, state),
    "calibrate": lambda job_store, state, _: job_requests.calibrate(job_store, state),
    "simulate-calibration": lambda job_store, state, _: job_requests.simulate_calibration(job_store, state),
    "adopt-poses": lambda job_store, state, _: job_requests.adopt_poses(job_store, state),
    "adopt-plan": lambda job_store, state, action: adopt_plan(
        state, *kept_drawing(job_store, action["name"]), action["choices"]
    ),
    "open-profiles": lambda _, state, action: open_profiles(state, decode_upload(action)),
    "open": lambda job_store, state, action: job_requests.open_upload(job_store, state, action),
}
#: These actions replace the scene or change the view, so they also clear refused text and the charts' zoom.
_RESETTING = ("preset", "study", "link", "undo", "redo", "adopt", "adopt-poses", "adopt-plan", "open", "view")


def act(job_store: JobStore, state: State, action: Action) -> State:
    """The state after one action, with the earlier state kept for Undo.

    Successive arrow-key steps of one field count as a single change for Undo.
    """
    name = action["do"]
    if name in EDITS:
        new = job_requests.read_again_if_changed(job_store, EDITS[name](state, action), state)
    elif name in _JOB_ACTIONS:
        new = _JOB_ACTIONS[name](job_store, state, action)
    else:
        raise InputError(f"the page has no action {shown(name)}.")
    new = replace(new, faults={} if name in _RESETTING else current_faults(new, state))
    if name in _RESETTING or (new.study.sweep, new.study.places) != (state.study.sweep, state.study.places):
        new = new.with_pane(zooms={})
    if name in ("undo", "redo"):
        return replace(new, stepping="")
    if name == "step" and action["name"] == state.stepping:
        return new
    new = new.after(state)
    return replace(new, stepping=action["name"] if name == "step" and new.history != state.history else "")
