"""The controls of the picture to trace. Only assets/picture-tool.js knows of them, since it is no part of the state."""

from typing import Any

from dash import html

from ..widgets import Input, button, data


def picture_bar() -> Any:
    title = html.Div([html.Span(id="picture-name"), html.Span(id="picture-size")], id="picture-title")
    fade = Input("picture-fade", type="range", min=0, max=100)
    controls = [
        button("Mark length", "picture-mark", "Click both ends of a length that you know, to set the scale.", "small"),
        button("Move", "picture-move", "Drag the picture to another place under the scene.", "small"),
        button("Fit room", "picture-fit", "Give the room the picture's length and width.", "small"),
        html.Label(["Fade", fade], **data(help="Make the picture paler.")),
        button("Remove", "picture-remove", "Take the picture away. The walls stay.", "small"),
    ]
    return html.Div([title, *controls], id="picture-bar", className="bar", hidden=True)


def length_form() -> Any:
    """Asks how long the marked line is."""
    length = Input("picture-length", type="text", placeholder="such as 4.2 m", autoComplete="off")
    straighten = Input("picture-straighten", type="checkbox")
    row = [
        html.Label(["Length", length], **data(help="The line's true length, in m, cm, mm, ft or in.")),
        html.Label([straighten, "Straighten"], **data(help="Turn the picture so that this line runs along x or y.")),
        button("Set scale", "picture-apply", kind="primary"),
        button("Cancel", "picture-cancel"),
    ]
    fault = html.Div(id="picture-fault", className="fault", role="alert")
    return html.Div([html.Div(row, className="bar"), fault], id="picture-form", hidden=True)
