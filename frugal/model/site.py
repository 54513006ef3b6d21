"""A scenario's geometry, worked out once: its panels, its surfaces, and the rays of every link.

Bounds, budgets, the simulated channel, warnings and pictures all take a ``Site``. A map moves the UE in it with
``Site.at``, and a sweep changes a setting with ``Site.replace``. Both keep whatever has been traced and still holds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..propagation.free_space import free_space
from ..propagation.intersections import crossings
from ..propagation.link import Link
from ..propagation.ray_tracing import DIRECT, Rays
from ..propagation.surfaces import Surfaces, surfaces_of
from ..scenario.schema import Scenario
from ..support.arrays import Bools, Floats
from .panel.element_gain import element_gain, hop_gain
from .panel.geometry import Panel, panels_of


@dataclass(frozen=True, eq=False)
class _RepeatedLink(Link):
    """A link that lists each end of the ``original`` several times in a row, and takes its rays from there."""

    original: Link
    times: int

    @cached_property
    def direct_shares(self) -> Floats:
        return self.original.direct_shares.repeat(self.times)

    @cached_property
    def rays(self) -> Rays:
        rays = self.original.rays
        each, copy = np.divmod(np.arange(len(rays) * self.times), self.times)
        return replace(rays[each], end=rays.end[each] * self.times + copy)


@dataclass(frozen=True, eq=False)
class Site:
    """The geometry of a scenario. Two sites are equal if they have the same scenario and the same points.

    Attributes:
        points: (n, 3), m: where the UE stands. That is the scenario's one position, unless ``at`` has moved it.
        bs_ue: the link from the BS to each point, whatever the switch ``los`` says.
        ris_bs, ris_ue: for each panel, the link from its centre to the BS, and to each point.
    """

    scenario: Scenario
    surfaces: Surfaces
    panels: Sequence[Panel]
    points: Floats
    bs_ue: Link
    ris_bs: Sequence[Link]
    ris_ue: Sequence[Link]
    _front_rays: dict[tuple[int, Link], Rays] = field(default_factory=dict, init=False, repr=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Site) and self.scenario == other.scenario and np.array_equal(self.points, other.points)

    def __hash__(self) -> int:
        return hash(self.scenario)

    def at(self, points: Floats) -> "Site":
        """The same site with the UE at each of the points (n, 3), m."""
        if np.array_equal(points, self.points):
            return self
        bs_ue, *ris_ue = (Link(self.surfaces, link.start, points) for link in (self.bs_ue, *self.ris_ue))
        return replace(self, points=points, bs_ue=bs_ue, ris_ue=ris_ue)

    def repeated(self, times: int) -> "Site":
        """The same site with each of its points so many times in a row. No ray is traced again."""
        if times == 1:
            return self
        points, links = self.points.repeat(times, axis=0), (self.bs_ue, *self.ris_ue)
        bs_ue, *ris_ue = (_RepeatedLink(self.surfaces, link.start, points, link, times) for link in links)
        return replace(self, points=points, bs_ue=bs_ue, ris_ue=ris_ue)

    def with_scenario(self, scenario: Scenario) -> "Site":
        """The site of another scenario. It shares the surfaces and the links in which the two do not differ."""
        if _floor_plan(scenario) != _floor_plan(self.scenario):
            return _site(scenario, surfaces_of(scenario), [])
        return _site(scenario, self.surfaces, [self.bs_ue, *self.ris_bs, *self.ris_ue])

    def replace(self, **changes: Any) -> "Site":
        """The site of the scenario with these changes, given as for ``Scenario.replace``."""
        return self.with_scenario(self.scenario.replace(**changes))

    def with_direct_path(self, los: bool | None) -> "Site":
        """The site of a curve that asks for LoS or for none. With None the scenario decides.

        Asking for LoS where it is switched off is a "what if", so the blocks that stand in its way go as well.
        """
        scenario = self.scenario
        if los is None or los == scenario.channel.los:
            return self
        if los and not scenario.channel.los and scenario.block:
            crossed = {name.split()[0] for name in self.surfaces_between(self.bs, self.points[0])}
            blocks = [block for number, block in enumerate(scenario.block, 1) if f"block{number}" not in crossed]
            return self.replace(los=True, block=blocks)
        return self.replace(los=los)

    @property
    def bs(self) -> Floats:
        """(3,), m."""
        return self.bs_ue.start

    @property
    def reflects(self) -> bool:
        """Whether any surface of the floor plan reflects."""
        return bool(self.surfaces.reflecting.any())

    def surfaces_between(self, start: Floats, end: Floats) -> list[str]:
        """The names of the surfaces that the straight line between two points (3,), m, crosses."""
        return [self.surfaces.names[index] for index in crossings(self.surfaces, start[None], end[None])[1]]

    @cached_property
    def bs_ue_rays(self) -> Rays:
        """The rays from the BS to each point. The scenario's LoS loss weakens the direct ray."""
        rays = self.bs_ue.rays
        loss = np.where(rays.via == DIRECT, 10 ** (-self.scenario.channel.los_loss_db / 20), 1)
        return replace(rays, gains=rays.gains * loss)

    def incoming_rays(self, panel: Panel) -> Rays:
        """The rays between the BS and the panel's front. Their gains include one hop's element gain."""
        return self._at_the_front(panel, self.ris_bs[panel.index])

    def outgoing_rays(self, panel: Panel) -> Rays:
        """The rays from the panel's front to each point. Their gains include one hop's element gain."""
        return self._at_the_front(panel, self.ris_ue[panel.index])

    def _at_the_front(self, panel: Panel, link: Link) -> Rays:
        if (panel.index, link) not in self._front_rays:
            rays = link.rays[panel.faces(link.rays.end_images)]
            gains = rays.gains * hop_gain(self.scenario.ris[panel.index], panel.local(rays.end_images)[0][:, 1])
            self._front_rays[panel.index, link] = replace(rays, gains=gains)
        return self._front_rays[panel.index, link]

    def bs_share(self, panel: Panel) -> float:
        """The share of the direct ray's amplitude that gets from the BS to the panel's front."""
        return float(self.ris_bs[panel.index].direct_shares[0] * panel.faces(self.bs))

    def ue_shares(self, panel: Panel) -> Floats:
        """(n,): the share of the direct ray's amplitude that gets from the panel's front to each point."""
        return self.ris_ue[panel.index].direct_shares * panel.faces(self.points)

    @property
    def los_by_point(self) -> Bools:
        """(points,): whether LoS is switched on, and the direct ray from the BS gets there, if only through walls."""
        if not self.scenario.channel.los:
            return np.zeros(len(self.points), bool)
        return self.bs_ue.direct_shares > 0

    @property
    def has_los(self) -> bool:
        return bool(self.los_by_point.any())

    @property
    def has_bs_ue_link(self) -> bool:
        """Whether any ray leads from the BS to the UE, whatever the switch ``los`` says."""
        return len(self.bs_ue.rays) > 0

    @cached_property
    def panels_in_sight(self) -> tuple[int, ...]:
        """The indices of the panels with a direct ray to both the BS and the UE."""
        return tuple(panel.index for panel in self.panels if self.bs_share(panel) and self.ue_shares(panel).any())

    @cached_property
    def serving_panels(self) -> tuple[int, ...]:
        """The indices of the panels that have the BS in front, and any ray to both the BS and the UE."""
        if not self.reflects:
            return self.panels_in_sight
        return tuple(
            panel.index
            for panel in self.panels
            if panel.faces(self.bs) and self.incoming_rays(panel).gains.any() and self.outgoing_rays(panel).gains.any()
        )

    def direct_amplitudes(self, panels: Sequence[Panel]) -> Floats:
        """(n, paths), sqrt(W): each path's amplitude ``sqrt(P) |alpha_r|`` over its direct rays.

        With LoS the BS-UE path comes first.
        """
        radio, channel, columns = self.scenario.radio, self.scenario.channel, []

        def last_hop(start: Floats) -> Floats:
            return math.sqrt(radio.power_w) * free_space(radio.wavelength, np.linalg.norm(start - self.points, axis=1))

        if channel.los:
            columns.append(last_hop(self.bs) * (10 ** (-channel.los_loss_db / 20) * self.bs_ue.direct_shares))
        for panel in panels:
            first_hop = free_space(radio.wavelength, math.dist(self.bs, panel.centre)) * self.bs_share(panel)
            cosines = panel.local(np.vstack([self.bs, self.points]))[0][:, 1]
            elements = element_gain(self.scenario.ris[panel.index], cosines[0], cosines[1:])
            columns.append(last_hop(panel.centre) * (first_hop * self.ue_shares(panel)) * elements)
        return np.reshape(columns, (-1, len(self.points))).T

    def total_amplitudes(self, panels: Sequence[Panel]) -> Floats:
        """(n, paths), sqrt(W): the root of each path's power over all its rays, in the order of
        ``direct_amplitudes``."""
        if not self.reflects:
            return self.direct_amplitudes(panels)
        count = len(self.points)
        columns = [self.bs_ue_rays.total_gains(count)] if self.scenario.channel.los else []
        for panel in panels:
            columns.append(self.incoming_rays(panel).total_gains(1) * self.outgoing_rays(panel).total_gains(count))
        return math.sqrt(self.scenario.radio.power_w) * np.reshape(columns, (-1, count)).T


