"""Fit the most probable gains and directions of the panels' rays, by damped Gauss-Newton.

The cost is each panel's residual energy over a variance of its own, plus the Gaussian priors. The *shared* unknowns
come first, and are those of ``PlanRays`` if there is a plan. Then each panel has its gains' real parts, their imaginary
parts, and its free directions.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...support.arrays import Bools, Floats, Ints
from ..fitting.gauss_newton import STRIDE
from .floor_plan_rays import PlanRays
from .panel_rays import PanelRays
from .panel_series import PanelSeries

#: The variance of a Gaussian with the density of a cosine that is uniform over all visible directions.
_ANY_COSINE = 0.5
#: The same for a Doppler shift, in squared resolution cells.
_ANY_SHIFT = 16.0
#: Stop when a step would gain less than this in log likelihood, and the variances have settled to this share.
_TOLERANCE, _SETTLED = 0.05, 0.1
#: Rounding leaves this share of a series' power even without noise.
_LEAST_VARIANCE = 1e-13


@dataclass(frozen=True, eq=False)
class PanelModel:
    """One panel's model, linearised around its present rays.

    Attributes:
        columns: (its unknowns,), their indices among all unknowns.
        slopes: (its unknowns, values), the derivatives of the series' values.
        gram: (its unknowns, its unknowns), the inner products of those.
        residual: (values,), what the rays leave of the series.
        reach: (shared unknowns, tied * parts), the resolution cells by which each moves each tied direction.
    """

    series: PanelSeries
    rays: PanelRays
    columns: Ints
    slopes: Floats
    gram: Floats
    residual: Floats
    reach: Floats

    @property
    def own(self) -> Ints:
        """The places of the unknowns that no other panel shares."""
        return self.columns[len(self.reach) :]

    def gain_columns(self, ray: int) -> Ints:
        return self.own[[ray - 1, len(self.rays) + ray - 2]]

    def direction_columns(self, ray: int) -> Ints:
        """The indices (parts,) of a free ray's direction among all unknowns."""
        return self.own[2 * len(self.rays) - 2 :].reshape(self.rays.free, -1)[ray - self.rays.tied]


def _panel_model(series: PanelSeries, rays: PanelRays, by_shared: Floats, columns: Ints) -> PanelModel:
    """Linearise one panel's model. ``by_shared`` (shared unknowns, tied, parts) holds the tied directions' slopes."""
    waveforms, parts = rays.waveforms, rays.directions.shape[1]
    by_gain, by_direction = waveforms[1:, 0], rays.gains[:, None, None] * waveforms[:, 1:]
    by_direction, tied = by_direction.reshape(-1, waveforms.shape[2]), (len(by_shared), rays.tied * parts)
    by_unknown = [by_shared.reshape(tied) @ by_direction[: tied[1]], by_gain, 1j * by_gain, by_direction[tied[1] :]]
    seen = series.seen(np.concatenate([*by_unknown, rays.series[None]]))
    slopes, reach = seen[:-1], (by_shared / rays.cell).reshape(tied)
    return PanelModel(series, rays, columns, slopes, slopes @ slopes.T, series.values - seen[-1], reach)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """What stays the same about a fit's unknowns while it is refined.

    Attributes:
        columns: for each panel, the indices of the unknowns that its series depends on.
        entries: for each panel, the places of its ``gram`` in a flattened matrix over all unknowns.
        precisions: (unknowns,), one over each prior's variance.
        per_cell: (unknowns,), the resolution cells in a unit of each free direction, and zero for the others.
        has_mean: (unknowns,), whether the prior has a mean. That of the position or a direction has none.
    """

    columns: Sequence[Ints]
    entries: Sequence[Ints]
    precisions: Floats
    per_cell: Floats
    has_mean: Bools

    @classmethod
    def of(cls, rays_by_panel: Sequence[PanelRays], plan_rays: PlanRays | None) -> "Unknowns":
        precisions = plan_rays.precisions.tolist() if plan_rays else []
        shared, per_cell, columns = list(range(len(precisions))), [0.0] * len(precisions), []
        for rays in rays_by_panel:
            aperture, first = rays.aperture, len(precisions)
            of_direction = [1 / _ANY_COSINE, 1 / _ANY_COSINE, aperture.panel.shells[-1] ** -2][: len(aperture.arrival)]
            of_direction += [len(aperture.profiles) ** 2 / _ANY_SHIFT] * rays.moving
            of_gains = (2 / rays.spreads[1:] ** 2).tolist() * 2
            precisions += of_gains + of_direction * rays.free
            per_cell += [0.0] * len(of_gains) + (1 / rays.cell).tolist() * rays.free
            columns.append(np.array([*shared, *range(first, len(precisions))], int))
        has_mean = np.array(per_cell) == 0
        has_mean[shared[:3]] = False
        entries = [(own[:, None] * len(precisions) + own).ravel() for own in columns]
        return cls(columns, entries, np.array(precisions), np.array(per_cell), has_mean)


