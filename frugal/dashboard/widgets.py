"""The page's plain HTML widgets, which know nothing of the state. layout/field_widgets.py has those for fields.

A widget's ``data-`` attributes tell assets/form-controls.js what it does. Flags and texts come from
views/form_values.py.

- ``field``, ``slider``, ``steps``: the field that it edits, slides, or steps with the arrow keys.
- ``do`` and ``name``: the action that a click sends.
- ``when``, ``needs``, ``on``: the flags under which it is shown, enabled or marked as chosen.
- ``text``: the name of the text that it displays.
- ``leads``: marks a list of fields' names. assets/folds.js shows the chosen field and puts the cursor in it.
- ``help``: the line that explains it, at the foot of the left column.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

#: A longer table is cut off after this many rows.
MAX_TABLE_ROWS = 500


class Input(Component):
    """A bare ``<input>``, which Dash does not offer. React leaves its value alone, so only our script writes it."""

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
    """A button of the CSS class ``kind``. ``wiring`` becomes its ``data-`` attributes."""
    attributes: dict[str, Any] = data(help=help, **wiring) | ({"id": id} if id else {})
    return html.Button(label, className=kind, **attributes)


def when(flags: str, *children: Any, kind: str = "") -> Any:
    """A box that is shown while any of the flags holds. Spaces separate their names."""
    return html.Div(list(children), className=kind, **data(when=flags))


def hint(text: str) -> Any:
    return html.P(text, className="hint")


def cautions(notes: Iterable[str]) -> list[Any]:
    return [html.Div(note, className="caution") for note in notes]


def menu(label: str, id: str, help: str, items: Iterable[Any]) -> Any:
    summary = html.Summary(label, id=id, role="button", **data(help=help))
    return html.Details([summary, html.Div(list(items))], className="menu")


def fold(title: Any, id: str, *children: Any, open: bool = False, gist: Any = None) -> Any:
    """A section that opens and closes by a click on its title. While it is closed, ``gist`` stands beside the title."""
    summary = html.Summary([title, html.Small(gist, className="gist")])
    return html.Details([summary, *children], id=id, open=open, className="fold")


def progress(kind: str) -> Any:
    """The progress bar and the status line for one kind of job."""
    bar = html.Progress(id=f"{kind}-progress", value="0", max=100)
    return html.Div([bar, html.Div(id=f"{kind}-status", className="status", role="status")])


def table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> Any:
    body = [html.Tr([html.Td(cell) for cell in line]) for line in lines[:MAX_TABLE_ROWS]]
    return html.Table([html.Thead(html.Tr([html.Th(title) for title in header])), html.Tbody(body)])
