"""The public functions that need only a scene and no estimator: its Cramer-Rao bounds and its rays."""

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
    """Compute the Cramer-Rao bounds on the UE's position, the CFO and each panel's angles of departure.

    A scene that cannot be solved is no error: the result is then not ``identifiable``, and its ``reason`` says why.

    Args:
        scenario: the scene and its radio settings.
        profiles: the panels' phase profiles, as a ``Recording``, its file or a list with an array for each panel. By
            default they are those that the scenario's seed draws.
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
    """List the direct ray and all rays with one bounce on each link: BS to UE, BS to panel and panel to UE.

    Args:
        scenario: the scene, whose room, walls and blocks reflect and block the rays.
    """
    expect_scenario(scenario)
    return all_rays(site_of(scenario))
