"""The left column: the run's buttons, and the fields in their groups."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from ..estimators.registry import METHODS
from ..scenario.sweep import SWEEPS
from .fields import FIELDS


def field_id(name: str) -> str:
    return f"field-{name}"


def value_property(name: str) -> str:
    return "checked" if name == "los" else "value"


def helped(child: Any, text: str, kind: str = "") -> Any:
    """Wrap a control, so that assets/page.js shows this line of help while it is pointed at or has the focus."""
    attributes: dict[str, Any] = {"data-help": text}
    return html.Div(child, className=kind, **attributes)


def button(label: str, name: Any, text: str, variant: str = "default", **more: Any) -> Any:
    return helped(dmc.Button(label, id=name, size="xs", variant=variant, **more), text)


def _method_options() -> list[dict[str, Any]]:
    paths = [f"{name}@{path}" for name in METHODS for path in ("los", "nlos")]
    return [{"group": "Usual direct path", "items": list(METHODS)}, {"group": "With or without LoS", "items": paths}]


def _field(name: str) -> Any:
    field = FIELDS[name]
    shared: dict[str, Any] = {"id": field_id(name), "label": field.label, "size": "xs"}
    choices = {"wavefront": ["planar", "spherical"], "sweep-name": list(SWEEPS)}
    if name == "los":
        control = dmc.Switch(**shared)
    elif name == "methods":
        control = dmc.MultiSelect(data=_method_options(), hidePickedOptions=True, **shared)
    elif name in choices:
        control = dmc.Select(data=choices[name], allowDeselect=False, comboboxProps={"width": 140}, **shared)
    else:
        control = dmc.TextInput(debounce=True, placeholder=field.empty, inputProps={"autoComplete": "off"}, **shared)
    return helped(control, field.help, "field")


def _rows(*rows: str) -> list[Any]:
    return [html.Div([_field(name) for name in row.split()], className="row") for row in rows]


def _group(title: str, *children: Any) -> Any:
    return html.Section([html.H2(title), *children])


def progress(kind: str) -> Any:
    return html.Div(
        [
            dmc.Progress(id=f"{kind}-progress", value=0, size="sm"),
            html.Div(id=f"{kind}-status", className="status", role="status"),
        ]
    )


def controls() -> Any:
    chooser = dmc.Select(id="panel", size="xs", allowDeselect=False, data=[], **{"aria-label": "Panel"})
    panel_bar = [
        helped(chooser, "The panel to edit. A click on one in the scene picks it too.", "field"),
        button("Add", "add-panel", "Add a panel on a free stretch of wall.", px=8),
        button("Remove", "remove-panel", "Remove this panel.", px=8),
    ]
    face = button("Face the room", "face-room", "Turn this panel towards the middle of the room.", fullWidth=True, mt=4)
    advanced = [
        html.Summary("Advanced"),
        _group("Selected panel", *_rows("elements-x elements-z", "spacing bits")),
        _group("Radio", *_rows("pilots symbol", "wavelength carrier", "noise noise-figure")),
        _group("Channel", *_rows("wavefront climb", "kappa-direct kappa-in kappa-out")),
        _group("Room", *_rows("room-min-x room-min-y room-min-z", "room-max-x room-max-y room-max-z")),
        _group("Study", *_rows("false-alarm threshold", "precision min-trials", "name seed")),
    ]
    buttons = [
        button("Run", "run", "Run the chosen methods over the sweep.", "filled", fullWidth=True),
        button("Cancel", "cancel-study", "Stop the run. Finished trials are kept.", disabled=True, fullWidth=True),
        button(
            "Pin", "pin", "Keep this run on the charts, to compare the next one with.", disabled=True, fullWidth=True
        ),
    ]
    fields = [
        _group("Study", *_rows("methods", "sweep-name sweep-values trials")),
        _group("Link", *_rows("power cfo kappa", "speed heading los-loss", "los")),
        _group("Nodes", *_rows("ue-x ue-y ue-z", "bs-x bs-y bs-z")),
        _group("Panels", html.Div(panel_bar, className="row"), *_rows("ris-x ris-y ris-z", "yaw pitch roll"), face),
        html.Details(advanced, id="advanced"),
    ]
    return html.Aside(
        [
            html.Div([html.Div(buttons, className="row buttons"), progress("study")], id="run-bar"),
            html.Div(fields, id="fields"),
            html.Div("Point at a control for help.", id="help"),
        ]
    )
