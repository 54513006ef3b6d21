"""How a panel's reflected rays compare with its direct ones, which decides the peak that a search will find."""

import math
from typing import NamedTuple

import numpy as np

from ...estimators.registry import Method
from ...model.impairments.impairment import Impairment
from ...model.impairments.reflections import ray_frequencies
from ...model.linearisation_point import LinearisationPoint
from ...model.ray_pairs import as_rows
from ...propagation.ray_tracing import DIRECT, Rays
from ...support.arrays import Bools, Floats
from ..special_impairments import REFLECTIONS

#: A ray with this share of the strongest one's amplitude is about as easy to find.
_AS_STRONG = 0.8
#: The least share of its amplitude that a peak shows on the grid. Under K profiles sidelobes move it by 1 / sqrt(K).
_BETWEEN_GRID_POINTS = 0.81
#: From this share of the direct rays' amplitude a reflection can win a joint search.
_JOINT_RIVAL = 0.9
#: Two panels whose reflections all stay under this share outvote the others in a joint search.
_CLEAR = 0.6
#: A fit without the floor plan may overlook a direct path under a reflection of this many times its amplitude.
_OVERLOOKED = 1.5


class StrongestPairs(NamedTuple):
    """Each panel's strongest pair of rays, one from the BS and one to the UE.

    Attributes:
        shares: (rows, panels), that pair's share of the power of the panel's path.
        counts: (rows, panels), how many pairs are about as strong.
    """

    shares: Floats
    counts: Floats


def has_rival_reflection(linearisation: LinearisationPoint, method: Method, impairments: list[Impairment]) -> Bools:
    """(rows,): where the method may take a reflection for a direct ray that it needs, even without noise."""
    receiver = linearisation.paths.receiver
    if REFLECTIONS not in impairments or (method.fits_reflections and receiver.has_plan):
        return np.zeros(len(linearisation.gains), bool)
    has_path, reflections = (
        linearisation.ideal_gains[:, linearisation.paths.los :] != 0,
        _strongest_reflections(linearisation),
    )
    if method.fits_reflections:
        # With the plan any ray will do. Without it, two panels must have their direct paths among their strongest.
        return np.sum(has_path & (reflections < _OVERLOOKED), axis=1) < min(len(receiver.panels), 2)
    worst = np.max(reflections * has_path, axis=1)
    if not method.joint:
        # The paper's methods take each panel's highest peak.
        return worst > _BETWEEN_GRID_POINTS - 2 / math.sqrt(receiver.blocks)
    # The joint methods try a few peaks, and see where the rays meet.
    second_best = np.sort(np.where(has_path, reflections, np.inf), axis=1)[:, :2][:, -1]
    return (worst > _JOINT_RIVAL) & (second_best > _CLEAR)


def _in_step(linearisation: LinearisationPoint, rays: Rays) -> Floats | float:
    """(rays,), for rays to the UE: the share of each one's amplitude that a fit with a single frequency finds."""
    if linearisation.paths.doppler:
        return 1.0
    offsets = (
        ray_frequencies(linearisation.scenario, rays, linearisation.points) - linearisation.parameters[rays.end, 0]
    )
    return np.abs(np.sinc(offsets * linearisation.paths.receiver.pilots))


def _reflected_over_direct(rays: Rays, amplitudes: Floats, ends: int) -> Floats:
    """(ends,): the largest of the amplitudes (rays,) among the reflections to each end, over the direct ray's."""
    best = np.zeros((ends, 2))
    np.maximum.at(best, (rays.end, (rays.via != DIRECT).astype(int)), amplitudes)
    return best[:, 1] / np.maximum(best[:, 0], 1e-100)


def _strongest_reflections(linearisation: LinearisationPoint) -> Floats:
    """(rows, panels): the amplitude of the strongest pair of rays with a bounce, over that of the direct pair.

    Under motion each ray counts as far as it stays in step with the fitted frequency.
    """
    ratios = []
    for panel in linearisation.paths.receiver.panels:
        incoming, outgoing = linearisation.site.incoming_rays(panel), linearisation.site.outgoing_rays(panel)
        first_hop = _reflected_over_direct(incoming, incoming.gains, 1)
        last_hop = _reflected_over_direct(
            outgoing, outgoing.gains * _in_step(linearisation, outgoing), len(linearisation.points)
        )
        ratios.append(np.maximum(np.maximum(first_hop, last_hop), first_hop * last_hop))
    return np.stack(ratios, axis=1)


def _strongest_ray(rays: Rays, ends: int) -> tuple[Floats, Floats]:
    """Two arrays (ends,): the strongest ray's share of the link's power, and how many rays are about as strong."""
    best = np.zeros(ends)
    np.maximum.at(best, rays.end, rays.gains)
    share = (best / np.maximum(rays.total_gains(ends), 1e-100)) ** 2
    return share, np.bincount(rays.end, rays.gains >= _AS_STRONG * best[rays.end], ends)


def strongest_pairs(linearisation: LinearisationPoint) -> StrongestPairs:
    shares, counts = [], []
    for panel in linearisation.paths.receiver.panels:
        share_in, count_in = _strongest_ray(linearisation.site.incoming_rays(panel), 1)
        share_out, count_out = _strongest_ray(linearisation.site.outgoing_rays(panel), len(linearisation.points))
        shares.append(share_in * share_out)
        counts.append(count_in * count_out)
    return StrongestPairs(np.stack(shares, axis=1), np.stack(counts, axis=1))


def _leading_gains(rays: Rays, ends: int, count: int) -> Floats:
    """(ends, count): the gains of the strongest rays to each end over that of the first, with zeros for absent ones."""
    gains = np.hstack([as_rows(rays, ends).gains, np.zeros((ends, count))])[:, :count]
    return gains / np.maximum(gains[:, :1], 1e-100)


def leading_rays(linearisation: LinearisationPoint, count: int) -> tuple[Floats, Floats]:
    """The rays that a search finds first in each panel's series.

    Returns:
        (panels,), how many of its rays to the BS are about as strong as the strongest; and (rows, panels, count),
        the powers of its strongest rays to the UE, over that of the first.
    """
    site, panels = linearisation.site, linearisation.paths.receiver.panels
    incoming = np.vstack([_leading_gains(site.incoming_rays(panel), 1, count) for panel in panels])
    outgoing = [_leading_gains(site.outgoing_rays(panel), len(site.points), count) for panel in panels]
    return np.sum(incoming >= _AS_STRONG, axis=1), np.stack(outgoing, axis=1) ** 2
