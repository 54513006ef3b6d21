"""The error of a method that fits the reflections: its own fit of the rays, linearised at the true ones.

Each cause that buries paths is noise at its level in a panel's series. The survey, the surfaces and the rays' gains
are unknowns with priors, and each adds what its prior leaves open.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats, energy
from ..estimators.echoes.bundle import Bundle
from ..estimators.echoes.fitting import RayFit
from ..estimators.echoes.series import Series, code_weights, views_of
from ..estimators.echoes.ties import Ties
from ..model.causes import Cause, Noise, Oscillator, Reflections, Survey
from ..model.element import hop_gain
from ..model.geometry import front_direction
from ..model.links import link_gains, panel_link
from ..model.receiver import Receiver
from ..model.steering import phasors
from ..propagation.surfaces import surfaces_of
from ..scenario.schema import Scenario
from .influence import true_levels


@dataclass(frozen=True, eq=False)
class Sighting:
    """What one panel measures.

    Attributes:
        bundle: its true rays.
        variances: for each cause (values,), of the series' values.
    """

    series: Series
    bundle: Bundle
    variances: dict[Cause, Floats]

    @property
    def level(self) -> float:
        return float(np.mean(sum(self.variances.values())))

    def errors(self, influence: Floats) -> dict[Cause, Floats]:
        """Each cause's covariance of some unknowns, from their derivatives (unknowns, values) by the values."""
        return {cause: influence * variances @ influence.T for cause, variances in self.variances.items()}


def true_ties(scenario: Scenario, receiver: Receiver, point: Floats) -> Ties:
    return Ties.at(replace(receiver, plan=surfaces_of(scenario)), point, scenario.room.surface_std_m)


def _true_bundle(
    scenario: Scenario, ties: Ties, number: int, point: Floats, power: float, draw: int
) -> tuple[Bundle, float]:
    """A panel's rays at drawn phases, and the share of its power, in W an element, that is too weak to be fitted."""
    aperture = ties.receiver.apertures[number]
    bundle = ties.bundle(number, ties.start(point), power * aperture.profiles.size)
    if len(bundle) == 1:
        return bundle, 0.0
    pattern = hop_gain(scenario.ris[aperture.panel.index], front_direction(bundle.looks)[:, 1])
    sizes = np.append(ties.arrivals[number].gains, ties.departures[number].gains) * pattern
    totals = link_gains(panel_link(scenario, aperture.panel, np.array([ties.receiver.bs, point])), 2)
    counted = energy(sizes[bundle.incoming]) * energy(sizes[~bundle.incoming]) / totals.prod() ** 2
    sizes *= np.where(bundle.incoming, 1 / sizes[0], math.sqrt(power) * sizes[0] / totals.prod())
    turns = np.random.default_rng([draw, number]).random(len(bundle)) * (np.arange(len(bundle)) > 0)
    return replace(bundle, gains=sizes * phasors(2 * np.pi * turns)), max(1 - float(counted), 0)


def sightings(
    scenario: Scenario, ties: Ties, point: Floats, gains: Complexes, levels: dict[Cause, Floats], draw: int
) -> list[Sighting]:
    """
    Args:
        gains: (paths,), sqrt(W): what stays coherent of each path over all its rays.
        levels: for each cause (panels,), as a ``Search`` has them. With the oscillator's, the fit follows the phase.
    """
    receiver, length, powers = ties.receiver, ties.receiver.code_length, np.abs(gains[int(scenario.channel.los) :]) ** 2
    bundles, left = zip(
        *(_true_bundle(scenario, ties, n, point, power, draw) for n, power in enumerate(powers)), strict=True
    )
    oscillator = next((cause for cause in levels if isinstance(cause, Oscillator)), None)
    reflections = next(cause for cause in levels if isinstance(cause, Reflections))
    levels = {cause: level for cause, level in levels.items() if cause is not oscillator}
    levels[reflections] = levels[reflections] + length * powers * left * [panel.size for panel in receiver.panels]
    diffuse = sum(level.sum() for cause, level in levels.items() if not isinstance(cause, Noise))
    noise = scenario.radio.noise_w + diffuse / length
    signal = gains[: scenario.channel.los].sum() + sum(
        np.outer(one.series, one.aperture.code).ravel() for one in bundles
    )

    found = []
    for number, bundle in enumerate(bundles):
        weights = np.eye(2)
        if oscillator:
            weights = code_weights(true_levels(scenario, np.array([noise])), signal[None], bundle.aperture.code)[0]
        views = views_of(weights)
        squares = np.repeat(np.abs(views) ** 2, receiver.blocks)
        variances = {cause: squares * level[number] / (2 * length) for cause, level in levels.items()}
        if oscillator:
            variances[oscillator] = np.maximum(1 - squares, 0) * noise / (2 * length)
        found.append(Sighting(Series(bundle.aperture, views, np.zeros(len(squares))), bundle, variances))
    return found


def errors_by_plan(ties: Ties, point: Floats, seen: list[Sighting], causes: list[Cause]) -> dict[Cause, Floats]:
    """Each cause's covariance (3, 3) of the position."""
    fit = RayFit.of([one.series for one in seen], [one.bundle for one in seen], ties, ties.start(point))
    fit = replace(fit, levels=np.array([one.level for one in seen]))
    rows, errors = fit.covariance[:3], {cause: np.zeros((3, 3)) for cause in causes}
    for panel, one in zip(fit.panels, seen, strict=True):
        for cause, part in one.errors(rows[:, panel.columns] @ panel.slopes / one.level).items():
            errors[cause] += part
    of_poses = np.zeros(rows.shape[1], bool)
    of_poses[ties.poses] = True
    for cause in causes:
        if isinstance(cause, Survey | Reflections):
            own = of_poses if isinstance(cause, Survey) else ~of_poses
            errors[cause] += rows * (fit.priors[0] * own) @ rows.T
    return errors
