"""The dialog that previews a drawing's floor plan. assets/plan-preview.js fills it, and it is no part of the state."""

from typing import Any

from dash import html

from ...drawings.reading import MAX_DRAWING_BYTES
from ...scenario.materials import MATERIALS
from ..state.uploads import MAX_UPLOAD_BYTES
from ..widgets import Input, aria, button, data

_UNITS = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "in": "inches", "ft": "feet"}
_SCALE_HELP = "For a drawing at paper scale: 100 or 1:100 makes every length 100 times as long."
_KEEP_NOTE = "Otherwise the plan starts a new scene, with its own nodes, radio and study."


def _field(label: str, control: Any, help: str) -> Any:
    return html.Label([html.Span(label), control], className="field", title=help)


def _choices() -> Any:
    units = [html.Option(label, value=unit) for unit, label in ({"": "auto"} | _UNITS).items()]
    fields = [
        _field("Units", html.Select(units, id="plan-units"), "What one unit of the drawing is."),
        _field("Scale", Input("plan-scale", type="text", placeholder="1", autoComplete="off"), _SCALE_HELP),
        _field("Height (m)", Input("plan-height", type="text", autoComplete="off"), "From the floor to the ceiling."),
    ]
    keep = html.Label(
        [Input("plan-keep", type="checkbox", role="switch"), "Keep my BS, UE and panels"], className="switch"
    )
    head = html.Div([html.Span("Layers with walls"), html.Span("Shapes"), html.Span("Material")], id="plan-layers-head")
    layers = html.Div(id="plan-layers", **data(materials=" ".join(MATERIALS)))
    parts = [html.Div(fields, className="row"), head, layers, keep, html.Div(_KEEP_NOTE, className="note")]
    return html.Fieldset(parts, id="plan-choices")


def plan_dialog() -> Any:
    message = html.Div([html.P(id="plan-words", role="status"), html.Div(id="plan-likely")], id="plan-message")
    picture = html.Div([html.Div(id="plan-chart"), message], id="plan-picture")
    result = html.Div([html.Strong(id="plan-size"), html.Span(id="plan-counts")], id="plan-result")
    buttons = [button("Cancel", "plan-cancel"), button("Adopt", "plan-adopt", kind="primary")]
    parts = [
        html.H3(id="plan-title"),
        _choices(),
        html.Div([picture, html.Div(id="plan-notices")], id="plan-shown"),
        html.Div([result, *buttons], id="plan-foot", className="bar"),
    ]
    limit = min(MAX_DRAWING_BYTES, MAX_UPLOAD_BYTES)
    return html.Dialog(parts, id="plan-dialog", **data(bytes=limit), **aria(labelledby="plan-title"))
