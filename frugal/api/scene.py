"""A scene's bounds and rays, which need no estimator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..bounds.point_bound import Bound, point_bound
from ..model.ray_list import Ray, all_rays
from ..model.site import site_of
from ..scenario.schema import Scenario
from ..support.files import PathLike
from .checks import expect_scenario

if TYPE_CHECKING:
    from ..recordings.recording import Recording


def bound(scenario: Scenario, profiles: "PathLike | Recording | Sequence[Any] | None" = None) -> Bound:
    """The Cramer-Rao bounds on position, CFO and each panel's angles.

    Args:
        profiles: a recording, its file or a list of phase arrays, in place of the seed's profiles.
    """
    expect_scenario(scenario)
    if profiles is None:
        return point_bound(site_of(scenario))
    # The readers take long to import, and most bounds need none.
    from ..recordings.recording import receiver_for
    from .recordings import given_profiles

    recording = given_profiles(profiles, scenario)
    pilots = (recording.samples and recording.samples.row) or scenario.radio.pilots
    return point_bound(site_of(scenario.replace(pilots=pilots)), receiver_for(scenario, recording.phases, pilots))


def rays(scenario: Scenario) -> list[Ray]:
    """The direct ray and all rays with one bounce, on each of the scenario's links."""
    expect_scenario(scenario)
    return all_rays(site_of(scenario))
