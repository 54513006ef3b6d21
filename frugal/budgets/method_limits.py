"""The scenes in which a method cannot find the UE at any power, because they break one of its assumptions."""

import numpy as np

from ..estimators.registry import Method
from ..model.site import Site
from ..support.arrays import Bools, Floats, wrap

#: A CFO search locks on to whatever has this many times the power of the paths that it models.
_LOCKS_ON = 10.0


def misleads_cfo_search(method: Method, direct_over_panels: Floats) -> Bools:
    """Whether the direct path is too weak for a method that needs it, or too strong for one that leaves it out.

    Args:
        direct_over_panels: any shape, the direct path's power over that of all panels' paths.
    """
    if method.direct is None:
        return np.zeros(direct_over_panels.shape, bool)
    return direct_over_panels < 1 / _LOCKS_ON if method.direct else direct_over_panels > _LOCKS_ON


def obstacle(method: Method, site: Site) -> str:
    """Why the method cannot work in this scene, as a clause such as "it takes the CFO to be zero", or "" if it can."""
    scenario = site.scenario
    if method.own:
        return ""
    if method.needs_code and scenario.code_length == 1:
        return "it needs Hadamard-coded profiles, and these are uncoded"
    if method.joint:
        return "" if scenario.in_room(scenario.ue.position_m) else "it searches only the room, and the UE is outside"
    if sum(min(scenario.ris[index].elements) > 1 for index in site.panels_in_sight) < 2:
        return "it crosses the rays of two panels that each see the BS and the UE"
    if method.direct is not None and misleads_cfo_search(method, np.array(_direct_over_panels(site))):
        if not method.direct:
            return "it leaves out the direct path, which buries the panels' paths"
        return f"it takes the CFO from the direct path, which is {'too weak' if site.has_los else 'blocked'}"
    radio = scenario.radio
    if method.ignores_cfo and abs(wrap(np.array(radio.cfo_hz * radio.symbol_s))) * radio.pilots >= 1:
        return "it takes the CFO to be zero, and this one turns the pilots by a cycle or more"
    return ""


def _direct_over_panels(site: Site) -> float:
    """The direct path's received power over that of all panels' paths, under random profiles."""
    if not site.scenario.channel.los:
        return 0.0
    panels = [site.panels[index] for index in site.panels_in_sight]
    direct, *reflected = site.total_amplitudes(panels)[0] ** 2
    return float(direct / np.dot(reflected, [panel.size for panel in panels]))
