"""The 3-D scene's figure and legend, and what is played over it. assets/scene-plot.js draws the figure."""

from typing import Any

from frugal.dashboard.state.dragging import arrows
from frugal.dashboard.views.legends import scene_legend
from frugal.dashboard.views.pane_contents import View
from frugal.dashboard.views.playback import playback
from frugal.report.floor_plan_outlines import outlines_of
from frugal.report.scene.to_plotly import scene_to_plotly

from .kept_parts import set_apart


def scene_contents(view: View) -> dict[str, Any]:
    drawing, played = view.drawing(), playback(view)
    figure = scene_to_plotly(drawing)
    figure["layout"]["meta"]["arrows"] = arrows(view.state)
    kept = set_apart(figure, outlines_of(view.state.scenario))
    return {"figure": figure, "kept": kept, "legend": scene_legend(drawing, played.legend), "moments": played.moments}
