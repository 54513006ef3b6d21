"""The Cramer-Rao bounds at the scenario's UE position, or the reason why the position is not identifiable."""

import functools
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..model.doppler import doppler_matrix, path_ends, visible_axes, weighted_solver
from ..model.impairments.registry import IDEAL_SETTINGS
from ..model.panel.geometry import angles_deg, unit_and_length
from ..model.point_response import remembered_response
from ..model.receiver import Receiver
from ..model.receiver_setup import receiver_of
from ..model.scene_warnings import SceneWarning, dead_panels, scene_warnings
from ..model.signal_model import Paths
from ..model.site import Site
from ..support.arrays import Floats, finite_or_none
from ..support.linear_algebra import trace
from ..support.notebooks import ShownInNotebooks
from ..support.text import with_prefix
from .fisher_information import angle_variances, bound_covariance

_NOT_IDENTIFIABLE = "The position is not identifiable"


@dataclass(frozen=True)
class PanelBound:
    """A panel's departure angles towards the UE, and their bounds. Elevation is the angle from local +z."""

    az_deg: float
    el_deg: float
    az_crb_deg: float | None
    el_crb_deg: float | None


@dataclass(frozen=True)
class Bound(ShownInNotebooks):
    """Cramer-Rao bounds, as standard deviations. What cannot be identified is None, and ``reason`` says why."""

    identifiable: bool
    peb_m: float | None
    cfo_crb_hz: float | None
    warnings: list[str]
    ris: list[PanelBound]
    reason: str | None
    covariance_m2: list[list[float]] | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def point_bound(site: Site, *, doppler: bool = False) -> Bound:
    """The bounds on position, CFO and angles.

    Position and CFO are bounded with the path gains, the CFO and the position unknown. Angles are bounded with the
    gains, the CFO and every panel's direction unknown. With ``doppler`` each path has its own unknown frequency.
    """
    scenario = site.scenario
    factor = 10 ** (-scenario.radio.power_dbm / 10)
    position, cfo, angles = (factor * part for part in _variances(_ideal_site(site), doppler))
    identifiable = bool(np.isfinite(position).all())
    warnings, reason = [caution.text for caution in scene_warnings(site)], None
    if not identifiable:
        why = _why_not_identifiable(site, angles)
        if scenario.room.plan_known and len(site.serving_panels) > len(site.panels_in_sight):
            why += " That holds for the direct rays. Robust can use the reflections as well."
        warnings.insert(0, f"{_NOT_IDENTIFIABLE}: {why}")
        reason = " ".join([why, *(caution.text for caution in dead_panels(site))])
    ue = np.array(scenario.ue.position_m)
    return Bound(
        identifiable,
        math.sqrt(trace(position)) if identifiable else None,
        finite_or_none(math.sqrt(cfo)) if identifiable else None,
        warnings,
        [
            PanelBound(*angles_deg(panel.local(ue)[0]).tolist(), *map(finite_or_none, np.sqrt(angles[panel.index])))
            for panel in site.panels
        ],
        reason,
        position.tolist() if identifiable else None,
    )


def titled_warnings(site: Site, bound: Bound) -> list[SceneWarning]:
    """The bound's warnings, each with its title."""
    if bound.identifiable:
        return scene_warnings(site)
    return [SceneWarning(_NOT_IDENTIFIABLE, bound.warnings[0]), *scene_warnings(site)]


@functools.lru_cache(maxsize=64)
def _ideal_site(site: Site) -> Site:
    """The site at 0 dBm, without CFO and impairments.

    Power only scales the bounds, and the rest does not enter. So a sweep of these costs one bound.
    """
    return site.replace(name="", power_dbm=0, cfo_hz=0, **IDEAL_SETTINGS)


@functools.lru_cache(maxsize=256)
def _variances(site: Site, doppler: bool) -> tuple[Floats, Floats, Floats]:
    """The bounds on the position's covariance (3, 3), m^2, the CFO's variance, Hz^2, and the variances of the angles
    (panels, 2), square degrees. What is not identifiable is NaN."""
    live, los = site.panels_in_sight, site.scenario.channel.los
    angles = np.full((len(site.panels), 2), np.nan)
    if not live:
        return np.full((3, 3), np.nan), np.array(np.nan), angles
    receiver, ue = receiver_of(site).only(live), site.points
    responses = [remembered_response(aperture) for aperture in receiver.apertures]
    by_direction = Paths(receiver, los, doppler=doppler, responses=responses)
    directions = np.stack([panel.direction_cosines(ue) for panel in receiver.panels], axis=1)
    angles[list(live)] = angle_variances(by_direction, bound_covariance(site, by_direction), directions)[0]
    full = bound_covariance(site, Paths(receiver, los, position=True, doppler=doppler, responses=responses))[0]
    frequencies = full[:-3, :-3] / receiver.symbol_s**2
    cfo = _cfo_among_shifts(receiver, los, ue[0], frequencies) if doppler else frequencies[0, 0]
    return full[-3:, -3:], np.array(cfo), angles


def _cfo_among_shifts(receiver: Receiver, los: bool, position: Floats, frequencies: Floats) -> float:
    """The CFO's variance, Hz^2, when the velocity is unknown too. It is NaN with fewer than four paths.

    ``frequencies`` (paths, paths), Hz^2, is the covariance of the paths' frequencies at the UE's position (3,), m.
    """
    matrix = doppler_matrix(path_ends(receiver, los), position, receiver.wavelength)
    if len(visible_axes(matrix, cfo_known=False)) < 3 or not np.isfinite(frequencies).all():
        return math.nan
    weights = weighted_solver(np.column_stack([np.ones(len(matrix)), matrix]), frequencies)[0]
    return weights @ frequencies @ weights


def _why_not_identifiable(site: Site, angles: Floats) -> str:
    """Why the position is not identifiable. ``angles`` (panels, 2) are their variances, NaN where there is none."""
    scenario, live = site.scenario, site.panels_in_sight
    if not live:
        return "no panel carries a path."
    if len(live) == 1 and not scenario.channel.spherical:
        why = "one panel with a planar wavefront gives a direction, but no range."
        return f"{why} Add a panel, or use the spherical wavefront." if len(scenario.ris) == 1 else why
    centres = np.array([scenario.ris[index].position_m for index in live])
    rays = unit_and_length(np.array(scenario.ue.position_m) - centres)[0]
    if len(live) > 1 and np.abs(np.cross(rays, rays[0])).max() < 1e-4:
        return "the UE is on the line through the panels, so their rays do not cross. Move one of them."
    ranges = np.linalg.norm(np.array(scenario.ue.position_m) - centres, axis=1)
    nearest = site.panels[live[ranges.argmin()]]
    if ranges.min() < max(nearest.diagonal, ranges.max() / 100):
        near = f"the UE is only {with_prefix(ranges.min(), 'm')} from panel {nearest.index + 1}"
        return f"{near}, whose ray then outweighs all else beyond what the numbers can hold. Move it away."
    weak = ", ".join(str(index + 1) for index in live if np.isnan(angles[index]).any())
    if weak:
        return f"panel {weak} cannot measure both angles: too few elements, pilots or different profiles."
    return "the panels are too small or too far away to fix all three coordinates."
