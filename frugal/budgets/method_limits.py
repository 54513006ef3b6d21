"""What keeps a method from the UE at any power."""

import numpy as np

from ..estimators.registry import Method
from ..model.site import Site
from ..support.arrays import Bools, Floats, wrap

#: A CFO search locks on to whatever is this many times stronger than the paths that it models.
_BURIED = 10.0


def misleads_cfo_search(method: Method, direct_over_panels: Floats) -> Bools:
    """Whether a direct path of this power over the panels' paths is missing for the method, or in its way."""
    if method.direct is None:
        return np.zeros(direct_over_panels.shape, bool)
    return direct_over_panels < 1 / _BURIED if method.direct else direct_over_panels > _BURIED


def obstacle(method: Method, site: Site) -> str:
    """A clause about the method, such as "it takes the CFO to be zero", or "" if nothing does."""
    scenario = site.scenario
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