@dataclass(frozen=True, eq=False)
class RayFit:
    """The rays of all panels in one trial.

    Attributes:
        plan_rays: the floor plan's rays, or None for a fit of free rays alone.
        shared: (unknowns,), those of ``plan_rays``. It is empty without a plan.
        distances: (unknowns,), how far each is from its prior's mean, or zero if that has none.
        levels: (panels,), the variance of each panel's residual values.
    """

    panels: Sequence[PanelModel]
    plan_rays: PlanRays | None
    shared: Floats
    unknowns: Unknowns
    distances: Floats
    levels: Floats

    @classmethod
    def of(
        cls,
        series: Sequence[PanelSeries],
        rays_by_panel: Sequence[PanelRays],
        plan_rays: PlanRays | None = None,
        shared: Floats | None = None,
    ) -> "RayFit":
        """The model around these rays, with all that they leave taken for noise."""
        shared, unknowns = np.zeros(0) if shared is None else shared, Unknowns.of(rays_by_panel, plan_rays)
        panels, values = _panel_models(series, rays_by_panel, plan_rays, shared, unknowns), [shared]
        for rays in rays_by_panel:
            values += [rays.gains[1:].real, rays.gains[1:].imag, rays.directions[rays.tied :].ravel()]
        distances = np.concatenate(values) * unknowns.has_mean
        return cls(panels, plan_rays, shared, unknowns, distances, _residual_variances(panels, [0] * len(panels)))

    @property
    def series(self) -> list[PanelSeries]:
        return [panel.series for panel in self.panels]

    @property
    def rays_by_panel(self) -> list[PanelRays]:
        return [panel.rays for panel in self.panels]

    @property
    def priors(self) -> tuple[Floats, Floats]:
        """Each unknown's prior precision, and its distance from the prior's mean."""
        return self.unknowns.precisions, self.distances

    @cached_property
    def normal(self) -> Floats:
        count = len(self.distances)
        normal = np.zeros(count * count)
        normal[:: count + 1] = self.unknowns.precisions
        for panel, entries, variance in zip(self.panels, self.unknowns.entries, self.levels, strict=True):
            normal[entries] += panel.gram.ravel() / variance
        return normal.reshape(count, count)

    @cached_property
    def covariance(self) -> Floats:
        scaled, scale = _equilibrated(self.normal)
        return np.linalg.inv(scaled) * scale * scale[:, None]

    @cached_property
    def fitted(self) -> Floats:
        """The degrees of freedom (panels,) that the fit takes from each panel's values."""
        pairs = zip(self.panels, self.unknowns.entries, strict=True)
        return np.array([self.covariance.take(entries) @ panel.gram.ravel() for panel, entries in pairs]) / self.levels

    @property
    def cost(self) -> float:
        pairs = zip(self.panels, self.levels, strict=True)
        misfit = sum(panel.residual @ panel.residual / variance for panel, variance in pairs)
        return float(misfit + self.unknowns.precisions @ self.distances**2) / 2

    @cached_property
    def evidence(self) -> float:
        """The log likelihood of the series under this choice of rays, by Laplace's method."""
        counts = [len(panel.residual) for panel in self.panels]
        narrowing = np.linalg.slogdet(self.normal)[1] - np.log(self.priors[0]).sum()
        return float(-self.cost - (np.dot(counts, np.log(self.levels)) + narrowing) / 2)

    def strength(self, number: int, ray: int) -> float:
        """The log likelihood that a panel's ray gains over its absence."""
        panel = self.panels[number]
        gain, columns = panel.rays.gains[ray], panel.gain_columns(ray)
        parts = np.array([gain.real, gain.imag])
        return float(parts @ np.linalg.solve(self.covariance[np.ix_(columns, columns)], parts) / 2)


