"""The whole page: a header, the controls on the left, the scene in the middle, and the results on the right."""

from collections.abc import Iterator
from typing import Any

from dash import dcc, html

from ...scenario.presets import PRESETS
from ...studies.ready_studies import READY_STUDIES
from ..fields.registry import FIELDS
from ..state.tab_state import JOBS
from ..state.uploads import MAX_UPLOAD_BYTES
from ..views.downloads import EXPORTS, SCENE_EXPORTS
from ..widgets import Input, aria, button, data, menu, when
from .field_widgets import control, switch
from .left_column import left_column
from .picture_bar import length_form, picture_bar
from .plan_dialog import plan_dialog
from .right_column import right_column

_PURPOSE = "Simulates how well RIS panels locate a single-antenna UE."
_SCENE_HELP = (
    "Drag a node, or a wall's or block's square, with Shift for height. A ring turns a panel or sets the velocity."
)
_OPEN_HELP = "Open or drop a scenario, a floor plan (DXF, PNG or JPEG), results, a route or a recording."
_CAMERAS = {
    "3d": ("3-D", "Drag the background to orbit, and turn the wheel to zoom. Press again to put the camera back."),
    "top": ("Top", "The floor plan. A drag moves a node along x and y, and the background pans."),
    "side": ("Side", "The view along +y. A drag moves a node along x and z, and the background pans."),
}


def _studies() -> Iterator[Any]:
    for title, published in (("From the paper", True), ("Beyond it", False)):
        yield html.H2(title)
        for name, ready_study in READY_STUDIES.items():
            if ready_study.published == published:
                yield button(ready_study.title, f"study-{name}", do="study", name=name)


def _header() -> Any:
    presets = (
        button(
            f"{scene.name} (the paper's)" if name == "paper" else scene.name, f"preset-{name}", do="preset", name=name
        )
        for name, scene in PRESETS.items()
    )
    exports = (button(label, f"export-{kind}", download=kind) for kind, label in EXPORTS.items())
    buttons = [
        menu("Scenes", "presets", "Start from a ready scene, with a study that suits it.", presets),
        menu("Studies", "studies", "Set up a ready study for this scene.", _studies()),
        button("Undo", "undo", "Take back the last change (Ctrl+Z).", do="undo", needs="undo"),
        button("Redo", "redo", "Make the change again (Ctrl+Shift+Z or Ctrl+Y).", do="redo", needs="redo"),
        button("Reset", "reset", "Go back to the paper's scene. Undo brings yours back.", do="preset", name="paper"),
        button("Open", "open", _OPEN_HELP, pick="files"),
        button("Copy link", "share", "Copy a link that carries this scenario and study."),
        menu("Export", "exports", "Download the scenario, the results or a report.", exports),
    ]
    name = html.Span(id="scenario-name", **data(text="name"))
    purpose = html.P(_PURPOSE, id="purpose")
    return html.Header([html.H1("Frugal"), purpose, name, html.Nav(buttons)], **data(limit=MAX_UPLOAD_BYTES))


def _mode(id: str, label: str, help: str) -> Any:
    """A switch that changes what a drag does. It is no part of the state, so only the browser knows of it."""
    return html.Label([Input(id, type="checkbox", role="switch"), label], className="switch", **data(help=help))


def _player() -> Any:
    """The controls of assets/route-player.js. They are no part of the state."""
    play = button("Play", "play", "Move the UE along its route or its track.")
    slider = Input("play-time", type="range", min=0, **aria(label="Time"), **data(help="Drag to any frame."))
    rates = [html.Option(f"{rate}x", value=rate) for rate in ("1", "0.25", "4", "16")]
    rate = html.Select(rates, id="play-rate", **aria(label="Playing speed"), **data(help="The speed of playing."))
    return html.Div([play, slider, rate, html.Span(id="play-caption")], id="player", **data(when="route track"))


def _middle_column() -> Any:
    """The 3-D scene, with its toolbar above it, and the bound and the expected error under it."""
    height = _mode("drag-height", "Drag height", "A drag changes the height. With a keyboard, hold Shift instead.")
    draw = _mode("draw-walls", "Draw walls", "Click from corner to corner, or drag. Switch it off to move things.")
    views = [button(label, f"camera-{name}", help, camera=name) for name, (label, help) in _CAMERAS.items()]
    formats = (button(label, f"save-scene-{kind}", download=f"scene-{kind}") for kind, label in SCENE_EXPORTS.items())
    save = menu("Save", "save-scene", "Download the scene as a figure, seen from where you look at it.", formats)
    bar = [
        html.Div(views, className="segments"),
        height,
        draw,
        switch("magnify"),
        when("reflects", switch("reflections")),
        save,
    ]
    # Not a dcc.Graph, which would draw its own copy of the figure again: only assets/scene-plot.js draws it.
    layers = [html.Canvas(id="scene-picture", hidden=True), html.Div(id="scene-plot")]
    scene = html.Div(layers, id="scene", **data(help=_SCENE_HELP))
    area = html.Div([scene, html.Div(id="scene-hint", role="status"), length_form()], id="scene-area")
    whose = html.Label(["Expect from ", control("judged")], **data(help=FIELDS["judged"].help))
    expected = html.Div([whose, html.Strong(id="expected")], className="figure")
    where = when("route track", "At the scene's own UE, which is not the one that walks:", kind="note")
    figures = html.Div([where, html.Div(id="bounds"), expected], id="figures")
    under = html.Div([html.Div(id="scene-legend"), figures, html.Div(id="readout")], id="under-scene")
    return html.Div([html.Div(bar, id="scene-bar", className="bar"), picture_bar(), area, _player(), under], id="stage")


def page() -> Any:
    stores = [dcc.Store(f"{kind}-{end}") for kind in JOBS for end in ("order", "ended")]
    notice = html.Div(id="notice", role="alert", title="Click to close")
    offline = html.Div("The server does not answer. Your changes are kept, and apply once it is back.", id="offline")
    columns = [left_column(), _middle_column(), right_column()]
    return html.Div([_header(), *columns, plan_dialog(), notice, offline, *stores], id="page")
