"""The error of a fit of the reflections without the floor plan.

That fit is a matching pursuit: it finds a panel's rays one by one, the strongest first, until none stands out of the
rest. The budget follows it, and averages over where it may stop. The rays not found by then disturb the direct one.
"""

import math

import numpy as np
from scipy.special import ndtr

from ...estimators.reflections.matching_pursuit import _MOST_RAYS, _MOST_USED
from ...estimators.reflections.ray_fit import _ANY_COSINE, _ANY_SHIFT
from ...estimators.search.dictionary import dictionary_of
from ...model.impairments.impairment import Impairment
from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Floats, energy
from ...support.linear_algebra import solved
from ..doppler_reach import shifts_in_a_room
from ..linear_errors import Covariances
from ..special_impairments import REFLECTIONS, SURVEY
from .panel_measurements import PanelMeasurement

#: A ray is found, half of the time, when it gains this much log likelihood beyond the log of the number of directions.
_FOUND = 3.0
#: The search is followed until the chance that it goes on is this small.
_NEGLIGIBLE = 0.01


def _free_fit(seen: PanelMeasurement, found: Bools, variance: Floats) -> tuple[Floats, Floats]:
    """Linearise the fit of the rays that are found (rows, rays), of which each row has equally many.

    The direct ray from the BS is known. Each other has a free gain and direction, and the unknowns of the direct ray
    to the UE come first. A gain's prior is as wide as the direct ray of its hop is strong.

    Args:
        variance: (rows,), W: what the fit takes for the noise in each value.

    Returns:
        The values' derivatives by the unknowns, and the unknowns' by the values. Both are (rows, unknowns, values).
    """
    rays, aperture, rows = seen.rays, seen.rays.aperture, np.arange(len(found))[:, None]
    direct = np.nonzero(rays.direct)[1].reshape(-1, 2)
    free = np.hstack([direct[:, 1:], np.nonzero(found & ~rays.direct)[1].reshape(len(found), -1)])
    terms = rays.terms(seen.gains * found)[rows, free]
    slopes = seen.seen(np.concatenate([1j * terms[:, :, :1], terms], axis=2))

    of_direction = 1 / np.array([_ANY_COSINE, _ANY_COSINE, aperture.panel.shells[-1] ** 2])[: len(aperture.arrival)]
    if rays.moving:
        of_direction = np.append(of_direction, len(aperture.profiles) ** 2 / _ANY_SHIFT)
    own_direct = np.where(free < rays.incoming, direct[:, :1], direct[:, 1:])
    precisions = np.empty((*free.shape, 2 + len(of_direction)))
    precisions[..., :2] = 2 * (rays.amplitudes[rows, free] / rays.amplitudes[rows, own_direct])[..., None] ** 2
    precisions[..., 2:] = of_direction
    weighted, unit = slopes / variance[:, None, None], np.eye(slopes.shape[1])
    normal = weighted @ slopes.mT + precisions.reshape(len(found), -1, 1) * unit
    return slopes, solved(normal, np.broadcast_to(unit, normal.shape)) @ weighted


def _direction_errors(seen: PanelMeasurement, dopplers: int) -> Covariances:
    """Each impairment's covariance (rows, parts, parts) of the direction of the direct ray to the UE.

    Every row must have both direct rays. All rows find their next ray in the same round, and drop out as they stop.

    Args:
        dopplers: the number of Doppler shifts that are tried for an outgoing ray.
    """
    aperture, found = seen.rays.aperture, seen.rays.direct
    parts, threshold = len(aperture.arrival), math.log(len(dictionary_of(aperture).atoms)) + _FOUND
    errors = {impairment: np.zeros((len(found), parts, parts)) for impairment in seen.variances}
    rows, going_on = np.arange(len(found)), np.ones(len(found))
    while True:
        # Fit the rays found so far, with the others as noise. Each of those counts at two phases, a quarter turn apart.
        missing, count = ~found & (seen.rays.amplitudes > 0), seen.counted * len(aperture.profiles)
        places = np.argsort(~missing, axis=1, kind="stable")[:, : max(missing.sum(axis=1).max(), 1)]
        each = np.arange(len(rows))[:, None]
        terms = seen.terms[each, places, :1] * missing[each, places, None, None]
        left = seen.seen(np.concatenate([terms, 1j * terms], axis=2))
        slopes, influence = _free_fit(seen, found, seen.noise_variance + energy(left).sum(axis=1) / (2 * count))
        fitted, shifts = np.vecdot(slopes, influence).sum(axis=1), left @ influence.mT

        # The pursuit stops here if no other ray gains enough log likelihood, or if the fit has no room for one.
        unexplained = energy(left - shifts @ slopes).reshape(len(rows), -1, 2).mean(axis=2)
        total = unexplained.sum(axis=1) + seen.noise_variance * (count - fitted)
        gains = -(count - fitted)[:, None] / 2 * np.log1p(-unexplained / total[:, None])
        thresholds = threshold + math.log(dopplers) * (places >= seen.rays.incoming)
        overlooked = ndtr(math.sqrt(2) * (np.sqrt(thresholds) - np.sqrt(gains)))
        stops = np.prod(overlooked, axis=1, where=missing[each, places])
        has_room = (found.sum(axis=1) - 1 < _MOST_RAYS) & (fitted + 2 + parts + seen.rays.moving <= _MOST_USED * count)
        continues = has_room & (going_on * (1 - stops) > _NEGLIGIBLE)

        # The rays that are left then shift the direction, each with a random phase.
        own = slice(2, 2 + parts)
        here = seen.errors(influence[:, own])
        here[REFLECTIONS] += shifts[..., own].mT @ shifts[..., own] / 2
        for impairment, part in here.items():
            errors[impairment][rows] += (going_on * np.where(continues, stops, 1))[:, None, None] * part
        if not continues.any():
            return errors
        found[each, places[each, unexplained.argmax(axis=1)[:, None]]] = True
        seen, found, rows = seen[continues], found[continues], rows[continues]
        going_on = (going_on * (1 - stops))[continues]


def errors_without_plan(
    receiver: Receiver, points: Floats, seen: list[PanelMeasurement], impairments: list[Impairment]
) -> Covariances:
    """Each impairment's covariance (rows, 3, 3) of the position, in square metres, at the points (rows, 3), m.

    The position is a weighted least-squares fit to the panels' directions. A panel that lacks a direct ray gets a
    unit variance, which leaves it out.
    """
    parts, size = receiver.parts, receiver.parts * len(seen)
    directions = {impairment: np.zeros((len(points), size, size)) for impairment in impairments}
    for number, one in enumerate(seen):
        block, in_sight = slice(number * parts, (number + 1) * parts), one.rays.direct.sum(axis=1) == 2
        directions[REFLECTIONS][~in_sight, block, block] = np.eye(parts)
        if in_sight.any():
            dopplers = shifts_in_a_room(receiver) if one.rays.moving else 1
            for impairment, part in _direction_errors(one[in_sight], dopplers).items():
                directions[impairment][in_sight, block, block] = part
    if SURVEY in impairments:
        directions[SURVEY] = receiver.direction_errors(points)

    paths = Paths(receiver, los=False, position=True)
    slopes = paths.chain(np.column_stack([np.zeros(len(points)), points]))[:, paths.count :, 1:]
    weighted = np.linalg.solve(np.sum(list(directions.values()), axis=0), slopes).mT
    influence = np.linalg.solve(weighted @ slopes + 1e-12 * np.eye(3), weighted)
    return {impairment: influence @ part @ influence.mT for impairment, part in directions.items()}
