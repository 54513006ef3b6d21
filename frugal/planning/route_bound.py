"""The position error bound (PEB) of single frames along a scenario's route, as a map gives it over the floor."""

import functools
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ..model.route import route_curve, route_of
from ..model.site import site_of
from ..scenario.schema import Scenario
from ..support.arrays import Floats
from ..support.linear_algebra import trace
from .coverage_map import bounds_at

#: The bound is taken at so many points for each of the route's own, within limits that keep an edit quick.
_POINTS_PER_LEG, _FEWEST_POINTS, _MOST_POINTS = 12, 240, 1000


@dataclass(frozen=True, eq=False)
class RouteBound:
    """The bound for a UE that stands at each of some points, which the route passes at even times.

    Attributes:
        times_s: (n,), from the route's start.
        points: (n, 3), m.
        peb_m: (n,), infinite where one frame cannot give the position, as inside a block.
    """

    times_s: Floats
    points: Floats
    peb_m: Floats


@functools.lru_cache(maxsize=4)
def route_bound(scenario: Scenario) -> RouteBound:
    """The bound along the scenario's route, which may have faults."""
    wanted = _POINTS_PER_LEG * len(route_of(scenario).points_m)
    times_s, points = route_curve(scenario, min(max(wanted, _FEWEST_POINTS), _MOST_POINTS))
    with threadpool_limits(1):
        variances = trace(bounds_at(site_of(scenario), points)[0])
    return RouteBound(times_s, points, np.where(np.isfinite(variances), np.sqrt(variances), np.inf))
