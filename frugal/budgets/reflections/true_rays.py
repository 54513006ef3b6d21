"""The true rays in the form in which the estimator fits them, and the series in which each panel measures them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...estimators.reflections.floor_plan_rays import PlanRays
from ...estimators.reflections.panel_rays import PanelRays
from ...estimators.reflections.panel_series import PanelSeries, code_weights, views_of
from ...model.impairments.impairment import Impairment
from ...model.panel.steering import phasors
from ...model.receiver import Receiver
from ...model.site import Site
from ...propagation.ray_tracing import DIRECT
from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats, energy
from ..linear_errors import true_variances
from ..special_impairments import NOISE, OSCILLATOR, REFLECTIONS

#: The plan is taken to help while the surfaces' errors shift a reflection's direction by less than this many cells.
_WITHIN_REACH = 0.6


@dataclass(frozen=True, eq=False)
class PanelMeasurement:
    """One panel's series, as real values in white noise.

    Attributes:
        bundle: the panel's true rays.
        variances: for each impairment (values,), W: the variance that it gives each of the series' values.
    """

    series: PanelSeries
    bundle: PanelRays
    variances: dict[Impairment, Floats]

    @property
    def noise_variance(self) -> float:
        """The variance of a value, W, under all impairments together."""
        return float(np.mean(sum(self.variances.values())))

    def errors(self, influence: Floats) -> dict[Impairment, Floats]:
        """Each impairment's covariance of some unknowns, from their derivatives (unknowns, values) by the values."""
        return {impairment: influence * variances @ influence.T for impairment, variances in self.variances.items()}


@dataclass(frozen=True, eq=False)
class TrueRays:
    """The rays to the UE at one point.

    Attributes:
        point: (3,), m.
        ties: the rays' directions as functions of the position, the panels' poses and the surfaces' offsets.
        shares: (panels,), the share of each panel's power that is in the rays that are strong enough to be fitted.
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
        """One panel's rays at one draw of their phases. ``power`` is that of all its rays, in W an element."""
        size = self.ties.receiver.apertures[number].profiles.size
        bundle = self.ties.bundle(number, self.ties.start(self.point), power * self.shares[number] * size)
        turns = np.random.default_rng([draw, number]).random(len(bundle)) * (np.arange(len(bundle)) > 0)
        return replace(bundle, gains=bundle.spreads * phasors(2 * np.pi * turns))


def true_rays(site: Site, receiver: Receiver) -> Iterator[TrueRays]:
    """The rays for the UE at each of the site's points, whether or not the receiver knows the plan."""
    with_plan = replace(receiver, plan=site.surfaces)
    traced = [(site.incoming_rays(panel), site.outgoing_rays(panel)) for panel in receiver.panels]
    for end, point in enumerate(site.points):
        links = [[incoming, outgoing[outgoing.end == end]] for incoming, outgoing in traced]
        ties = PlanRays.of(with_plan, links, site.scenario.room.surface_std_m)
        fitted = [
            energy(one.gains) * energy(other.gains) for one, other in zip(ties.arrivals, ties.departures, strict=True)
        ]
        totals = [energy(one.gains) * energy(other.gains) for one, other in links]
        yield TrueRays(point, ties, np.minimum(fitted / np.maximum(totals, 1e-300), 1))


def panel_measurements(
    scenario: Scenario, rays: TrueRays, gains: Complexes, floors: dict[Impairment, Floats], draw: int
) -> list[PanelMeasurement]:
    """What each panel measures at one draw of the rays' phases, with each impairment as white noise at its floor.

    Args:
        gains: (paths,), sqrt(W): what stays coherent of each path over all its rays.
        floors: for each impairment (panels,), W. If the oscillator is among them, the method fits the phase noise.
    """
    receiver, los = rays.ties.receiver, int(scenario.channel.los)
    length, powers = receiver.code_length, np.abs(gains[los:]) ** 2
    bundles = [rays.bundle(number, power, draw) for number, power in enumerate(powers)]
    fits_phase, sizes = OSCILLATOR in floors, [panel.size for panel in receiver.panels]
    floors = {impairment: floor for impairment, floor in floors.items() if impairment is not OSCILLATOR}
    # The rays that are too faint to be fitted raise the floor.
    floors[REFLECTIONS] = floors[REFLECTIONS] + length * powers * (1 - rays.shares) * sizes
    diffuse = sum(floor.sum() for impairment, floor in floors.items() if impairment is not NOISE)
    noise = scenario.radio.noise_w + diffuse / length
    weights = [np.eye(2)] * len(bundles)
    if fits_phase:
        signal = gains[:los].sum() + sum(np.outer(one.series, one.aperture.code).ravel() for one in bundles)
        phase = true_variances(scenario, np.array([noise]))
        weights = [code_weights(phase, signal[None], one.aperture.code)[0] for one in bundles]

    found = []
    for number, bundle in enumerate(bundles):
        views = views_of(weights[number])
        squares = np.repeat(np.abs(views) ** 2, receiver.blocks)
        variances = {impairment: squares * floor[number] / (2 * length) for impairment, floor in floors.items()}
        if fits_phase:
            variances[OSCILLATOR] = np.maximum(1 - squares, 0) * noise / (2 * length)
        found.append(PanelMeasurement(PanelSeries(bundle.aperture, views, np.zeros(len(squares))), bundle, variances))
    return found
