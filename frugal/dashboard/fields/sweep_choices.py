"""Which settings the page offers to sweep, and the values that it starts each with."""

import functools
import math

import numpy as np

from ...errors import InputError
from ...report.setting_labels import setting_name
from ...scenario.key_names import words_and_unit
from ...scenario.schema import Scenario
from ...scenario.setting_names import address_of, number_names
from ...scenario.sweep import SWEEPS, Sweep, at_point
from ..state.tab_state import State

#: The list has these keys of every panel, and the others only of the selected one.
_POSE = ("x_m", "y_m", "z_m", "yaw_deg", "pitch_deg", "roll_deg")
#: A setting with one of these units is tried in such steps around its value, and any other at multiples of it.
_STEPS = {"deg": 10, "dB": 2, "dBm/Hz": 3, "m/s": 0.5}


@functools.lru_cache(maxsize=32)
def _choices(panels: int, selected: str, swept: tuple[str, ...]) -> dict[str, str]:
    poses = [f"ris{number}.{key}" for number in range(1, panels + 1) for key in _POSE]
    names = dict.fromkeys([*number_names(*([selected] if selected[-1].isdigit() else [])), *poses, *swept])

    def label(name: str) -> str:
        address = address_of(name)
        return setting_name(name) + ", all panels" * bool(address and address[:2] == ("ris", None))

    return {name: setting_name(name) for name in SWEEPS} | {
        name: label(name) for name in sorted(names.keys() - SWEEPS.keys(), key=label)
    }


def sweep_choices(state: State) -> dict[str, str]:
    """The label of each name: the usual sweeps, and then all other numbers of the scene and of the selected node."""
    selected = state.selected if state.waypoint_index is None else "ue"
    return _choices(len(state.scenario.ris), selected, tuple(sweep.name for sweep in state.study.axes))


def _candidates(scenario: Scenario, name: str) -> list[float]:
    own, key = scenario.value_of(name), name.rpartition(".")[2]
    address, unit = address_of(name), words_and_unit(key)[1]
    if key in SWEEPS:
        return list(Sweep.parse(f"{key}={SWEEPS[key][1]}").values)
    if address and address.part is not None and unit == "m" and address.key != "size_m":
        axis = 2 if address.key == "z_m" else address.part
        low, high = (corner[axis] for corner in scenario.room_box)
        return (low + (high - low) * np.arange(1, 10) / 10).round(3).tolist()
    if unit in _STEPS or name == "seed":
        return [own + _STEPS.get(unit, 1) * step for step in range(-4, 5)]
    scale = own if 0 < own < math.inf else 10 if own else 0.01
    return [float(f"{scale * factor:.4g}") for factor in (0.25, 0.5, 1, 2, 4)]


def suggested_values(scenario: Scenario, name: str) -> str:
    """Values to start a sweep of this setting with. Those that would make the scene impossible are left out."""
    if name in SWEEPS:
        return SWEEPS[name][1]
    possible, refusal = [], InputError("")
    for value in _candidates(scenario, name):
        try:
            at_point(scenario, {name: value})
            possible.append(value)
        except InputError as error:
            refusal = error
    if not possible:
        raise refusal
    return Sweep(name, tuple(possible)).values_text
