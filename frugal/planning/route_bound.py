"""The position error bound (PEB) of single frames along a scenario's route, as a map gives it over the floor."""

import functools
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ..model.route import route_curve
from ..model.site import site_of
from ..scenario.schema import Scenario
from ..support.arrays import Floats
from ..support.linear_algebra import trace
from .coverage_map import bounds_at

#: So many points follow a route closely, and take little enough time to work out after each edit.
_POINTS = 240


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
    times_s, points = route_curve(scenario, _POINTS)
    with threadpool_limits(1):
        variances = trace(bounds_at(site_of(scenario), points)[0])
    return RouteBound(times_s, points, np.where(np.isfinite(variances), np.sqrt(variances), np.inf))
