"""The 3-D scene's figure and legend, and what is played over it. assets/scene-plot.js draws the figure."""

from typing import Any

from frugal.dashboard.state.dragging import arrows
from frugal.dashboard.views.legends import scene_legend
from frugal.dashboard.views.pane_contents import View
from frugal.dashboard.views.playback import playback
from frugal.report.scene.to_plotly import scene_to_plotly


def scene_contents(view: View) -> dict[str, Any]:
    drawing, played = view.drawing(), playback(view)
    figure = scene_to_plotly(drawing)
    figure["layout"]["meta"]["arrows"] = arrows(view.state)
    figure["layout"]["meta"]["wall_ends"] = [(wall.from_m, wall.to_m) for wall in view.state.scenario.wall]
    return {"figure": figure, "legend": scene_legend(drawing, played.legend), "moments": played.moments}
