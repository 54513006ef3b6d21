"""The most probable gains and looks of the panels' rays, by damped Gauss-Newton.

The cost is each panel's residual over a noise level of its own, plus the priors. The unknowns are those of the plan's
ties, if there are any. Then each panel has its gains' real parts, their imaginary parts, and its free looks.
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
#: Stop when a step would gain less than this in log likelihood, and the levels have settled to this share.
_TOLERANCE, _SETTLED = 0.05, 0.1
#: Rounding leaves this share of a series' power even without noise.
_LEAST_LEVEL = 1e-13


@dataclass(frozen=True, eq=False)
class PanelModel:
    """One panel's model around its present rays.

    Attributes:
        columns: (its unknowns,), their places among all unknowns.
        slopes: (its unknowns, values), the values' derivatives.
        reach: (shared unknowns, tied looks), by how many resolution cells each moves each tied look.
    """

    series: PanelSeries
    bundle: PanelRays
    columns: Ints
    slopes: Floats
    reach: Floats

    @cached_property
    def residual(self) -> Floats:
        return self.series.values - self.series.seen(self.bundle.series)

    @cached_property
    def gram(self) -> Floats:
        return self.slopes @ self.slopes.T

    @property
    def own(self) -> Ints:
        """The places of the unknowns that no other panel shares."""
        return self.columns[len(self.reach) :]

    def gain_columns(self, ray: int) -> Ints:
        return self.own[[ray - 1, len(self.bundle) + ray - 2]]

    def direction_columns(self, ray: int) -> Ints:
        """Of a free ray."""
        return self.own[2 * len(self.bundle) - 2 :].reshape(self.bundle.free, -1)[ray - self.bundle.tied]


def _panel_model(series: PanelSeries, bundle: PanelRays, by_shared: Floats, first: int) -> PanelModel:
    """``by_shared`` (shared unknowns, tied, parts) are the tied looks' derivatives. Its own start at ``first``."""
    blocks, shared = len(bundle.aperture.profiles), len(by_shared)
    by_gain, by_direction = bundle.waveforms[1:, 0], bundle.gains[:, None, None] * bundle.waveforms[:, 1:]
    tied, free = by_direction[: bundle.tied].reshape(-1, blocks), by_direction[bundle.tied :].reshape(-1, blocks)
    slopes = series.seen(np.vstack([by_shared.reshape(shared, len(tied)) @ tied, by_gain, 1j * by_gain, free]))
    columns = np.append(np.arange(shared), np.arange(first, first + len(slopes) - shared))
    reach = by_shared / bundle.aperture.panel.cell[: bundle.directions.shape[1]]
    return PanelModel(series, bundle, columns, slopes, reach.reshape(shared, len(tied)))


@dataclass(frozen=True, eq=False)
class RayFit:
    """
    Attributes:
        shared: the unknowns of the ties, and empty without.
        levels: (panels,), the variance of what each panel's rays leave in a value.
    """

    panels: Sequence[PanelModel]
    ties: PlanRays | None
    shared: Floats
    levels: Floats

    @classmethod
    def of(
        cls,
        series: Sequence[PanelSeries],
        bundles: Sequence[PanelRays],
        ties: PlanRays | None = None,
        shared: Floats | None = None,
    ) -> "RayFit":
        """The model around these rays, with all that they leave taken for noise."""
        shared, panels = np.zeros(0) if shared is None else shared, []
        first = len(shared)
        for number, (one, bundle) in enumerate(zip(series, bundles, strict=True)):
            by_shared = np.zeros((0, *bundle.directions[: bundle.tied].shape))
            if ties:
                bundle, by_shared = ties.placed(number, bundle, shared)
            panels.append(_panel_model(one, bundle, by_shared, first))
            first += len(panels[-1].own)
        return cls(panels, ties, shared, _levels(panels, np.zeros(len(panels))))

    @property
    def series(self) -> list[PanelSeries]:
        return [panel.series for panel in self.panels]

    @property
    def bundles(self) -> list[PanelRays]:
        return [panel.bundle for panel in self.panels]

    @cached_property
    def priors(self) -> tuple[Floats, Floats]:
        """Each unknown's precision, and its distance from the prior's mean. Position and looks have no mean."""
        precisions = [self.ties.precisions if self.ties else np.zeros(0)]
        distances = [self.shared * (np.arange(len(self.shared)) >= 3)]
        for bundle in self.bundles:
            direction = np.array([_ANY_COSINE, _ANY_COSINE, bundle.aperture.panel.shells[-1] ** 2])[
                : bundle.directions.shape[1]
            ]
            precisions += [2 / bundle.spreads[1:] ** 2] * 2 + [1 / direction] * bundle.free
            distances += [bundle.gains[1:].real, bundle.gains[1:].imag] + [0 * direction] * bundle.free
        return np.concatenate(precisions), np.concatenate(distances)

    @cached_property
    def normal(self) -> Floats:
        normal = np.diag(self.priors[0])
        for panel, level in zip(self.panels, self.levels, strict=True):
            normal[np.ix_(panel.columns, panel.columns)] += panel.gram / level
        return normal

    @cached_property
    def covariance(self) -> Floats:
        return _inverse(self.normal)

    @cached_property
    def fitted(self) -> Floats:
        """(panels,): how many of each panel's values the fit has used up."""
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
        gain, columns = panel.bundle.gains[ray], panel.gain_columns(ray)
        parts = np.array([gain.real, gain.imag])
        return float(parts @ np.linalg.solve(self.covariance[np.ix_(columns, columns)], parts) / 2)