def _floor_plan(scenario: Scenario) -> tuple[object, ...]:
    """All that the surfaces depend on."""
    return scenario.room, scenario.room_box, scenario.wall, scenario.block, scenario.radio.wavelength


def _site(scenario: Scenario, surfaces: Surfaces, known_links: Sequence[Link]) -> Site:
    known = {(link.start.tobytes(), link.ends.tobytes()): link for link in known_links}

    def link(start: Floats, end: Floats) -> Link:
        return known.get((start.tobytes(), end.tobytes())) or Link(surfaces, start, end[None])

    panels, bs, ue = panels_of(scenario), np.array(scenario.bs.position_m), np.array(scenario.ue.position_m)
    ris_bs, ris_ue = ([link(panel.centre, end) for panel in panels] for end in (bs, ue))
    return Site(scenario, surfaces, panels, ue[None], link(bs, ue), ris_bs, ris_ue)


_latest: Site | None = None


def site_of(scenario: Scenario) -> Site:
    """The site of a scenario that arrives from outside: from the user, the page, or a run's queue of chunks.

    Such a scenario mostly differs little from the one before, so the latest site is kept to start from.
    """
    global _latest
    _latest = site = _latest.with_scenario(scenario) if _latest else _site(scenario, surfaces_of(scenario), [])
    return site
