"""Several runs on one chart, and the differences between them that its legend names.

A *pinned* run is an earlier one that is kept for comparison. Settings that cannot affect a curve are not listed as
differences.
"""

import contextlib
import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.site import site_of
from ...scenario.schema import Scenario
from ...scenario.sections import Ris
from ...scenario.sweep import at_point
from ...studies.results import Results
from ...studies.run_differences import has_edited_code
from ..bound_name import bound_name
from ..setting_labels import setting_name, setting_text, value_text
from .description import LayerKind

#: A setting's key, its value in the pinned run and its value in the current one.
Difference = tuple[str, Any, Any]

#: A legend has room for this many differences.
_MOST_NAMED = 2
_POSE = ("position_m", "yaw_deg", "pitch_deg", "roll_deg")


@dataclass(frozen=True)
class Layer:
    """One run on a chart. Its kind and its note go into its curves' labels, as in "LoS (pinned: kappa 10)"."""

    results: Results
    kind: LayerKind = ""
    note: str = ""

    @cached_property
    def bound_name(self) -> str:
        return bound_name(site_of(self.results.scenario))

    def labelled(self, label: str) -> str:
        remark = ": ".join(part for part in (self.kind, self.note) if part)
        return f"{label} ({remark})" if remark else label


def pinned_layer(pinned: Results, current: Results) -> Layer:
    """The pinned run, with a note of its own values where they differ from the current run's."""
    texts = [setting_text(key, value) for key, value, _ in _differences(pinned, current)]
    note = ", ".join(texts[:_MOST_NAMED])
    if len(texts) > _MOST_NAMED:
        note += f" and {len(texts) - _MOST_NAMED} more"
    return Layer(pinned, "pinned", note)


def differences_in_words(pinned: Results, current: Results) -> list[tuple[str, str, str]]:
    """Each difference that can change a curve: its name, the pinned run's value and the current run's."""
    return [
        (setting_name(key), value_text(key, old), value_text(key, new))
        for key, old, new in _differences(pinned, current)
    ]


def _differences(pinned: Results, current: Results) -> list[Difference]:
    old, new = pinned.scenario, current.scenario
    sweeps = pinned.study.axis.name, current.study.axis.name
    swept = sweeps[0] if sweeps[0] == sweeps[1] else None
    found: list[Difference] = [] if swept else [("sweep", *sweeps)]
    if swept not in (None, "panels", "speed_m_s"):
        # The sweep overrides the scenarios' own values, so these are made equal.
        with contextlib.suppress(InputError):
            old, new = (at_point(one, {sweeps[0]: current.study.axis.values[-1]}) for one in (old, new))
    found += _unequal(_radio(old, new), _radio(new, old))
    found += _motion(old, new, speed_is_swept=swept == "speed_m_s")
    found += _unequal(_places(old), _places(new))
    found += _first_hardware(old, new) if swept == "panels" else _panels(old, new)
    # A room that follows the nodes moves with them, and is no difference of its own.
    if (old.room.min_m, old.room.max_m) != (new.room.min_m, new.room.max_m):
        found += _unequal(_corners(old), _corners(new))
    found += _plan(old, new)
    found += _unequal(_trial_settings(pinned), _trial_settings(current))
    if has_edited_code(pinned.study, current.study):
        found.append(("code", "as it was", "as it is now"))
    idle = {swept, *_idle_settings(pinned, current)}
    return [difference for difference in found if difference[0].rpartition(".")[2] not in idle]


def _unequal(old: dict[str, Any], new: dict[str, Any]) -> list[Difference]:
    return [(key, old[key], new[key]) for key in old if old[key] != new[key]]


def _radio(scenario: Scenario, other: Scenario) -> dict[str, Any]:
    """The keys of ``[radio]``, ``[channel]`` and ``[hardware]``, to be compared with those of the ``other`` scenario.

    The carrier is given as a frequency if both scenarios give it so, and else as a wavelength.
    """
    values = vars(scenario.radio) | vars(scenario.channel) | vars(scenario.hardware)
    if not (scenario.radio.carrier_hz and other.radio.carrier_hz):
        values |= {"carrier_hz": None, "wavelength_m": scenario.radio.wavelength}
    return values


