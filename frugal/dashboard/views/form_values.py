"""The values that the controls show for a state. assets/form-controls.js puts them on the page.

A *flag* names a fact about the state, such as "selected-ue". widgets.py ties a control to flags, under which it is
shown, enabled or marked as chosen.
"""

import math
from collections.abc import Sequence
from typing import Any

from ...estimators.registry import METHODS
from ...report.setting_labels import setting_name, setting_phrase
from ...scenario.schema import MAX_PANELS
from ...studies.study import Study
from ...studies.unsuitable_methods import UnsuitableMethod
from ..fields.registry import FIELDS
from ..fields.sliders import SLIDERS, slider
from ..fields.study_fields import handle, paths_of
from ..fields.sweep_fields import is_stepped, sweep_unit
from ..jobs.live_mode import fits_live, is_live
from ..state.obstacle_selection import selected_of, selection_text
from ..state.offered_methods import OFFERED
from ..state.tab_state import State
from .node_list import node_label
from .study_advice import who_follows_los


def _calibrated(state: State) -> list[str]:
    return [str(number) for number, panel in enumerate(state.scenario.ris, 1) if panel.pose_covariance]


def _flags(state: State) -> list[str]:
    panels, small = len(state.scenario.ris), fits_live(state)
    facts = {
        "undo": state.history,
        "redo": state.future,
        "add-panel": panels < MAX_PANELS,
        "remove-panel": panels > 1,
        "pin": "study" in state.jobs or "pinned" in state.jobs,
        "reflects": state.site.reflects,
        "calibrated": _calibrated(state),
        "fits-live": small,
        "too-large": not small,
        "sweep-range": is_stepped(state),
        "sweep-list": not is_stepped(state),
        "sweep2": state.study.sweep2,
        "floor-overview": state.study.many_places and state.pane.view == "overview",
        "has-route": state.scenario.route,
        "routed": state.scenario.route and state.pane.view == "route",
        "several-walls": state.several and selected_of(state, "wall"),
        "own-profiles": state.scenario.own_profiles,
    }
    facts |= {f"use-{handle(method)}": paths_of(state.study, method) for method in (METHODS | OFFERED).values()}
    facts |= {f"zoomed-{slot}": True for slot in state.pane.zooms}
    selected = state.selected.rstrip("0123456789")
    return [f"selected-{selected}", state.pane.group, state.pane.view, *(flag for flag in facts if facts[flag])]


def _kappa_note(state: State) -> str:
    channel = state.scenario.channel
    if any(kappa != channel.kappa for kappa in channel.kappas):
        return "a link overrides it"
    if channel.kappa == math.inf:
        return "no diffuse part" if state.site.reflects else "no multipath"
    return f"{10 * math.log10(channel.kappa):.1f} dB" if channel.kappa else "multipath alone"


def _sweep_gist(study: Study) -> str:
    swept = " by ".join([setting_name(study.axis.name), *(setting_phrase(sweep.name) for sweep in study.axes[1:])])
    return f"{swept}, {study.trials:,} {'places' if study.many_places else 'trials'}"


def _texts(state: State) -> dict[str, str]:
    """The labels and notes that change with the state, by the name that a widget's ``data-text`` gives."""
    (speed, heading, _), own = state.motion, state.scenario.own_profiles
    return {
        "name": state.scenario.name,
        "pin": "Unpin" if "pinned" in state.jobs else "Pin",
        "selected": selection_text(state) if state.several else f"{node_label(state.selected)}: position and more",
        "sweep": _sweep_gist(state.study),
        "profiles": ("yours, coded" if own.coded else "yours, uncoded") if own else "from the seed",
        "kappa": _kappa_note(state),
        "sweep-unit": f" ({unit})" if (unit := sweep_unit(state.study.axis)) else "",
        "sweep2-unit": f" ({unit})" if (unit := sweep_unit(state.study.family)) else "",
        "los": who_follows_los(state),
        "calibrated": f"The error left after calibration is added for panel {', '.join(_calibrated(state))}. ",
        "this-panel": f"Panel {(state.panel_index or 0) + 1} alone",
        "velocity": f"{speed:.3g} m/s, heading {heading:.0f}°",
        "turn": f"yaw {state.panel.yaw_deg:g}°, pitch {state.panel.pitch_deg:g}°",
    }


def _method_notes(unsuitable_methods: Sequence[UnsuitableMethod]) -> dict[str, str]:
    """For each method that cannot work in the scene, the line that is shown in place of its purpose."""
    return {
        f"misfit-{one.method.name}": f"Cannot work here. Use {one.instead.label}."
        if one.instead
        else "Cannot work here."
        for one in unsuitable_methods
    }


def form(state: State, unsuitable_methods: Sequence[UnsuitableMethod]) -> dict[str, Any]:
    values = {name: field.shown(state) for name, field in FIELDS.items()}
    values["live"] = is_live(state)
    return {
        "values": values | {name: fault.text for name, fault in state.faults.items()},
        "faults": {name: fault.message[:1].upper() + fault.message[1:] for name, fault in state.faults.items()},
        "choices": {name: list(field.choices(state).items()) for name, field in FIELDS.items() if field.choices},
        "sliders": {name: slider(state, name) for name in SLIDERS},
        "flags": _flags(state),
        "texts": _texts(state) | _method_notes(unsuitable_methods),
    }
