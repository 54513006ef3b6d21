"""The left column: the run's buttons and the main sliders, and under them the sections that fold away.

At first only the scene's list and the main methods are unfolded. assets/folds.js opens the others where it must.
"""

from collections.abc import Iterable
from typing import Any

from dash import html

from ...estimators.registry import METHODS, Method
from ..fields.registry import FIELDS
from ..fields.study_fields import handle
from ..legend_symbols import legend_symbol
from ..state.offered_methods import OFFERED
from ..widgets import aria, button, data, fold, progress, when
from .field_widgets import control, labelled, message, row, slider, switch

#: The paper's three estimators, which are always in view.
_MAIN_METHODS = ("los", "nlos-ml", "nlos-lc")


def _run_bar() -> Any:
    buttons = [
        button("Run", "run", "Run the chosen methods over the sweep.", "primary", do="run"),
        button("Cancel", "cancel-study", "Stop the run. Finished trials are kept.", do="cancel", name="study"),
        button("Pin", "pin", "Keep this run on the charts, to compare with.", do="pin", needs="pin", text="pin"),
        switch("live", needs="fits-live"),
    ]
    too_large = when("too-large", "This study is too large for Live: press Run.", kind="note")
    return html.Div([html.Div(buttons, className="row"), progress("study"), too_large], id="run-bar")


def _main_settings() -> Any:
    sliders = [slider("power"), slider("cfo"), slider("kappa", "kappa"), slider("speed")]
    los = html.Div([switch("los"), html.Small(**data(text="los", help=FIELDS["los"].help))], id="los-row")
    return html.Div([*sliders, los], id="main-settings")


def _selected_node() -> Any:
    """The selected node's fields and buttons, which unfold when the user selects a node."""
    editing = [
        button(
            "Remove",
            "remove-obstacle",
            "Remove what is selected (Delete).",
            do="remove-obstacle",
            when="selected-wall selected-block selected-several",
        ),
        button(
            "Remove",
            "remove-panel",
            "Remove the selected panel.",
            do="remove-panel",
            needs="remove-panel",
            when="selected-ris",
        ),
        button(
            "Remove",
            "remove-waypoint",
            "Remove the selected waypoint (Delete).",
            do="remove-waypoint",
            when="selected-waypoint",
        ),
        button("Face room", "face-room", "Turn this panel to the room's middle.", do="face-room", when="selected-ris"),
    ]
    return fold(
        html.Span(**data(text="selected")),
        "node-fold",
        when("selected-ue", row("ue-x ue-y ue-z"), row("heading climb")),
        when("selected-bs", row("bs-x bs-y bs-z")),
        when("selected-waypoint", row("waypoint-x waypoint-y waypoint-z")),
        when(
            "selected-ris", row("ris-x ris-y ris-z"), row("yaw pitch roll"), row("elements-x elements-z spacing bits")
        ),
        when(
            "selected-wall",
            row("wall-from-x wall-from-y wall-foot"),
            row("wall-to-x wall-to-y wall-top"),
            row("wall-material wall-thickness"),
        ),
        when(
            "selected-block",
            row("block-centre-x block-centre-y block-centre-z"),
            row("block-length block-width block-height"),
            row("block-material block-yaw"),
        ),
        when(
            "selected-several",
            html.Div([labelled("several-material"), labelled("several-thickness", "several-walls")], className="row"),
            message("several-thickness"),
        ),
        html.Div(editing, className="bar buttons"),
    )


def _objects() -> Any:
    """The section "Scene": the list of nodes, the buttons that add one, and the selected node's fields."""
    adding = [
        button("Add panel", "add-panel", "Add a panel on a free stretch of wall.", do="add-panel", needs="add-panel"),
        button("Add wall", "add-wall", "Add a thin wall, which weakens and reflects.", do="add-obstacle", name="wall"),
        button("Add block", "add-block", "Add an opaque block, such as a shelf.", do="add-obstacle", name="block"),
        button("Add waypoint", "add-waypoint", "Add a waypoint at the route's end.", do="extend-route", when="route"),
    ]
    buttons = html.Div(adding, className="bar buttons")
    return fold("Scene", "objects-fold", html.Div(id="objects"), buttons, _selected_node(), open=True)


def _method(method: Method) -> Any:
    """A method's line: its checkbox, the choice of its direct path, and its purpose or why it cannot work."""
    used, path = f"use-{handle(method)}", FIELDS[f"path-{handle(method)}"]
    name = html.Label([control(used), legend_symbol(method.marker, method.colour), html.Strong(method.label)])
    paths = control(f"path-{handle(method)}", **aria(label=path.label), **data(when=used, help=path.help))
    unsuitable = html.Small(className="misfit", **data(text=f"misfit-{handle(method)}"))
    return html.Div([name, paths, unsuitable, html.Small(method.purpose)], className="method")


