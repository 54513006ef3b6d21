"""The fields above the charts, and the switches Live, Reflections and Magnify. None of them changes the scenario."""

from dataclasses import replace
from typing import Any

from ...estimators.registry import METHODS, parse_method
from ...report.setting_labels import method_name, value_text
from ...scenario.sections import Hardware
from ...scenario.value_checks import number
from ..state.budget_choice import budget_method, maps_budget
from ..state.offered_methods import OFFERED
from ..state.pane_settings import MAPPED
from ..state.tab_state import State
from .field import Field

_WIDE_TYPES = [f"c{kind}_{endian}" for endian in ("le", "be") for kind in ("f32", "f64", "i16", "i32", "u16", "u32")]
_DATATYPES = {"": "by its suffix"} | {name: name for name in (*_WIDE_TYPES[:6], "ci8", "cu8", *_WIDE_TYPES[6:])}


def pane_field(key: str, label: str, help: str, **more: Any) -> Field:
    return Field(label, help, lambda s: getattr(s.pane, key), lambda s, value: s.with_pane(**{key: value}), **more)


def _reading_field(key: str, label: str, help: str, **more: Any) -> Field:
    """The field for one of the ``Options`` that say how to read a recording."""

    def write(state: State, value: Any) -> State:
        return state.with_pane(reading={**state.pane.reading, key: value})

    return Field(
        label,
        help,
        lambda s: None if key == "settle_s" and not s.pane.reading[key] else s.pane.reading[key],
        write,
        **more,
    )


def panel_count(state: State) -> int:
    """The largest number of panels at any point of the study's sweep."""
    return next(
        (int(sweep.values[-1]) for sweep in state.study.axes if sweep.name == "panels"), len(state.scenario.ris)
    )


def shown_panel(state: State) -> int:
    return min(state.pane.panel, panel_count(state))


def chosen_point(state: State) -> float | None:
    """The sweep value that the user has chosen, or None if there is none or the sweep no longer has it."""
    return state.pane.point if state.pane.point in state.study.axis.values else None


def _trial_curves(state: State) -> dict[str, str]:
    """The study's curves whose searches can be drawn, each with its label. Own methods have none to show."""
    names = [name for name in state.study.methods if not state.study.parse(name)[0].own] or ["joint"]
    return {name: method_name(*parse_method(name)) for name in names}


def trial_curve(state: State) -> str:
    """The method that the view "One trial" looks into: the user's choice, or else the study's first."""
    curves = _trial_curves(state)
    return state.pane.trial_curve if state.pane.trial_curve in curves else next(iter(curves))


def _locators(_: State) -> dict[str, str]:
    """The methods that can read a recording, each with its label."""
    return {name: method.label for name, method in (METHODS | OFFERED).items() if not method.adapt}


def locator(state: State) -> str:
    """The method for a recording: the user's choice, or else Joint for ideal hardware and Robust for any other."""
    if state.pane.locator in _locators(state):
        return state.pane.locator
    return "joint" if state.scenario.hardware == Hardware() else "robust"


def _points(state: State) -> dict[str, str]:
    axis = state.study.axis
    return {"": "nearest"} | {repr(value): value_text(axis.name, value) for value in axis.values}


def _share(state: State, percent: Any) -> State:
    return state.with_pane(share=None if percent is None else number(percent, 1, 100) / 100, count=None)


def _height(state: State, value: Any) -> State:
    low, high = (corner[2] for corner in state.scenario.room_box)
    return state.with_pane(height_m=None if value is None else number(value, low, high))


