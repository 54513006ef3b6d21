"""The budget at the scenario's UE, or the reason why there is none."""

import functools
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..bounds.point_bound import point_bound
from ..estimators.registry import Method
from ..model.impairments.impairment import Impairment
from ..model.impairments.registry import ALWAYS_LISTED
from ..model.receiver import Receiver
from ..model.receiver_setup import receiver_of
from ..model.site import Site
from ..support.linear_algebra import trace
from ..support.notebooks import ShownInNotebooks
from .doppler_reach import has_too_few_profiles
from .expected_signal import uses_plan
from .forecast import forecast
from .method_limits import obstacle
from .outliers.outlier_probability import locks_on_alias
from .outliers.signal_to_disturbance import Search
from .special_impairments import MOTION, REFLECTIONS

#: From this signal-to-disturbance ratio any full search finds a path.
_AMPLE_SDR = 40


@dataclass(frozen=True)
class Budget(ShownInNotebooks):
    """The position error to expect from a method. Where it would lose the UE the numbers are None, with a ``reason``.

    Attributes:
        los: whether the budget is for a scene with a direct path.
        total_m: the RMSE to expect.
        parts_m: the RMSE from each impairment, by its name. The parts' squares add up to the total's.
        peb_m: the Cramer-Rao bound, from the direct rays and noise alone.
        dominant: the impairment with the largest part or, where the UE is lost, the one most to blame.
        advice: what would help.
        covariance_m2: the error's second moment, 3 x 3.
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


def _reason_for_outliers(search: Search, receiver: Receiver, method: Method) -> tuple[Impairment, str]:
    """The impairment most to blame for the outliers, and a clause that tells the user how.

    Mostly it is the one with the highest floor at the weakest panel that the method needs. A joint method needs two
    panels, and the others need all.
    """
    if search.has_rival_reflection[0]:
        return REFLECTIONS, "a reflection rivals a panel's direct ray"
    if locks_on_alias(search)[0]:
        impairment = max(search.alias_floors, key=lambda impairment: search.alias_floors[impairment][0])
        return impairment, f"its search for each path's frequency is misled by {impairment.seen_as}"
    ranked = np.argsort(-search.sdr[0])
    number = ranked[min(1, len(ranked) - 1)] if method.joint else ranked[-1]
    impairment = max(search.floors, key=lambda impairment: search.floors[impairment][0, number])
    if method.cfo_cost == "lc" and search.sdr[0, number] > _AMPLE_SDR:
        return impairment, f"under this much {impairment.label} its fast search misses the CFO"
    return impairment, f"the path through panel {receiver.panels[number].index + 1} is buried in {impairment.seen_as}"


def _needs_direct_rays(site: Site, method: Method) -> bool:
    """Whether the method fails where the direct rays do not identify the position."""
    return not (uses_plan(site, method) and len(site.serving_panels) > 1)


def _unsuitable(site: Site, method: Method) -> str:
    """Why the method has no budget in this scene at any power, or "" if it may have one."""
    if hindrance := obstacle(method, site):
        return f"{method.label} would lose the UE: {hindrance}."
    if method.ignores_cfo and site.scenario.radio.cfo_hz:
        return f"{method.label} errs by the CFO that it ignores, which the budget does not cover."
    return ""


def quick_total_m(site: Site, method: Method, *, identifiable: bool) -> float:
    """The RMSE of a quick ``forecast`` at the scenario's UE. It is infinite if the UE would be lost.

    Args:
        site: with LoS switched on only if a ray leads from the BS to the UE.
        identifiable: whether the bound identifies the position.
    """
    if (not identifiable and _needs_direct_rays(site, method)) or _unsuitable(site, method):
        return math.inf
    receiver = receiver_of(site).only(site.serving_panels)
    return float(forecast(site, method, receiver, quick=True, exact=True).total_m[0])


@functools.lru_cache(maxsize=512)
def point_budget(site: Site, method: Method) -> Budget:
    """The budget with the scenario's own direct path, without advice. It is cached, so callers must not change it."""
    scenario = site.scenario
    if scenario.channel.los and not site.has_bs_ue_link:
        return point_budget(site.replace(los=False), method)
    bound = point_bound(site)

    def lost(reason: str, dominant: str | None = None) -> Budget:
        return Budget(method.name, scenario.channel.los, None, None, bound.peb_m, dominant, None, reason, None)

    if not bound.identifiable and _needs_direct_rays(site, method):
        return lost(f"The position is not identifiable: {bound.reason}")
    if reason := _unsuitable(site, method):
        return lost(reason)

    receiver = receiver_of(site).only(site.serving_panels)
    found = forecast(site, method, receiver, quick=False, exact=True)
    if found.search.misses_motion[0]:
        how = "the Doppler shifts differ by more than it searches"
        if has_too_few_profiles(site, receiver):
            how = "under phase noise it has too few profiles to find the Doppler shifts, and needs more pilots"
        return lost(f"{method.label} may lose the UE: {how}.", MOTION.name)
    if found.in_threshold_region[0]:
        impairment, how = _reason_for_outliers(found.search, receiver, method)
        return lost(f"{method.label} would lose the UE: {how}.", impairment.name)
    largest = max(found.covariances, key=lambda impairment: trace(found.covariances[impairment])[0])
    if found.nonlinear[0]:
        return lost(f"{method.label} would lose the UE: its error is over an eighth of the range.", largest.name)

    parts = dict.fromkeys(ALWAYS_LISTED, 0.0)
    parts |= {impairment.name: math.sqrt(max(trace(part)[0], 0)) for impairment, part in found.covariances.items()}
    covariance = np.sum(list(found.covariances.values()), axis=0)[0].tolist()
    total = math.hypot(*parts.values())
    return Budget(method.name, scenario.channel.los, total, parts, bound.peb_m, largest.name, None, None, covariance)
