"""The 3-D scene and the live bound under it."""

import contextlib
import hashlib
import json
from dataclasses import replace
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, no_update

from frugal.dashboard.board import Board
from frugal.dashboard.cards import bound_card
from frugal.dashboard.state import State as PageState
from frugal.dashboard.views import View
from frugal.errors import InputError
from frugal.report.scene import Overlays, scene_drawing
from frugal.report.scene_to_plotly import scene_to_plotly

from .results import tool_dependencies, view_of


def _overlays(view: View, magnify: bool) -> Overlays:
    """What the open tab adds to the scene. A tool's bad value is reported in the pane, and adds nothing here."""
    plain = Overlays(view.state.selected, magnify)
    with contextlib.suppress(InputError):
        if view.tab == "coverage":
            return replace(plain, coverage=view.coverage())
        if view.tab == "layout" and (layout := view.job_result("layout")):
            return replace(
                plain, suggestion=layout.scenario if layout.scenario.ris != view.state.scenario.ris else None
            )
        if view.tab == "recording" and (located := view.job_result("locate")):
            return replace(plain, fixes=located.fixes if located.scenario == view.state.scenario else ())
        if view.shown and not view.stale:
            return replace(plain, cloud=(view.shown, view.point))
    return plain


def register(app: Dash, board: Board) -> None:
    @app.callback(Output("bound", "children"), Input("state", "data"), prevent_initial_call=True)
    def show_bound(stored: Any) -> Any:
        return bound_card(PageState.load(stored).scenario)

    @app.callback(
        output=[Output("scene-figure", "data"), Output("scene-digest", "data")],
        inputs={
            "stored": Input("state", "data"),
            "revision": Input("revision", "data"),
            "magnify": Input("magnify", "checked"),
            "tools": tool_dependencies(Input),
            "drawn": State("scene-digest", "data"),
        },
        prevent_initial_call=True,
    )
    def show_scene(stored: Any, revision: Any, magnify: Any, tools: dict[str, Any], drawn: Any) -> Any:
        if stored is None:
            return no_update
        view = view_of(board, stored, tools)
        figure = scene_to_plotly(scene_drawing(view.state.scenario, _overlays(view, bool(magnify))))
        # A redraw is slow without a GPU, so an unchanged scene is not sent.
        digest = hashlib.sha256(json.dumps(figure).encode()).hexdigest()
        return {"figure": None if digest == drawn else figure, "stamp": view.state.stamp}, digest

    app.clientside_callback(
        ClientsideFunction("scene", "show"), Input("scene-figure", "data"), prevent_initial_call=True
    )
    app.clientside_callback(
        ClientsideFunction("scene", "resetView"), Input("reset-view", "n_clicks"), prevent_initial_call=True
    )
