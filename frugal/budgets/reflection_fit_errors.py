"""The error of a method that fits the reflections: its own fit of the rays, linearised at the true ones.

Each cause that buries paths is noise at its level in a panel's series. The survey, the surfaces and the rays' gains
are unknowns with priors, and each adds what its prior leaves open.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..estimators.reflections.floor_plan_rays import PlanRays
from ..estimators.reflections.panel_rays import PanelRays
from ..estimators.reflections.panel_series import PanelSeries, code_weights, views_of
from ..estimators.reflections.ray_fit import RayFit
from ..model.impairments.impairment import Impairment
from ..model.impairments.noise import Noise
from ..model.impairments.oscillator import Oscillator
from ..model.impairments.reflections import Reflections
from ..model.impairments.survey import Survey
from ..model.panel.steering import phasors
from ..model.receiver import Receiver
from ..model.site import Site
from ..propagation.ray_tracing import DIRECT
from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats, energy
from .sensitivity import true_variances

#: The deviation of a reflection's look, in resolution cells, up to which the plan is taken to help.
_WITHIN_REACH = 0.6


@dataclass(frozen=True, eq=False)
class Sighting:
    """What one panel measures.

    Attributes:
        bundle: its true rays.
        variances: for each cause (values,), of the series' values.
    """

    series: PanelSeries
    bundle: PanelRays
    variances: dict[Impairment, Floats]

    @property
    def level(self) -> float:
        return float(np.mean(sum(self.variances.values())))

    def errors(self, influence: Floats) -> dict[Impairment, Floats]:
        """Each cause's covariance of some unknowns, from their derivatives (unknowns, values) by the values."""
        return {impairment: influence * variances @ influence.T for impairment, variances in self.variances.items()}


@dataclass(frozen=True, eq=False)
class TrueRays:
    """
    Attributes:
        shares: (panels,), of each panel's power in the rays that are strong enough to be fitted.
    """

    point: Floats
    ties: PlanRays
    shares: Floats

    @property
    def follow_the_plan(self) -> bool:
        """Whether the surfaces' offsets leave most reflections near enough to the plan's for a fit to reach them."""
        ties, shifts = self.ties, [np.zeros(0)]
        for number, (panel, via) in enumerate(zip(ties.receiver.panels, ties.vias, strict=True)):
            if ties.spread_m and len(via):
                slopes = ties.directions(number, ties.start(self.point))[1][ties.offsets, via != DIRECT, :2]
                shifts.append(np.sqrt(np.sum((slopes / panel.cell[:2]) ** 2, axis=(0, 2))))
        cells = np.concatenate(shifts)
        return not len(cells) or bool(np.median(cells) < _WITHIN_REACH)

    def bundle(self, number: int, power: float, draw: int) -> PanelRays:
        """A panel's rays at drawn phases, for this power over all its rays, in W an element."""
        size = self.ties.receiver.apertures[number].profiles.size
        bundle = self.ties.bundle(number, self.ties.start(self.point), power * self.shares[number] * size)
        turns = np.random.default_rng([draw, number]).random(len(bundle)) * (np.arange(len(bundle)) > 0)
        return replace(bundle, gains=bundle.spreads * phasors(2 * np.pi * turns))


def true_rays(site: Site, receiver: Receiver) -> Iterator[TrueRays]:
    """For the UE at each of the site's points."""
    told = replace(receiver, plan=site.surfaces)
    traced = [(site.incoming_rays(panel), site.outgoing_rays(panel)) for panel in receiver.panels]
    for end, point in enumerate(site.points):
        links = [[incoming, outgoing[outgoing.end == end]] for incoming, outgoing in traced]
        ties = PlanRays.of(told, links, site.scenario.room.surface_std_m)
        fitted = [
            energy(one.gains) * energy(other.gains) for one, other in zip(ties.arrivals, ties.departures, strict=True)
        ]
        totals = [energy(one.gains) * energy(other.gains) for one, other in links]
        yield TrueRays(point, ties, np.minimum(fitted / np.maximum(totals, 1e-300), 1))


def sightings(
    scenario: Scenario, rays: TrueRays, gains: Complexes, levels: dict[Impairment, Floats], draw: int
) -> list[Sighting]:
    """
    Args:
        gains: (paths,), sqrt(W): what stays coherent of each path over all its rays.
        levels: for each cause (panels,), as a ``Search`` has them. With the oscillator's, the fit follows the phase.
    """
    receiver, los = rays.ties.receiver, int(scenario.channel.los)
    length, powers = receiver.code_length, np.abs(gains[los:]) ** 2
    bundles = [rays.bundle(number, power, draw) for number, power in enumerate(powers)]
    oscillator = next((impairment for impairment in levels if isinstance(impairment, Oscillator)), None)
    reflections = next(impairment for impairment in levels if isinstance(impairment, Reflections))
    levels = {impairment: level for impairment, level in levels.items() if impairment is not oscillator}
    levels[reflections] = levels[reflections] + length * powers * (1 - rays.shares) * [
        panel.size for panel in receiver.panels
    ]
    diffuse = sum(level.sum() for impairment, level in levels.items() if not isinstance(impairment, Noise))
    noise = scenario.radio.noise_w + diffuse / length
    weights = [np.eye(2)] * len(bundles)
    if oscillator:
        signal = gains[:los].sum() + sum(np.outer(one.series, one.aperture.code).ravel() for one in bundles)
        phase = true_variances(scenario, np.array([noise]))
        weights = [code_weights(phase, signal[None], one.aperture.code)[0] for one in bundles]

    found = []
    for number, bundle in enumerate(bundles):
        views = views_of(weights[number])
        squares = np.repeat(np.abs(views) ** 2, receiver.blocks)
        variances = {impairment: squares * level[number] / (2 * length) for impairment, level in levels.items()}
        if oscillator:
            variances[oscillator] = np.maximum(1 - squares, 0) * noise / (2 * length)
        found.append(Sighting(PanelSeries(bundle.aperture, views, np.zeros(len(squares))), bundle, variances))
    return found


def errors_by_plan(rays: TrueRays, seen: list[Sighting], impairments: list[Impairment]) -> dict[Impairment, Floats]:
    """Each cause's covariance (3, 3) of the position."""
    ties = rays.ties
    fit = RayFit.of([one.series for one in seen], [one.bundle for one in seen], ties, ties.start(rays.point))
    fit = replace(fit, levels=np.array([one.level for one in seen]))
    rows, errors = fit.covariance[:3], {impairment: np.zeros((3, 3)) for impairment in impairments}
    for panel, one in zip(fit.panels, seen, strict=True):
        for impairment, part in one.errors(rows[:, panel.columns] @ panel.slopes / one.level).items():
            errors[impairment] += part
    of_poses = np.zeros(rows.shape[1], bool)
    of_poses[ties.poses] = True
    for impairment in impairments:
        if isinstance(impairment, Survey | Reflections):
            own = of_poses if isinstance(impairment, Survey) else ~of_poses
            errors[impairment] += rows * (fit.priors[0] * own) @ rows.T
    return errors
