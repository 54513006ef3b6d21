"""Fit the most probable gains and directions of the panels' rays, by damped Gauss-Newton.

The cost is each panel's residual energy over a variance of its own, plus the Gaussian priors. The *shared* unknowns
come first, and are those of ``PlanRays`` if there is a plan. Then each panel has its gains' real parts, their imaginary
parts, and its free directions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...support.arrays import Floats, Ints, energy
from ..fitting.gauss_newton import STRIDE
from .floor_plan_rays import PlanRays
from .panel_rays import PanelRays
from .panel_series import PanelSeries

#: The variance of a Gaussian with the density of a cosine that is uniform over all visible directions.
_ANY_COSINE = 0.5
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
        reach: (shared unknowns, tied * parts), the resolution cells by which each moves each tied direction.
    """

    series: PanelSeries
    rays: PanelRays
    columns: Ints
    slopes: Floats
    reach: Floats

    @cached_property
    def residual(self) -> Floats:
        return self.series.values - self.series.seen(self.rays.series)

    @cached_property
    def gram(self) -> Floats:
        return self.slopes @ self.slopes.T

    @property
    def own(self) -> Ints:
        """The places of the unknowns that no other panel shares."""
        return self.columns[len(self.reach) :]

    def gain_columns(self, ray: int) -> Ints:
        return self.own[[ray - 1, len(self.rays) + ray - 2]]

    def direction_columns(self, ray: int) -> Ints:
        """The indices (parts,) of a free ray's direction among all unknowns."""
        return self.own[2 * len(self.rays) - 2 :].reshape(self.rays.free, -1)[ray - self.rays.tied]


def _panel_model(series: PanelSeries, rays: PanelRays, by_shared: Floats, first: int) -> PanelModel:
    """Linearise one panel's model.

    Args:
        by_shared: (shared unknowns, tied, parts), the derivatives of the tied directions.
        first: the index of the panel's first own unknown.
    """
    blocks, shared = len(rays.aperture.profiles), len(by_shared)
    by_gain, by_direction = rays.waveforms[1:, 0], rays.gains[:, None, None] * rays.waveforms[:, 1:]
    tied, free = by_direction[: rays.tied].reshape(-1, blocks), by_direction[rays.tied :].reshape(-1, blocks)
    slopes = series.seen(np.vstack([by_shared.reshape(shared, len(tied)) @ tied, by_gain, 1j * by_gain, free]))
    columns = np.append(np.arange(shared), np.arange(first, first + len(slopes) - shared))
    reach = by_shared / rays.aperture.panel.cell[: rays.directions.shape[1]]
    return PanelModel(series, rays, columns, slopes, reach.reshape(shared, len(tied)))


@dataclass(frozen=True, eq=False)
class RayFit:
    """The rays of all panels in one trial.

    Attributes:
        plan_rays: the floor plan's rays, or None for a fit of free rays alone.
        shared: (unknowns,), those of ``plan_rays``. It is empty without a plan.
        levels: (panels,), the variance of each panel's residual values.
    """

    panels: Sequence[PanelModel]
    plan_rays: PlanRays | None
    shared: Floats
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
        shared, panels = np.zeros(0) if shared is None else shared, []
        first = len(shared)
        for number, (one, rays) in enumerate(zip(series, rays_by_panel, strict=True)):
            by_shared = np.zeros((0, *rays.directions[: rays.tied].shape))
            if plan_rays:
                rays, by_shared = plan_rays.placed(number, rays, shared)
            panels.append(_panel_model(one, rays, by_shared, first))
            first += len(panels[-1].own)
        return cls(panels, plan_rays, shared, _residual_variances(panels, np.zeros(len(panels))))

    @property
    def series(self) -> list[PanelSeries]:
        return [panel.series for panel in self.panels]

    @property
    def rays_by_panel(self) -> list[PanelRays]:
        return [panel.rays for panel in self.panels]

    @cached_property
    def priors(self) -> tuple[Floats, Floats]:
        """Each unknown's prior precision, and its distance from the prior's mean. Position and directions
        have no mean.
        """
        precisions = [self.plan_rays.precisions if self.plan_rays else np.zeros(0)]
        distances = [self.shared * (np.arange(len(self.shared)) >= 3)]
        for rays in self.rays_by_panel:
            direction = np.array([_ANY_COSINE, _ANY_COSINE, rays.aperture.panel.shells[-1] ** 2])[
                : rays.directions.shape[1]
            ]
            precisions += [2 / rays.spreads[1:] ** 2] * 2 + [1 / direction] * rays.free
            distances += [rays.gains[1:].real, rays.gains[1:].imag] + [0 * direction] * rays.free
        return np.concatenate(precisions), np.concatenate(distances)

    @cached_property
    def normal(self) -> Floats:
        normal = np.diag(self.priors[0])
        for panel, variance in zip(self.panels, self.levels, strict=True):
            normal[np.ix_(panel.columns, panel.columns)] += panel.gram / variance
        return normal

    @cached_property
    def covariance(self) -> Floats:
        return _inverse(self.normal)

    @cached_property
    def fitted(self) -> Floats:
        """The degrees of freedom (panels,) that the fit takes from each panel's values."""
        blocks = (self.covariance[np.ix_(panel.columns, panel.columns)] * panel.gram for panel in self.panels)
        return np.array([block.sum() for block in blocks]) / self.levels

    @property
    def cost(self) -> float:
        precisions, distances = self.priors
        return (
            float(np.sum([energy(panel.residual) for panel in self.panels] / self.levels) + precisions @ distances**2)
            / 2
        )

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