def _motion(old: Scenario, new: Scenario, *, speed_is_swept: bool) -> list[Difference]:
    """The difference in the UE's motion: in its speed if the heading is the same, and else in its velocity."""
    velocities = old.ue.velocity_m_s, new.ue.velocity_m_s
    speeds = [math.hypot(*velocity) for velocity in velocities]
    # A sweep moves a UE at rest along +x.
    headings = [np.divide(one, speed) if speed else (1, 0, 0) for one, speed in zip(velocities, speeds, strict=True)]
    if not np.allclose(headings[0], headings[1]) and (speed_is_swept or all(speeds)):
        return [("ue.velocity_m_s", *velocities)]
    return [] if math.isclose(speeds[0], speeds[1]) else [("speed_m_s", speeds[0], speeds[1])]


def _places(scenario: Scenario) -> dict[str, Any]:
    return {"ue.position_m": scenario.ue.position_m, "bs.position_m": scenario.bs.position_m}


def _corners(scenario: Scenario) -> dict[str, Any]:
    return dict(zip(("room.min_m", "room.max_m"), scenario.room_box, strict=True))


def _plan(old: Scenario, new: Scenario) -> list[Difference]:
    """The differences in the room's surfaces, and in the number of walls and blocks or else in each of them."""
    changed = _unequal(vars(old.room), vars(new.room))
    found = [(f"room.{key}", before, after) for key, before, after in changed if key not in ("min_m", "max_m")]
    for kind in ("wall", "block"):
        olds, news = getattr(old, kind), getattr(new, kind)
        if len(olds) != len(news):
            found.append((kind, len(olds), len(news)))
            continue
        for number, (first, second) in enumerate(zip(olds, news, strict=True), 1):
            changed = _unequal(vars(first), vars(second))
            found += [(f"{kind}{number}.{key}", before, after) for key, before, after in changed]
    return found


def _panel(index: int, old: Ris, new: Ris) -> list[Difference]:
    return [(f"ris{index + 1}.{key}", before, after) for key, before, after in _unequal(vars(old), vars(new))]


def _first_hardware(old: Scenario, new: Scenario) -> list[Difference]:
    """The differences in the first panel apart from its pose, since a sweep over panels places its own copies of it."""
    return [found for found in _panel(0, old.ris[0], new.ris[0]) if not found[0].endswith(_POSE)]


def _panels(old: Scenario, new: Scenario) -> list[Difference]:
    """The differences in the number of panels and in their keys.

    Panels are paired in their order, in the way that gives the fewest differences.
    """
    counts = len(old.ris), len(new.ris)
    changes = [[_panel(index, before, after) for after in new.ris] for index, before in enumerate(old.ris)]
    choices = itertools.product(*(itertools.combinations(range(count), min(counts)) for count in counts))
    pairings = ([one for i, j in zip(olds, news, strict=True) for one in changes[i][j]] for olds, news in choices)
    number: list[Difference] = [] if counts[0] == counts[1] else [("panels", *counts)]
    return number + min(pairings, key=len)


def _trial_settings(results: Results) -> dict[str, Any]:
    settings = {
        key: value for key, value in vars(results.study).items() if key not in ("sweep", "methods", "own_methods")
    }
    return {"seed": results.scenario.seed, "profiles": results.scenario.own_profiles} | settings


def _idle_settings(*runs: Results) -> set[str]:
    """The settings that none of these runs' curves depend on."""
    methods = [run.study.parse(name) for run in runs for name in run.study.methods]
    idle = set()
    if all(los is not None for _, los in methods):
        idle.add("los")
    if not any(method.tests_los for method, _ in methods):
        idle |= {"false_alarm", "threshold"}
    if all(run.study.threshold is not None for run in runs):
        idle.add("false_alarm")
    if all(run.study.precision is None for run in runs):
        idle.add("min_trials")
    return idle
