"""The rays to a UE at each point of its way, in the styles that the scene's picture gives to those of a UE at rest."""

from dataclasses import dataclass

import numpy as np

from ...model.site import Site
from ...propagation.ray_tracing import DIRECT, Rays
from ...support.arrays import Bools, Floats, Ints
from .description import LegendEntry
from .floor_plan_items import BLOCKED, DRAWN_DB, GREY, OPEN, PATH, REFLECTION, WEAK

STYLES = (
    LegendEntry("Panel paths", PATH, "line"),
    LegendEntry("LoS present", OPEN, "line"),
    LegendEntry("Through walls", WEAK, "line"),
    LegendEntry("No direct path", GREY, "dash"),
    LegendEntry("LoS blocked", BLOCKED, "dash"),
    LegendEntry("Reflections", REFLECTION, "line"),
)
_PATH, _OPEN, _WEAK, _NO_PATH, _BLOCKED, _REFLECTED = range(len(STYLES))


@dataclass(frozen=True)
class MovingRays:
    """The rays as plain lists. A style is an index into ``STYLES``, whose last is that of the reflections.

    Attributes:
        sources: where the rays to the UE start, m: the BS, and then each panel.
        fixed: for each panel, the style of its ray from the BS.
        direct: for each point, the style of the direct ray from each source.
        bounces: for each point, its reflected rays as the source's index and the x, y and z of the bounce.
    """

    sources: list[list[float]]
    fixed: list[int]
    direct: list[list[int]]
    bounces: list[list[list[float]]]

    @property
    def legend(self) -> list[LegendEntry]:
        used = {*self.fixed, *np.unique(self.direct).tolist(), *[_REFLECTED] * any(self.bounces)}
        return [STYLES[style] for style in sorted(used)]


def _styles(shares: Floats, clear: int, cut: int) -> Ints:
    """The style of direct rays of which these shares of the amplitude arrive."""
    return np.where(shares == 1, clear, np.where(shares > 0, _WEAK, cut))


def _strong_reflections(rays: Rays, points: int) -> Bools:
    strongest = np.zeros(points)
    np.maximum.at(strongest, rays.end, rays.gains)
    return (rays.via != DIRECT) & (rays.gains > strongest[rays.end] * 10 ** (-DRAWN_DB / 20))


def moving_rays(site: Site, *, reflections: bool) -> MovingRays:
    """The rays to each of the site's points, with or without those that bounce."""
    los, count = site.scenario.channel.los, len(site.points)
    direct = [_styles(los * site.bs_ue.direct_shares, _OPEN, _BLOCKED)]
    direct += [_styles(site.ue_shares(panel) * (site.bs_share(panel) > 0), _PATH, _NO_PATH) for panel in site.panels]
    fixed = _styles(np.array([site.bs_share(panel) for panel in site.panels]), _PATH, _NO_PATH)
    bounces: list[list[list[float]]] = [[] for _ in range(count)]
    if reflections and site.reflects:
        links = {panel.index + 1: site.outgoing_rays(panel) for panel in site.panels}
        for source, rays in (links | ({0: site.bs_ue_rays} if los else {})).items():
            drawn = rays[_strong_reflections(rays, count)]
            for end, bounce in zip(drawn.end, drawn.bounces.round(3).tolist(), strict=True):
                bounces[end].append([source, *bounce])
    sources = [site.bs.tolist(), *(panel.centre.tolist() for panel in site.panels)]
    return MovingRays(sources, fixed.tolist(), np.transpose(direct).tolist(), bounces)
