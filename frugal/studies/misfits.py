"""Which of a study's methods cannot work in a scene, and which one could. It is known before any trial."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import wrap
from ..bounds.point import point_bound
from ..estimators.registry import METHODS, Method
from ..model.channel import path_amplitudes
from ..model.geometry import live_panels
from ..model.receiver import receiver_of
from ..scenario.schema import Scenario
from .study import Cell

#: A CFO search locks on to whatever is this many times stronger than the paths that it models.
_BURIED = 10.0
#: The methods to offer in place of one that cannot work, the plainest first.
_STAND_INS = ("los", "nlos-ml", "joint")


@dataclass(frozen=True)
class Misfit:
    """A curve that fails at every point of the sweep.

    Attributes:
        los: the curve's direct path.
        reason: a clause about the method, such as "it needs two panels".
        instead: a method that works with that direct path, if there is one.
    """

    method: Method
    los: bool
    reason: str
    instead: Method | None

    def __str__(self) -> str:
        advice = f"Use {self.instead.label}." if self.instead else "No other method can either."
        return f"{self.method.label} cannot work here: {self.reason}. {advice}"


def misfits(cells: Sequence[Cell]) -> list[Misfit]:
    """The curves that cannot work. A scene that no method could solve has the bound's warning in their place."""
    curves: dict[tuple[Method, bool], list[Scenario]] = {}
    for cell in cells:
        curves.setdefault((cell.method, cell.scenario.channel.los), []).append(cell.scenario)
    found = []
    for (method, los), points in curves.items():
        if _can_work(method, points) or not any(point_bound(point).identifiable for point in points):
            continue
        instead = next((METHODS[name] for name in _STAND_INS if _can_work(METHODS[name], points)), None)
        found.append(Misfit(method, los, _obstacle(method, points[0]), instead))
    return found


def _can_work(method: Method, points: Sequence[Scenario]) -> bool:
    return any(not _obstacle(method, point) for point in points)


def _obstacle(method: Method, scenario: Scenario) -> str:
    """What keeps the method from the UE at any power, or ""."""
    if method.joint:
        return "" if scenario.in_room(scenario.ue.position_m) else "it searches only the room, and the UE is outside"
    if sum(min(scenario.ris[index].elements) > 1 for index in live_panels(scenario)) < 2:
        return "it crosses the rays of two panels that each see the BS and the UE"
    if method.direct is True and _direct_over_panels(scenario) < 1 / _BURIED:
        return f"it takes the CFO from the direct path, which is {'too weak' if scenario.channel.los else 'blocked'}"
    if method.direct is False and _direct_over_panels(scenario) > _BURIED:
        return "it leaves out the direct path, which buries the panels' paths"
    radio = scenario.radio
    if method.ignores_cfo and abs(wrap(np.array(radio.cfo_hz * radio.symbol_s))) * radio.pilots >= 1:
        return "it takes the CFO to be zero, and this one turns the pilots by a cycle or more"
    return ""


def _direct_over_panels(scenario: Scenario) -> float:
    """The direct path's received power over that of all panels' paths, under random profiles."""
    if not scenario.channel.los:
        return 0.0
    receiver = receiver_of(scenario).only(live_panels(scenario))
    direct, *reflected = path_amplitudes(scenario, receiver, np.array([scenario.ue.position_m]))[0] ** 2
    return float(direct / np.dot(reflected, [panel.size for panel in receiver.panels]))
