"""Finding, before any trial, which of a study's methods cannot work in a scene, and which method could instead."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..bounds.point_bound import point_bound
from ..budgets.method_limits import obstacle
from ..estimators.registry import METHODS, Method
from ..model.site import Site
from .study import Cell


@dataclass(frozen=True)
class UnsuitableMethod:
    """A method that fails at every point of the sweep.

    Attributes:
        los: whether the method runs with the direct path.
        reason: a clause about the method, such as "it needs two panels".
        instead: a method that works with the same direct path, if there is one.
    """

    method: Method
    los: bool
    reason: str
    instead: Method | None

    def __str__(self) -> str:
        advice = f"Use {self.instead.label}." if self.instead else "No other method can either."
        return f"{self.method.label} cannot work here: {self.reason}. {advice}"


def unsuitable_methods(cells: Sequence[Cell]) -> list[UnsuitableMethod]:
    """The methods that cannot work. Where the position is not identifiable, the bound's warning stands for them."""
    curves: dict[tuple[Method, bool], list[Site]] = {}
    for cell in cells:
        curves.setdefault((cell.method, cell.scenario.channel.los), []).append(cell.site)
    found = []
    for (method, los), points in curves.items():
        if _can_work(method, points) or not any(point_bound(point).identifiable for point in points):
            continue
        instead = next((other for other in METHODS.values() if other.stand_in and _can_work(other, points)), None)
        found.append(UnsuitableMethod(method, los, obstacle(method, points[0]), instead))
    return found


def _can_work(method: Method, points: Sequence[Site]) -> bool:
    return any(not obstacle(method, point) for point in points)