PANE_FIELDS: dict[str, Field] = {
    "point": Field(
        "Sweep point",
        "The point of the error CDF, the ROC and the single trial. “Nearest” follows the scene's own value.",
        lambda s: None if chosen_point(s) is None else repr(s.pane.point),
        lambda s, value: s.with_pane(point=value),
        kind="choice",
        empty="the scene's",
        choices=_points,
    ),
    "trial-curve": Field(
        "Method",
        "The method to look into. Your own are not listed, since Frugal cannot see their searches.",
        trial_curve,
        lambda s, name: s.with_pane(trial_curve=name),
        kind="choice",
        choices=_trial_curves,
    ),
    "trial": pane_field("trial", "Trial number", "Which trial of a run to repeat, from 1.", step=1),
    "panel": Field(
        "Panel",
        "The panel whose angles are shown.",
        shown_panel,
        lambda s, panel: s.with_pane(panel=panel),
        kind="choice",
        choices=lambda s: {str(n): f"Panel {n}" for n in range(1, panel_count(s) + 1)},
    ),
    "judged": Field(
        "Expect from",
        "The RMSE that this method will have here, with all causes. The squares of the bars add up to its square.",
        lambda s: budget_method(s).name,
        lambda s, name: s.with_pane(judged=name),
        kind="choice",
        choices=lambda _: {name: method.label for name, method in METHODS.items()},
    ),
    "mapped": Field(
        "Error shown",
        "The expected error is that of the method under the scene. It takes longer, so it arrives coarse at first.",
        lambda s: "expected" if maps_budget(s) else "bound",
        lambda s, name: s.with_pane(mapped=name),
        kind="choice",
        choices=lambda _: MAPPED,
    ),
    "height": Field(
        "Height", "The z of the map. Empty is the UE's.", lambda s: s.pane.height_m, _height, unit="m", empty="the UE's"
    ),
    "target": pane_field("target_m", "Target", "The accuracy that you need. The map draws its contour.", unit="m"),
    "cells": pane_field("cells", "Cells a side", "The map's resolution.", step=10),
    "count": Field(
        "Panels",
        "How many panels to place.",
        lambda s: s.pane.count,
        lambda s, count: s.with_pane(count=count, share=None),
        empty="as now",
    ),
    "share": Field(
        "Coverage",
        "Such as 95: find the fewest panels that reach the target over this share of the floor.",
        lambda s: None if s.pane.share is None else 100 * s.pane.share,
        _share,
        unit="%",
        empty="no goal",
    ),
    "locator": Field(
        "Method",
        "Joint and Robust take any profiles, coded or not. Robust copes with phase noise, an offset and an image.",
        locator,
        lambda s, name: s.with_pane(locator=name),
        kind="choice",
        choices=_locators,
    ),
    "known-cfo": pane_field(
        "known_cfo_hz", "Known CFO", "0 with a shared oscillator. Empty estimates it.", unit="Hz", empty="unknown"
    ),
    "sample-rate": _reading_field(
        "sample_rate",
        "Sample rate",
        "A pilot's samples are combined. Without a rate each sample is a pilot.",
        unit="Hz",
        empty="the file's",
    ),
    "settle": _reading_field(
        "settle_s", "Settling", "Dropped from the start of each pilot, while the panels switch.", unit="s", empty="none"
    ),
    "start": _reading_field(
        "start",
        "Start",
        "The sample, from 0, at which a frame begins. Type auto to have it found.",
        kind="text",
        empty="0, or auto",
    ),
    "datatype": _reading_field(
        "datatype",
        "Data type",
        "Of a raw I/Q file, by SigMF's name.",
        kind="choice",
        empty="by its suffix",
        choices=lambda _: _DATATYPES,
    ),
    "variable": _reading_field(
        "variable", "Samples' name", "In a .mat, .npz or HDF5 file, such as capture.rx.", kind="text", empty="y"
    ),
    "phase-variables": _reading_field(
        "phase_variables",
        "Phases' names",
        "One for each panel, such as Phi1,Phi2, or their stem Phi.",
        kind="text",
        empty="phases_1, ...",
    ),
    "live": Field(
        "Live",
        "Run again after each change: a coarse pass first, then sharper. It is off for a study that is too large.",
        lambda s: s.live,
        lambda s, on: replace(s, live=on),
        kind="switch",
    ),
    "reflections": pane_field(
        "reflections", "Reflections", "Draw the rays that bounce. Runs always have them.", kind="switch"
    ),
    "magnify": pane_field(
        "magnify",
        "Magnify",
        "Enlarge the 95% regions and the estimates around the UE. Panels are always drawn enlarged.",
        kind="switch",
    ),
}
