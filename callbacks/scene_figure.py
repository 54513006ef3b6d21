"""The callback that builds the 3-D scene's figure and legend. assets/scene-plot.js draws the figure."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output

from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.state.dragging import arrows
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.legends import scene_legend
from frugal.dashboard.views.pane_contents import View
from frugal.report.scene.to_plotly import scene_to_plotly


def register(app: Dash, job_store: JobStore) -> None:
    @app.callback(
        output=[Output("scene-figure", "data"), Output("scene-legend", "children")],
        inputs=[Input("state", "data"), Input("revision", "data")],
        prevent_initial_call=True,
    )
    def show_scene(stored: Any, revision: Any) -> Any:
        state = State.load(stored)
        drawing = View(job_store, state).drawing()
        figure = scene_to_plotly(drawing)
        figure["layout"]["meta"]["arrows"] = arrows(state)
        return {"figure": figure, "stamp": stored.get("stamp")}, scene_legend(drawing)

    app.clientside_callback(
        ClientsideFunction("scene", "show"), Input("scene-figure", "data"), prevent_initial_call=True
    )
