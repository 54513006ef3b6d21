"""The scenario's links, BS to UE, BS to panel and panel to UE: their rays, and which of them carry a path."""

import functools
import math
from dataclasses import replace

import numpy as np

from ..propagation.free_space import free_space
from ..propagation.intersections import crossings
from ..propagation.ray_tracing import DIRECT, Rays, passage, trace_rays
from ..propagation.surfaces import surfaces_of
from ..scenario.schema import Scenario
from ..support.arrays import Floats
from .doppler import path_ends
from .panel.element_gain import element_gain, hop_gain
from .panel.geometry import Panel, panels_of
from .receiver import Receiver


def direct_link(scenario: Scenario, points: Floats) -> Rays:
    """From the BS to each of the points (n, 3), whatever ``los`` says. The LoS loss weakens the direct ray."""
    rays = trace_rays(surfaces_of(scenario), np.array(scenario.bs.position_m), points)
    loss = np.where(rays.via == DIRECT, 10 ** (-scenario.channel.los_loss_db / 20), 1)
    return replace(rays, gains=rays.gains * loss)


def panel_link(scenario: Scenario, panel: Panel, points: Floats, *, pattern: bool = True) -> Rays:
    """From the panel's front to each of the points (n, 3). ``pattern`` adds one hop's element gain."""
    rays = trace_rays(surfaces_of(scenario), panel.centre, points)
    rays = rays[panel.faces(rays.end_images)]
    cosines = panel.local(rays.end_images)[0][:, 1]
    return replace(rays, gains=rays.gains * hop_gain(scenario.ris[panel.index], cosines)) if pattern else rays


def link_gains(rays: Rays, ends: int) -> Floats:
    """(ends,): the root of the rays' total power gain."""
    return np.sqrt(np.bincount(rays.end, rays.gains**2, ends))


def sees(scenario: Scenario, panel: Panel, points: Floats) -> Floats:
    """(n,): the share of the direct ray's amplitude between the panel and each point. It is zero behind the panel."""
    return passage(surfaces_of(scenario), panel.centre, points) * panel.faces(points)


def _ends(scenario: Scenario) -> Floats:
    return np.array([scenario.bs.position_m, scenario.ue.position_m])


@functools.lru_cache(maxsize=64)
def live_panels(scenario: Scenario) -> tuple[int, ...]:
    """The indices of the panels with a direct ray to both the BS and the UE."""
    return tuple(panel.index for panel in panels_of(scenario) if sees(scenario, panel, _ends(scenario)).all())


@functools.lru_cache(maxsize=64)
def heard_panels(scenario: Scenario) -> tuple[int, ...]:
    """The indices of the panels that have the BS in front, and any ray to both the BS and the UE."""
    if not surfaces_of(scenario).reflecting.any():
        return live_panels(scenario)
    ends = _ends(scenario)
    facing = (panel for panel in panels_of(scenario) if panel.faces(ends[0]))
    return tuple(panel.index for panel in facing if link_gains(panel_link(scenario, panel, ends), 2).all())


def has_bs_ue_link(scenario: Scenario) -> bool:
    """Whether any ray leads from the BS to the UE, whatever the switch ``los`` says."""
    return len(direct_link(scenario, _ends(scenario)[1:])) > 0


def with_direct_path(scenario: Scenario, los: bool | None) -> Scenario:
    """The scene of a curve that asks for LoS or for none, or with None for the scenario's.

    Asking for LoS where it is switched off is a "what if", so the blocks that stand in its way go as well.
    """
    if los is None:
        return scenario
    if los and not scenario.channel.los and scenario.block:
        surfaces, (bs, ue) = surfaces_of(scenario), _ends(scenario)
        crossed = {surfaces.names[index].split()[0] for index in crossings(surfaces, bs[None], ue[None])[1]}
        blocks = [block for number, block in enumerate(scenario.block, 1) if f"block{number}" not in crossed]
        return scenario.replace(los=True, block=blocks)
    return scenario.replace(los=los)


def has_los(scenario: Scenario) -> bool:
    """Whether the direct ray from the BS reaches the UE, if only through walls."""
    return scenario.channel.los and bool(passage(surfaces_of(scenario), *_ends(scenario)))


def in_the_way(scenario: Scenario, start: Floats, end: Floats) -> str:
    """What the straight line crosses, such as "wall 1 and block 2"."""
    surfaces = surfaces_of(scenario)
    names = [surfaces.names[index] for index in crossings(surfaces, start[None], end[None])[1]]
    words = (
        name.split()[0].replace("wall", "wall ").replace("block", "block ") if "=" not in name else name
        for name in names
    )
    return " and ".join(dict.fromkeys(words))


def path_amplitudes(scenario: Scenario, receiver: Receiver, points: Floats) -> Floats:
    """(points, paths): each path's amplitude over its direct rays, in sqrt(W). The BS-UE path is first, if present."""
    wavelength, los, surfaces = scenario.radio.wavelength, scenario.channel.los, surfaces_of(scenario)
    last_hops = np.linalg.norm(path_ends(receiver, los) - points[:, None], axis=-1)
    amplitudes = math.sqrt(scenario.radio.power_w) * free_space(wavelength, last_hops)
    if los:
        amplitudes[:, 0] *= 10 ** (-scenario.channel.los_loss_db / 20) * passage(surfaces, receiver.bs, points)
    both = np.vstack([receiver.bs, points])
    for path, panel in enumerate(receiver.panels, los):
        cosines, shares = panel.local(both)[0][:, 1], sees(scenario, panel, both)
        amplitudes[:, path] *= free_space(wavelength, math.dist(receiver.bs, panel.centre)) * shares[0] * shares[1:]
        amplitudes[:, path] *= element_gain(scenario.ris[panel.index], cosines[0], cosines[1:])
    return amplitudes


def total_amplitudes(scenario: Scenario, receiver: Receiver, points: Floats) -> Floats:
    """As ``path_amplitudes``, but the root of the power over all rays."""
    if not surfaces_of(scenario).reflecting.any():
        return path_amplitudes(scenario, receiver, points)
    columns = [link_gains(direct_link(scenario, points), len(points))] if scenario.channel.los else []
    both = np.vstack([receiver.bs, points])
    for panel in receiver.panels:
        gains = link_gains(panel_link(scenario, panel, both), len(both))
        columns.append(gains[0] * gains[1:])
    return math.sqrt(scenario.radio.power_w) * np.reshape(columns, (-1, len(points))).T
