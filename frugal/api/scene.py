"""The public functions that need only a scene and no estimator: its Cramer-Rao bounds and its rays."""

from ..bounds.point_bound import Bound, point_bound
from ..model.ray_list import Ray, all_rays
from ..model.site import site_of
from ..scenario.schema import Scenario
from .checks import Profiles, expect_scenario, with_profiles


def bound(scenario: Scenario, profiles: Profiles = None) -> Bound:
    """Compute the Cramer-Rao bounds on the UE's position, the CFO and each panel's angles of departure.

    A scene that cannot be solved is no error: the result is then not ``identifiable``, and its ``reason`` says why.

    Args:
        scenario: the scene and its radio settings.
        profiles: the panels' phase profiles, as a ``Recording``, its file or a list with an array for each panel. By
            default they are those that the scenario's seed draws.
    """
    return point_bound(site_of(with_profiles(scenario, profiles)))


def rays(scenario: Scenario) -> list[Ray]:
    """List the direct ray and all rays with one bounce on each link: BS to UE, BS to panel and panel to UE.

    Args:
        scenario: the scene, whose room, walls and blocks reflect and block the rays.
    """
    expect_scenario(scenario)
    return all_rays(site_of(scenario))
