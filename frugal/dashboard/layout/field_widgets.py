"""The widgets that show a ``Field``, given by its name. widgets.py explains their ``data-`` attributes."""

from typing import Any

from dash import html

from ..fields.registry import FIELDS
from ..fields.sliders import SLIDERS
from ..widgets import Input, aria, data


def control(name: str, **attributes: Any) -> Any:
    """The field's bare text input, checkbox or list, without a label."""
    field, id = FIELDS[name], f"field-{name}"
    attributes |= data(field=name, steps=name if field.step or name in SLIDERS else "")
    if field.kind == "choice":
        return html.Select(id=id, **attributes)
    if field.kind == "switch":
        return Input(id, type="checkbox", **attributes)
    return Input(id, type="text", placeholder=field.empty, autoComplete="off", spellCheck=False, **attributes)


def message(name: str) -> Any:
    """The place where the field says why it has refused a text."""
    return html.Div(className="fault", role="alert", **data(fault=name))


def switch(name: str, needs: str = "") -> Any:
    field = FIELDS[name]
    return html.Label(
        [control(name, role="switch", **data(needs=needs)), field.label], className="switch", **data(help=field.help)
    )


def labelled(name: str, flags: str = "", unit_text: str = "") -> Any:
    """The field under its label and unit, shown while one of the flags holds, or always if there are none.

    For a field whose unit changes, ``unit_text`` names the text of views/form_values.py that holds the unit.
    """
    field = FIELDS[name]
    unit = f" ({field.unit})" if field.unit else html.Span(**data(text=unit_text))
    title = html.Span([field.label, unit])
    return html.Label([title, control(name)], className="field", **data(help=field.help, when=flags))


def row(names: str) -> Any:
    """Fields side by side, from names with spaces between them. Their messages take the whole width under them."""
    return html.Div(
        [html.Div([labelled(name) for name in names.split()], className="row"), *map(message, names.split())]
    )


def slider(name: str, note: str = "") -> Any:
    """The field's label, number and unit over its slider. ``note`` names a text of views/form_values.py to add."""
    field = FIELDS[name]
    line = [html.Span(field.label), html.Em(**data(text=note)), control(name), html.Small(field.unit)]
    track = Input(f"slider-{name}", type="range", min=0, **aria(label=field.label), **data(slider=name, steps=name))
    return html.Div([html.Label(line), track, message(name)], className="slider", **data(help=field.help))
