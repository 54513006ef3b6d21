"""The budget at the scenario's UE, or the reason why there is none."""

import functools
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..bounds.point import point_bound
from ..estimators.registry import Method
from ..model.information import trace
from ..model.links import has_bs_ue_link, heard_panels
from ..model.receiver import receiver_of
from ..scenario.schema import Scenario
from ..text import with_prefix
from .advice import advice, why_buried
from .expectation import uses_plan
from .forecast import forecast
from .obstacles import obstacle

#: The parts that every budget has, in their order. Reflections and a curvature that the method leaves out
#: come after them, where the scene has them.
LISTED_CAUSES = ("noise", "multipath", "motion", "oscillator", "front_end", "survey", "elements")


@dataclass(frozen=True)
class Budget:
    """The position error to expect from a method. Where it would lose the UE the numbers are None, with a ``reason``.

    Attributes:
        los: the direct path that the budget is for.
        total_m: the RMSE to expect.
        parts_m: by cause. Their squares add up to the total's.
        peb_m: the ideal bound.
        dominant: the cause of the largest part, or the one that buries the paths.
        advice: what would help against that cause.
    """

    method: str
    los: bool
    total_m: float | None
    parts_m: dict[str, float] | None
    peb_m: float | None
    dominant: str | None
    advice: str | None
    reason: str | None
    covariance_m2: list[list[float]] | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def part_text(part_m: float, total_m: float) -> str:
    """Of a cause that the method fits away, only rounding is left."""
    return with_prefix(part_m, "m") if part_m > 1e-5 * total_m else "0"


@functools.lru_cache(maxsize=512)
def point_budget(scenario: Scenario, method: Method) -> Budget:
    """With the scenario's own direct path. Callers share the result, and must not change it."""
    if scenario.channel.los and not has_bs_ue_link(scenario):
        return point_budget(scenario.replace(los=False), method)
    bound = point_bound(scenario)

    def lost(reason: str, dominant: str | None = None, help: str | None = None) -> Budget:
        return Budget(method.name, scenario.channel.los, None, None, bound.peb_m, dominant, help, reason, None)

    if not bound.identifiable and not (uses_plan(scenario, method) and len(heard_panels(scenario)) > 1):
        return lost(f"The position is not identifiable: {bound.reason}")
    if hindrance := obstacle(method, scenario):
        return lost(f"{method.label} would lose the UE: {hindrance}.")
    if method.ignores_cfo and scenario.radio.cfo_hz:
        return lost(f"{method.label} errs by the CFO that it ignores, which the budget does not cover.")

    receiver = receiver_of(scenario).only(heard_panels(scenario))
    found = forecast(scenario, method, receiver, np.array([scenario.ue.position_m]))
    if found.buried[0]:
        cause, how = why_buried(found.search, receiver, method)
        return lost(f"{method.label} would lose the UE: {how}.", cause.name, advice(cause, scenario, method))
    largest = max(found.covariances, key=lambda cause: trace(found.covariances[cause])[0])
    help = advice(largest, scenario, method)
    if found.vague[0]:
        return lost(f"{method.label} would lose the UE: its error is over an eighth of the range.", largest.name, help)

    parts = dict.fromkeys(LISTED_CAUSES, 0.0)
    parts |= {cause.name: math.sqrt(max(trace(part)[0], 0)) for cause, part in found.covariances.items()}
    covariance = np.sum(list(found.covariances.values()), axis=0)[0].tolist()
    total = math.hypot(*parts.values())
    return Budget(method.name, scenario.channel.los, total, parts, bound.peb_m, largest.name, help, None, covariance)
