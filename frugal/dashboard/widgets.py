"""The page's plain controls. Their ``data-`` attributes tell assets/form.js what each one does:

- ``field``, ``slider``, ``steps``: the field that it edits, slides, or steps with the arrow keys.
- ``do`` and ``name``: the action that a click sends.
- ``when``, ``needs``, ``on``: form_values.py's flags under which it is shown, enabled or marked as chosen.
- ``text``: which of form_values.py's texts it holds. ``help``: its line at the foot of the controls.
"""

from collections.abc import Iterable
from typing import Any

from dash import html
from dash.development.base_component import Component

from .fields.registry import FIELDS
from .fields.sliders import SLIDERS


class Input(Component):
    """A bare ``<input>``, which Dash does not offer. React leaves its value alone, so form.js is the one writer."""

    _namespace, _type = "frugal", "Input"

    def __init__(self, id: str, **attributes: Any) -> None:
        self._prop_names = self.available_properties = ["id", "attributes"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(id=id, attributes=attributes)


def data(**values: Any) -> dict[str, Any]:
    return {f"data-{key}": value for key, value in values.items() if value}


def aria(**values: Any) -> dict[str, Any]:
    return {f"aria-{key}": value for key, value in values.items()}


def button(label: Any, id: str = "", help: str = "", kind: str = "", **wiring: Any) -> Any:
    attributes: dict[str, Any] = data(help=help, **wiring) | ({"id": id} if id else {})
    return html.Button(label, className=kind, **attributes)


def when(flags: str, *children: Any, kind: str = "") -> Any:
    """Shown while any of the flags holds."""
    return html.Div(list(children), className=kind, **data(when=flags))


def menu(label: str, id: str, help: str, items: Iterable[Any]) -> Any:
    summary = html.Summary(label, id=id, role="button", **data(help=help))
    return html.Details([summary, html.Div(list(items))], className="menu")


def fold(title: str, id: str, *children: Any, open: bool = False) -> Any:
    return html.Details([html.Summary(title), *children], id=id, open=open, className="fold")


def control(name: str, **attributes: Any) -> Any:
    """The field's input or list alone."""
    field, id = FIELDS[name], f"field-{name}"
    attributes |= data(field=name, steps=name if field.step or name in SLIDERS else "")
    if field.kind == "choice":
        return html.Select(id=id, **attributes)
    if field.kind == "switch":
        return Input(id, type="checkbox", **attributes)
    return Input(id, type="text", placeholder=field.empty, autoComplete="off", spellCheck=False, **attributes)


def message(name: str) -> Any:
    """Where the reason for refused text goes."""
    return html.Div(className="fault", role="alert", **data(fault=name))


def switch(name: str, needs: str = "") -> Any:
    field = FIELDS[name]
    return html.Label(
        [control(name, role="switch", **data(needs=needs)), field.label], className="switch", **data(help=field.help)
    )


def labelled(name: str, flags: str = "", unit_text: str = "") -> Any:
    """``unit_text`` names a text of form_values.py, for a unit that changes."""
    field = FIELDS[name]
    unit = f" ({field.unit})" if field.unit else html.Span(**data(text=unit_text))
    title = html.Span([field.label, unit])
    return html.Label([title, control(name)], className="field", **data(help=field.help, when=flags))


def row(names: str) -> Any:
    """Fields side by side. Their messages take the whole width under them."""
    return html.Div(
        [html.Div([labelled(name) for name in names.split()], className="row"), *map(message, names.split())]
    )


def slider(name: str, note: str = "") -> Any:
    """The field's label, an optional text of form_values.py, its number and its unit, over its slider."""
    field = FIELDS[name]
    line = [html.Span(field.label), html.Em(**data(text=note)), control(name), html.Small(field.unit)]
    track = Input(f"slider-{name}", type="range", min=0, **aria(label=field.label), **data(slider=name, steps=name))
    return html.Div([html.Label(line), track, message(name)], className="slider", **data(help=field.help))


def progress(kind: str) -> Any:
    bar = html.Progress(id=f"{kind}-progress", value="0", max=100)
    return html.Div([bar, html.Div(id=f"{kind}-status", className="status", role="status")])