def _panel_models(
    series: Sequence[PanelSeries],
    rays_by_panel: Sequence[PanelRays],
    plan_rays: PlanRays | None,
    shared: Floats,
    unknowns: Unknowns,
) -> list[PanelModel]:
    """Linearise each panel's model, with its tied rays where the shared unknowns put them."""
    panels = []
    for number, (one, rays, columns) in enumerate(zip(series, rays_by_panel, unknowns.columns, strict=True)):
        by_shared = np.zeros((0, rays.tied, rays.directions.shape[1]))
        if plan_rays:
            rays, by_shared = plan_rays.placed(number, rays, shared)
        panels.append(_panel_model(one, rays, by_shared, columns))
    return panels


def _equilibrated(matrix: Floats, damping: float = 0) -> tuple[Floats, Floats]:
    """A matrix (n, n) with its diagonal raised by the share ``damping`` and then scaled to one, and the scale (n,)."""
    scale = 1 / np.sqrt((1 + damping) * matrix.diagonal())
    scaled = matrix * scale * scale[:, None]
    scaled.flat[:: len(scale) + 1] = 1 + 1e-13
    return scaled, scale


def _residual_variances(panels: Sequence[PanelModel], fitted: Iterable[float]) -> Floats:
    variances = []
    for panel, used in zip(panels, fitted, strict=True):
        values, residual = panel.series.values, panel.residual
        least = _LEAST_VARIANCE * (values @ values) / len(values) + 1e-200
        variances.append(max(residual @ residual / max(len(values) - used, 1), least))
    return np.array(variances)


def _step(fit: RayFit, damping: float) -> tuple[Floats, float]:
    """A step that moves no direction by more than ``STRIDE``, and the log likelihood that a whole one would gain."""
    pull, per_cell, shared = -fit.unknowns.precisions * fit.distances, fit.unknowns.per_cell, len(fit.shared)
    for panel, variance in zip(fit.panels, fit.levels, strict=True):
        pull[panel.columns] += panel.slopes @ panel.residual / variance
    reach = np.concatenate([panel.reach for panel in fit.panels], axis=1)
    # A prior one resolution cell wide holds the direction of a ray that is too weak to determine it.
    held = fit.normal.copy()
    held.flat[:: len(held) + 1] += per_cell**2
    held[:shared, :shared] += reach @ reach.T
    scaled, scale = _equilibrated(held, damping)
    step = scale * np.linalg.solve(scaled, scale * pull)
    cells = np.abs(np.concatenate([step[:shared] @ reach, step * per_cell]))
    return step * (STRIDE / cells.max(initial=STRIDE)), float(step @ pull / 2)


def expected_gain(fit: RayFit) -> float:
    """The log likelihood that the next step expects to gain."""
    return _step(fit, 0)[1]


def _moved(fit: RayFit, step: Floats) -> RayFit:
    rays_by_panel = []
    for panel in fit.panels:
        rays, own, count = panel.rays, step[panel.own], len(panel.rays) - 1
        gains, directions = rays.gains.copy(), rays.directions.copy()
        gains[1:] += own[:count] + 1j * own[count : 2 * count]
        directions[rays.tied :] += own[2 * count :].reshape(rays.free, directions.shape[1])
        rays_by_panel.append(rays.moved(directions, gains))
    shared, unknowns = fit.shared + step[: len(fit.shared)], fit.unknowns
    panels = _panel_models(fit.series, rays_by_panel, fit.plan_rays, shared, unknowns)
    return RayFit(panels, fit.plan_rays, shared, unknowns, fit.distances + step * unknowns.has_mean, fit.levels)


def refined(fit: RayFit, iterations: int = 20) -> RayFit:
    """Refine the fit. The variances fall as it goes, so weak rays and priors give way only when the rest fits."""
    damping = 0.0
    for _ in range(iterations):
        step, expected = _step(fit, damping)
        tried = _moved(fit, step)
        if tried.cost < fit.cost:
            damping /= 10
        elif expected > _TOLERANCE:
            damping = max(10 * damping, 0.01)
            continue
        else:
            tried = fit
        variances = _residual_variances(tried.panels, fit.fitted)
        settled = expected < _TOLERANCE and (variances > (1 - _SETTLED) * fit.levels).all()
        fit = replace(tried, levels=variances)
        if settled:
            break
    return fit