def _inverse(matrix: Floats) -> Floats:
    scale = 1 / np.sqrt(matrix.diagonal())
    return np.linalg.inv(matrix * scale * scale[:, None] + 1e-13 * np.eye(len(scale))) * scale * scale[:, None]


def _levels(panels: Sequence[PanelModel], fitted: Floats) -> Floats:
    counts = np.array([len(panel.residual) for panel in panels])
    least = [_LEAST_LEVEL * np.mean(panel.series.values**2) + 1e-200 for panel in panels]
    return np.maximum([energy(panel.residual) for panel in panels] / np.maximum(counts - fitted, 1), least)


def _step(fit: RayFit, damping: float) -> tuple[Floats, float]:
    """A step that moves no look by more than the stride, and the log likelihood that a whole one would gain."""
    precisions, distances = fit.priors
    pull, reach = -precisions * distances, []
    for panel, level in zip(fit.panels, fit.levels, strict=True):
        pull[panel.columns] += panel.slopes @ panel.residual / level
        bundle = panel.bundle
        per_cell = np.tile(1 / bundle.aperture.panel.cell[: bundle.directions.shape[1]], bundle.free)
        rows = np.zeros((panel.reach.shape[1] + len(per_cell), len(pull)))
        rows[: panel.reach.shape[1], : len(fit.shared)] = panel.reach.T
        rows[np.arange(panel.reach.shape[1], len(rows)), panel.own[2 * len(bundle) - 2 :]] = per_cell
        reach.append(rows)
    cells = np.vstack(reach)
    # A prior one resolution cell wide holds the look of a ray that is too weak to hold it.
    held = fit.normal + cells.T @ cells
    step = _inverse(held + damping * np.diag(held.diagonal())) @ pull
    return step * STRIDE / np.abs(cells @ step).max(initial=STRIDE), float(step @ pull / 2)


def promise(fit: RayFit) -> float:
    """The log likelihood that the next step expects to gain."""
    return _step(fit, 0)[1]


def _moved(fit: RayFit, step: Floats) -> RayFit:
    bundles = []
    for panel in fit.panels:
        bundle = panel.bundle
        real, imaginary, directions = np.split(step[panel.own], [len(bundle) - 1, 2 * len(bundle) - 2])
        directions = np.append(np.zeros(bundle.directions[: bundle.tied].size), directions).reshape(
            bundle.directions.shape
        )
        bundles.append(
            replace(
                bundle,
                gains=bundle.gains + np.append(0, real + 1j * imaginary),
                directions=bundle.directions + directions,
            )
        )
    return replace(RayFit.of(fit.series, bundles, fit.ties, fit.shared + step[: len(fit.shared)]), levels=fit.levels)


def refined(fit: RayFit, iterations: int = 20) -> RayFit:
    """The nearest best fit. The levels fall as it goes, so weak rays and priors give way only when the rest fits."""
    damping = 0.0
    for _ in range(iterations):
        step, promised = _step(fit, damping)
        tried = _moved(fit, step)
        if tried.cost < fit.cost:
            damping /= 10
        elif promised > _TOLERANCE:
            damping = max(10 * damping, 0.01)
            continue
        else:
            tried = fit
        levels = _levels(tried.panels, fit.fitted)
        settled = promised < _TOLERANCE and np.all(levels > (1 - _SETTLED) * fit.levels)
        fit = replace(tried, levels=levels)
        if settled:
            break
    return fit
