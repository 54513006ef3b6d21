"""Checks of the arguments that many public functions share, so that a wrong one gives an ``InputError``."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from ..errors import InputError, shown, warn
from ..scenario.route import Route
from ..scenario.schema import Scenario
from ..support.files import PathLike, read_bytes

if TYPE_CHECKING:
    from ..recordings.recording import Recording

Progress = Callable[[int, int], None]
#: The panels' phase profiles, as a ``Recording``, its file or a list with an array for each panel.
Profiles: TypeAlias = "PathLike | Recording | Sequence[Any] | None"
#: A route, as its file, a dict with keys of ``[route]``, or the route of another scenario.
RouteSource: TypeAlias = PathLike | Mapping[str, Any] | Route | None


def expect(value: object, *kinds: type, hint: str = "") -> None:
    if not isinstance(value, kinds):
        raise InputError(f"expected {' or '.join(kind.__name__ for kind in kinds)}, found {shown(value)}.{hint}")


def expect_scenario(value: object) -> None:
    expect(value, Scenario, hint=" frugal.load_scenario opens a preset or a file.")


def with_profiles(scenario: Scenario, profiles: Profiles) -> Scenario:
    """Check a scenario, and return it under the profiles if there are any. A recording's frames also set its pilots."""
    expect_scenario(scenario)
    if profiles is None:
        return scenario
    # The readers take long to import, and most calls need none.
    from ..recordings.given_profiles import given_profiles, under_profiles_of

    return under_profiles_of(scenario, given_profiles(profiles, scenario))


def with_route(scenario: Scenario, route: RouteSource = None, frame_s: float | None = None) -> Scenario:
    """Check a scenario, and return it with this route and this time from frame to frame, where they are given.

    A dict changes the keys of the scenario's own route. All that is assumed or mended in a file gives a warning.
    """
    expect_scenario(scenario)
    if isinstance(route, str | os.PathLike):
        from ..scenario.route_file import MAX_ROUTE_BYTES, read_route

        notices = list[str]()
        route = read_route(read_bytes(route, MAX_ROUTE_BYTES), scenario, notices)
        for notice in notices:
            warn(notice)
    if route is not None:
        if not isinstance(route, Mapping | Route):
            raise InputError(f"expected a file or a dict with points_m, found {shown(route)}.", "route")
        scenario = scenario.replace(route=route)
    if frame_s is None:
        return scenario
    if scenario.route is None:
        raise InputError("is the time between the frames along a route, but there is no route.", "frame_s")
    return scenario.replace(route={"frame_s": frame_s})