def _ticked(methods: Iterable[Method]) -> list[Any]:
    """The methods' markers and names, each shown while the study runs that method."""
    return [
        html.Span([legend_symbol(method.marker, method.colour), method.label], **data(when=f"use-{handle(method)}"))
        for method in methods
    ]


def _methods() -> Any:
    help = "Set every method's direct path to the scene's, so that all follow the switch “LoS present”."
    follow = button("All as in the scene", "follow-scene", help, "small", do="follow-scene")
    paths = html.Div([html.H2("Direct paths"), follow], id="methods-head", className="bar")
    others = [method for name, method in METHODS.items() if name not in _MAIN_METHODS]
    more = fold("Others", "more-methods-fold", *map(_method, others), paths, gist=_ticked(others))
    main = [*map(_method, OFFERED.values()), *(_method(METHODS[name]) for name in _MAIN_METHODS)]
    return fold("Methods", "methods-fold", *main, more, open=True)


def _sweep() -> Any:
    values = [labelled(f"sweep-{part}", "sweep-range", "sweep-unit") for part in ("from", "to", "step")]
    values += [labelled("sweep-list", "sweep-list", "sweep-unit"), labelled("trials")]
    messages = [message(name) for name in ("sweep-from", "sweep-to", "sweep-step", "sweep-list", "trials")]
    fields = [row("sweep-name sweep-form"), html.Div(values, id="sweep-values", className="row"), *messages]
    second = html.Div([labelled("sweep2-name"), labelled("sweep2-list", "sweep2", "sweep2-unit")], className="row")
    fields += [second, message("sweep2-list"), row("places")]
    return fold("Sweep", "study-fold", *fields, gist=html.Span(**data(text="sweep")))


def _panel_impairments(prefix: str) -> list[Any]:
    """The rows of the panels' impairments. The prefix is "" for all panels, and "ris-" for the selected one."""
    amplitude = ("amplitude_min", "amplitude_exponent", "amplitude_offset_deg")
    names = (("position_std_m", "angle_std_deg"), ("pattern_q", "loss_db", "failed_share"), amplitude)
    return [row(" ".join(prefix + name for name in line)) for line in names]


def _hardware() -> Any:
    help = "Take the calibrated poses as exact, and drop the uncertainty that calibration has left."
    calibrated = [
        html.Span(**data(text="calibrated")),
        button("Take as exact", "uncalibrate", help, "small", do="uncalibrate"),
    ]
    return fold(
        "Hardware",
        "hardware-fold",
        row("phase_noise_deg linewidth_hz"),
        row("dc_offset_dbc iq_image_dbc"),
        html.H2("All panels"),
        *_panel_impairments(""),
        when("calibrated", *calibrated, kind="note"),
        when("selected-ris", html.H2(**data(text="this-panel")), *_panel_impairments("ris-")),
        when(
            "selected-ue selected-bs selected-wall selected-block selected-waypoint",
            "Select a panel to set its own.",
            kind="note",
        ),
    )


def _profiles() -> Any:
    buttons = [
        button(
            "Open yours",
            "open-profiles",
            "Choose an .npz, .mat or HDF5 file with phases_1, phases_2 and so on.",
            pick="profiles",
        ),
        button(
            "Use the seed's",
            "seed-profiles",
            "Go back to the random profiles.",
            do="seed-profiles",
            when="own-profiles",
        ),
    ]
    note = html.Div(
        "The panels' phases at each pilot. Runs, the bound, the budget and the map all use them.", className="note"
    )
    gist = html.Span(**data(text="profiles"))
    now = html.Div(["Now: ", html.Strong(**data(text="profiles"))], className="note")
    return fold("Profiles", "profiles-fold", note, now, html.Div(buttons, className="bar buttons"), gist=gist)


def _other_settings() -> list[Any]:
    return [
        _hardware(),
        _profiles(),
        fold("Radio", "radio-fold", row("pilots symbol"), row("wavelength carrier"), row("noise noise-figure")),
        fold(
            "Channel",
            "channel-fold",
            row("wavefront los-loss"),
            html.H2("Kappa of each link"),
            row("kappa-direct kappa-in kappa-out"),
        ),
        fold(
            "Room",
            "room-fold",
            row("room-min-x room-min-y room-min-z"),
            row("room-max-x room-max-y room-max-z"),
            row("room-material floor-material ceiling-material"),
            row("room-thickness surface-std"),
            switch("plan-known"),
        ),
        fold("More", "more-fold", row("name seed"), row("false-alarm threshold"), row("precision min-trials")),
    ]


def left_column() -> Any:
    return html.Aside(
        [
            html.Div([_run_bar(), _main_settings()], id="primary"),
            html.Div([_objects(), _methods(), _sweep(), *_other_settings()], id="folds"),
            html.Div("Point at a control for help.", id="help"),
        ]
    )
