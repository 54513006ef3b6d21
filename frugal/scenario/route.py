"""The scenario's keys for a route that the UE walks. docs/routes.md describes them for users.

Only what the keys alone decide is checked here. ``model/route.py`` checks a route against the scene and the radio.
"""

import itertools
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from ..errors import InputError, shown
from ..support.text import number_text
from .key_types import Section, between
from .value_checks import is_list, number, several

#: A scenario file with so many points and times stays below its size limit.
MAX_ROUTE_POINTS = 10_000
WALKING_SPEED_M_S = 1.4

Point = tuple[float, float, float]


def _points(value: Any) -> tuple[Point, ...]:
    if not is_list(value) or not all(map(is_list, value)):
        raise InputError(f"expected a list of points such as [[5, 2, 0.5], [8, -3, 0.5]], found {shown(value)}.")
    if not 2 <= len(value) <= MAX_ROUTE_POINTS:
        raise InputError(f"a route has 2 to {MAX_ROUTE_POINTS:,} points, found {len(value):,}.")
    points = []
    for index, point in enumerate(value, 1):
        try:
            points.append(several(point, 3, lambda part: number(part, -1e7, 1e7)))
        except InputError as error:
            raise InputError(f"in point {index}, {error.problem}") from None
    return tuple(points)


def _times(value: Any) -> tuple[float, ...]:
    if not is_list(value):
        raise InputError(f"expected a list with a time for each point, found {shown(value)}.")
    times = tuple(number(time, -1e10, 1e10) for time in value)
    for index, (earlier, later) in enumerate(itertools.pairwise(times), 1):
        if later <= earlier:
            found = f"point {index} is at {number_text(earlier)} s and point {index + 1} at {number_text(later)} s"
            raise InputError(f"the times must rise, but {found}. For a stop, repeat the point with a later time.")
    return times


class Route(Section):
    """The points that the UE passes, with either its speed or the time at each point.

    Attributes:
        speed_m_s: None if the route has times.
        frame_s: from one frame's start to the next.
        cfo_drift_hz: the standard deviation of the CFO's random walk after one second.
    """

    points_m: Annotated[tuple[Point, ...], BeforeValidator(_points)]
    speed_m_s: Annotated[float, between(1e-6, 1e7)] | None = None
    times_s: Annotated[tuple[float, ...], BeforeValidator(_times)] | None = None
    frame_s: Annotated[float, between(1e-9, 1e6)] = 0.02
    cfo_drift_hz: Annotated[float, between(0, 1e9)] = 10.0

    @model_validator(mode="before")
    @classmethod
    def _walk_by_default(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and keys.get("times_s") is None and keys.get("speed_m_s") is None:
            return {**keys, "speed_m_s": WALKING_SPEED_M_S}
        return keys

    @field_validator("times_s")
    @classmethod
    def _fit_the_points(cls, times: tuple[float, ...] | None, others: ValidationInfo) -> tuple[float, ...] | None:
        points = others.data.get("points_m")
        if times is not None and others.data.get("speed_m_s") is not None:
            raise InputError("give speed_m_s or times_s, not both.")
        if times is not None and points and len(times) != len(points):
            raise InputError(f"expected a time for each of the {len(points):,} points, found {len(times):,}.")
        return times


def changed_route(route: Route | None, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the route with these changes. A new speed takes the place of the times, and the reverse."""
    changes = {str(key).strip().lower(): value for key, value in changes.items()}
    keys = dict(vars(route)) if route else {}
    if any(changes.get(key) is not None for key in ("speed_m_s", "times_s")):
        keys |= {"speed_m_s": None, "times_s": None}
    return keys | changes
