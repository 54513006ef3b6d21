"""What the preview of a drawing shows. assets/plan-preview.js puts it into the dialog of layout/plan_dialog.py."""

from typing import Any

from ...drawings.drawing import Drawing, UnclearUnits
from ...errors import InputError
from ...report.charts.plan_chart import plan_chart
from ...report.charts.to_plotly import to_plotly
from ...report.setting_labels import error_text
from ..state.plan_import import chosen_plan
from ..state.tab_state import State


def layer_list(drawing: Drawing) -> list[dict[str, Any]]:
    """All layers, with those first whose names say wall."""
    layers = sorted(drawing.layers, key=lambda layer: (not layer.is_wall, layer.name.lower()))
    return [{"name": layer.name, "count": layer.count, "ticked": layer.is_wall} for layer in layers]


def preview(state: State, drawing: Drawing, choices: Any) -> dict[str, Any]:
    """The plan's figure and description. Without a plan, the ``fault``, and perhaps the ``likely`` units."""
    try:
        plan = chosen_plan(state, drawing, choices)
        # Adopt must not be offered for a scene that the page would then refuse.
        state.with_scenario(plan.scenario)
    except UnclearUnits as error:
        return {"fault": error_text(error), "likely": list(error.likely)}
    except InputError as error:
        return {"fault": error_text(error)}
    scenario = plan.scenario
    counts = [(len(scenario.wall), "wall"), (len(scenario.block), "block")]
    return {
        "figure": to_plotly(plan_chart(plan)),
        "size": f"{plan.size_m[0]:.1f} x {plan.size_m[1]:.1f} m",
        "counts": " and ".join(f"{count:,} {kind}{'s' * (count != 1)}" for count, kind in counts if count),
        "units": plan.units,
        "materials": dict(plan.chosen),
        "height": f"{scenario.room_box[1][2] - scenario.room_box[0][2]:g}",
        "notices": list(plan.notices),
    }
