"""The one callback that changes a tab's state: fields, drags, buttons, menus and opened files all pass through it.

Run is among them, so that it always sees a field that was typed just before the click.
"""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, no_update, set_props

from frugal.dashboard import edits
from frugal.dashboard.board import Board
from frugal.dashboard.controls import field_id, value_property
from frugal.dashboard.fields import FIELDS
from frugal.dashboard.state import State as PageState
from frugal.dashboard.views import TAB_OF_CHART, View
from frugal.errors import InputError
from frugal.scenario import links
from frugal.scenario.file import from_link
from frugal.scenario.presets import PRESETS
from frugal.scenario.schema import MAX_PANELS
from frugal.scenario.values import whole
from frugal.studies.catalog import RECIPES
from frugal.studies.links import study_in_link, study_link

from . import orders
from .notices import notify
from .results import tool_dependencies

_EDITS = {
    "add-panel": edits.add_panel,
    "remove-panel": edits.remove_panel,
    "face-room": edits.face_room,
    "reset": edits.reset,
}
_MENUS = [*(f"preset-{name}" for name in PRESETS), *(f"study-{name}" for name in RECIPES)]
_BUTTONS = ["undo", *_MENUS, *_EDITS, *orders.BUTTONS]
#: These replace the scene, so text that was refused for the old one goes too.
_FRESH = ("undo", "reset", "upload", "adopt", "preset")


def _boot(boot: Any) -> PageState:
    """The state that the tab saved, with the scenario of a link on top."""
    boot, state = boot if isinstance(boot, dict) else {}, PageState()
    try:
        state = PageState.load(boot["saved"]) if boot.get("saved") else state
        if links.PREFIX in (link := str(boot.get("link"))):
            linked = state.with_scenario(from_link(link))
            state = linked.with_study(**(study_in_link(link) or state.study).to_dict()).after(state)
    except InputError as error:
        notify(str(error))
    return state


def _pending(state: PageState, given: dict[str, Any], clicks: list[Any], handled: Any) -> list[str]:
    """What is still to do. Dash drops an answer that a newer request overtakes, and its trigger with it."""
    handled = handled if isinstance(handled, list) and len(handled) == len(clicks) else [0] * len(clicks)
    actions = ["panel"] * (given["panel"] not in (None, str(state.selected + 1))) + ["upload"] * bool(given["upload"])
    for name, count, done in zip(_BUTTONS, clicks, handled, strict=True):
        new = whole(count or 0, 0, 10**9) - whole(done or 0, 0, 10**9)
        actions += [name] * min(new, 1 if name in orders.BUTTONS else MAX_PANELS)
    return actions


def _act(view: View, action: str, given: dict[str, Any], faults: dict[str, str]) -> PageState:
    state, (kind, _, name) = view.state, action.partition("-")
    if action in _EDITS:
        return _EDITS[action](state)
    if action == "panel":
        return edits.select(state, given["panel"])
    if kind == "preset":
        return edits.preset(state, name)
    if kind == "study":
        state = edits.ready_study(state, name)
        set_props("tab", {"value": TAB_OF_CHART[RECIPES[name].chart]})
        changes = "".join(f", {key} = {value}" for key, value in RECIPES[name].changes.items())
        notify(f"{RECIPES[name].title} is set up{changes}. Press Run.", "info")
        return state
    if action == "upload":
        return orders.open_upload(view, given["upload"])
    if action == "run" and faults:
        raise InputError(f"Mend the marked field first: {FIELDS[next(iter(faults))].label}.")
    return orders.BUTTONS[action](view)


def _edited(
    view: View, texts: dict[str, Any], given: dict[str, Any], actions: list[str]
) -> tuple[PageState, dict[str, str]]:
    """The state after the fields, the drag and the actions, and the messages of the fields that stay refused."""
    earlier = view.state
    state, faults = edits.typed(earlier, texts)
    try:
        state = edits.dragged(state, given["drag"])
    except InputError as error:
        notify(str(error))
        set_props("drag", {"data": None})
    if given["upload"]:
        set_props("upload", {"data": None})
    for action in actions:
        if action.startswith(_FRESH) or state.selected != earlier.selected:
            faults = {}
        try:
            if action == "undo":
                state = earlier = state.after(earlier).undone()
            else:
                state = _act(View(view.board, state, tools=view.tools), action, given, faults)
        except InputError as error:
            notify(str(error))
    return state.after(earlier), faults if state.selected == earlier.selected else {}


def register(app: Dash, board: Board) -> None:
    values = {name: (field_id(name), value_property(name)) for name in FIELDS}

    @app.callback(
        output={
            "state": Output("state", "data"),
            "values": {name: Output(*target) for name, target in values.items()},
            "errors": {name: Output(field_id(name), "error") for name in FIELDS},
            "panel": [Output("panel", "data"), Output("panel", "value")],
            "disabled": [Output(name, "disabled") for name in ("undo", "add-panel", "remove-panel")],
            "name": Output("scenario-name", "children"),
            "link": Output("link", "data"),
            "handled": Output("handled", "data"),
        },
        inputs={
            "texts": {name: Input(*target) for name, target in values.items()},
            "given": {name: Input(name, "data") for name in ("boot", "drag", "upload")}
            | {"panel": Input("panel", "value")},
            "clicks": [Input(name, "n_clicks") for name in _BUTTONS],
            "handled": State("handled", "data"),
            "stored": State("state", "data"),
            "errors": {name: State(field_id(name), "error") for name in FIELDS},
            "tools": tool_dependencies(State),
        },
        prevent_initial_call=True,
    )
    def edit(
        texts: dict[str, Any],
        given: dict[str, Any],
        clicks: list[Any],
        handled: Any,
        stored: Any,
        errors: dict[str, Any],
        tools: dict[str, Any],
    ) -> dict[str, Any]:
        faults: dict[str, str] = {}
        if stored is None or "boot.data" in ctx.triggered_prop_ids:
            state = earlier = _boot(given["boot"])
        else:
            state = earlier = PageState.load(stored)
            state, faults = _edited(
                View(board, state, tools=tools), texts, given, _pending(state, given, clicks, handled)
            )

        shown = {name: field.shown(state) for name, field in FIELDS.items()}
        kept = {name: text for name, text in faults.items() if shown[name] == FIELDS[name].shown(earlier)}
        count = len(state.scenario.ris)
        return {
            "state": state.dump(),
            "values": {
                name: no_update if name in kept or text == texts[name] else text for name, text in shown.items()
            },
            "errors": {name: no_update if kept.get(name) == errors[name] else kept.get(name) for name in FIELDS},
            "panel": [[{"value": str(n), "label": f"Panel {n}"} for n in range(1, count + 1)], str(state.selected + 1)],
            "disabled": [not state.history, count == MAX_PANELS, count == 1],
            "name": state.scenario.name,
            "link": study_link(state.scenario, state.study),
            "handled": clicks,
        }

    app.clientside_callback(ClientsideFunction("page", "boot"), Output("boot", "data"), Input("page", "id"))
    app.clientside_callback(ClientsideFunction("page", "remember"), Input("state", "data"), prevent_initial_call=True)
    app.clientside_callback(
        ClientsideFunction("page", "share"),
        Input("share", "n_clicks"),
        State("link", "data"),
        prevent_initial_call=True,
    )
