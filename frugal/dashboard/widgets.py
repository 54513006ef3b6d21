"""The page's plain controls. Their ``data-`` attributes tell assets/form-controls.js what each one does:

- ``field``, ``slider``, ``steps``: the field that it edits, slides, or steps with the arrow keys.
- ``do`` and ``name``: the action that a click sends.
- ``when``, ``needs``, ``on``: form_values.py's flags under which it is shown, enabled or marked as chosen.
- ``text``: which of form_values.py's texts it holds. ``help``: its line at the foot of the controls.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

#: A longer table is cut off after this many rows.
MAX_TABLE_ROWS = 500


class Input(Component):
    """A bare ``<input>``, which Dash does not offer. React leaves its value alone, so form-controls.js is the one writer."""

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


def progress(kind: str) -> Any:
    bar = html.Progress(id=f"{kind}-progress", value="0", max=100)
    return html.Div([bar, html.Div(id=f"{kind}-status", className="status", role="status")])


def table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> Any:
    body = [html.Tr([html.Td(cell) for cell in line]) for line in lines[:MAX_TABLE_ROWS]]
    return html.Table([html.Thead(html.Tr([html.Th(title) for title in header])), html.Tbody(body)])
