"""The error of a fit of the reflections without the floor plan.

That fit is a matching pursuit: it finds a panel's rays one by one, the strongest first, until none stands out of the
rest. The budget follows it, and averages over where it may stop. The rays not found by then disturb the direct one.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ...estimators.reflections.matching_pursuit import has_room
from ...estimators.reflections.panel_rays import PanelRays
from ...estimators.reflections.ray_fit import RayFit
from ...estimators.search.dictionary import dictionary_of
from ...model.impairments.impairment import Impairment
from ...model.signal_model import Paths
from ...propagation.ray_tracing import DIRECT
from ...support.arrays import Floats, Ints, energy
from ..special_impairments import REFLECTIONS, SURVEY
from .true_rays import PanelMeasurement, TrueRays

#: A ray is found, half of the time, when it gains this much log likelihood beyond the log of the number of directions.
_FOUND = 3.0
#: The search is followed until the chance that it goes on is this small.
_NEGLIGIBLE = 0.01


def _direct_first(bundle: PanelRays, via: Ints) -> PanelRays:
    """The same rays with free directions, and the two direct ones first. ``via`` (rays,) names their surfaces."""
    bundle = bundle.only(np.argsort(via != DIRECT, kind="stable"))
    scale = np.where(bundle.incoming, 1 / bundle.gains[0], bundle.gains[0])
    gains = bundle.gains * scale
    return replace(bundle, gains=gains, spreads=np.where(bundle.incoming, 1, abs(gains[1])), tied=1)


def _direction_errors(seen: PanelMeasurement, bundle: PanelRays) -> dict[Impairment, Floats]:
    """Each impairment's covariance (parts, parts) of the direction of the direct ray to the UE."""
    series, count = seen.series, len(seen.series.values)
    # (rays, 2, values): each ray's part of the series, and the same a quarter of a turn on.
    rays = series.seen((bundle.gains[:, None] * bundle.waveforms[:, 0])[:, None] * np.array([[1], [1j]]))
    threshold = math.log(len(dictionary_of(bundle.aperture).atoms)) + _FOUND
    found, going_on, errors = np.arange(len(bundle)) < 2, 1.0, dict.fromkeys(seen.variances, np.zeros(1))
    while going_on > _NEGLIGIBLE:
        # Fit the rays found so far, with the others as noise.
        left = rays[~found]
        variance = seen.noise_variance + energy(left).sum() / (2 * count)
        fit = replace(RayFit.of([series], [bundle.only(found)]), levels=np.array([variance]))
        (panel,) = fit.panels
        influence = fit.covariance @ panel.slopes / variance

        # The pursuit stops here if no other ray gains enough log likelihood.
        unexplained = energy(left - left @ influence.T @ panel.slopes).mean(axis=1)
        total = unexplained.sum() + seen.noise_variance * (count - fit.fitted[0])
        gains = -(count - fit.fitted[0]) / 2 * np.log1p(-unexplained / total)
        stops = np.prod(ndtr(math.sqrt(2) * (math.sqrt(threshold) - np.sqrt(gains)))) if has_room(fit) else 1
        stops = stops if going_on * (1 - stops) > _NEGLIGIBLE else 1

        # The rays that are left then shift the direction, each with a random phase.
        own = influence[panel.direction_columns(1)]
        here, shifts = seen.errors(own), left.reshape(-1, count) @ own.T
        here[REFLECTIONS] = here[REFLECTIONS] + shifts.T @ shifts / 2
        errors = {impairment: part + going_on * stops * here[impairment] for impairment, part in errors.items()}
        going_on *= 1 - stops
        if len(left):
            found[np.flatnonzero(~found)[unexplained.argmax()]] = True
    return errors


def errors_without_plan(
    rays: TrueRays, seen: list[PanelMeasurement], impairments: list[Impairment]
) -> dict[Impairment, Floats]:
    """Each impairment's covariance (3, 3) of the position, in square metres.

    The position is a weighted least-squares fit to the panels' directions. A panel that lacks a direct ray gets a
    unit variance, which leaves it out.
    """
    point, receiver, parts = rays.point, rays.ties.receiver, rays.ties.receiver.parts
    size = parts * len(seen)
    directions = {impairment: np.zeros((size, size)) for impairment in impairments}
    for number, (one, via) in enumerate(zip(seen, rays.ties.vias, strict=True)):
        block = slice(number * parts, (number + 1) * parts)
        if np.sum(via == DIRECT) < 2:
            directions[REFLECTIONS][block, block] = np.eye(parts)
            continue
        for impairment, part in _direction_errors(one, _direct_first(one.bundle, via)).items():
            directions[impairment][block, block] = part
    if SURVEY in impairments:
        directions[SURVEY] = receiver.direction_errors(point[None])[0]

    paths = Paths(receiver, los=False, position=True)
    slopes = paths.chain(np.append(0, point)[None])[0, paths.count :, 1:]
    weighted = np.linalg.solve(np.sum(list(directions.values()), axis=0), slopes).T
    influence = np.linalg.solve(weighted @ slopes + 1e-12 * np.eye(3), weighted)
    return {impairment: influence @ part @ influence.T for impairment, part in directions.items()}