def _inverse(matrix: Floats) -> Floats:
    scale = 1 / np.sqrt(matrix.diagonal())
    return np.linalg.inv(matrix * scale * scale[:, None] + 1e-13 * np.eye(len(scale))) * scale * scale[:, None]


def _residual_variances(panels: Sequence[PanelModel], fitted: Floats) -> Floats:
    counts = np.array([len(panel.residual) for panel in panels])
    least = [_LEAST_VARIANCE * np.mean(panel.series.values**2) + 1e-200 for panel in panels]
    return np.maximum([energy(panel.residual) for panel in panels] / np.maximum(counts - fitted, 1), least)


def _step(fit: RayFit, damping: float) -> tuple[Floats, float]:
    """A step that moves no direction by more than ``STRIDE``, and the log likelihood that a whole one would gain."""
    precisions, distances = fit.priors
    pull, reach = -precisions * distances, []
    for panel, variance in zip(fit.panels, fit.levels, strict=True):
        pull[panel.columns] += panel.slopes @ panel.residual / variance
        rays = panel.rays
        per_cell = np.tile(1 / rays.aperture.panel.cell[: rays.directions.shape[1]], rays.free)
        rows = np.zeros((panel.reach.shape[1] + len(per_cell), len(pull)))
        rows[: panel.reach.shape[1], : len(fit.shared)] = panel.reach.T
        rows[np.arange(panel.reach.shape[1], len(rows)), panel.own[2 * len(rays) - 2 :]] = per_cell
        reach.append(rows)
    cells = np.vstack(reach)
    # A prior one resolution cell wide holds the direction of a ray that is too weak to determine it.
    held = fit.normal + cells.T @ cells
    step = _inverse(held + damping * np.diag(held.diagonal())) @ pull
    return step * STRIDE / np.abs(cells @ step).max(initial=STRIDE), float(step @ pull / 2)


def expected_gain(fit: RayFit) -> float:
    """The log likelihood that the next step expects to gain."""
    return _step(fit, 0)[1]


def _moved(fit: RayFit, step: Floats) -> RayFit:
    rays_by_panel = []
    for panel in fit.panels:
        rays = panel.rays
        real, imaginary, directions = np.split(step[panel.own], [len(rays) - 1, 2 * len(rays) - 2])
        directions = np.append(np.zeros(rays.directions[: rays.tied].size), directions).reshape(rays.directions.shape)
        rays_by_panel.append(
            replace(
                rays,
                gains=rays.gains + np.append(0, real + 1j * imaginary),
                directions=rays.directions + directions,
            )
        )
    return replace(
        RayFit.of(fit.series, rays_by_panel, fit.plan_rays, fit.shared + step[: len(fit.shared)]), levels=fit.levels
    )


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
        settled = expected < _TOLERANCE and np.all(variances > (1 - _SETTLED) * fit.levels)
        fit = replace(tried, levels=variances)
        if settled:
            break
    return fit
