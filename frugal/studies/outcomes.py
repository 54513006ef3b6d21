"""The outcome of a trial: how its estimates compare with the truth, and its bounds where each trial has its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..bounds.fisher_information import angle_variances, bound_covariance
from ..estimators.estimates import Estimates
from ..estimators.method import Method
from ..model.drawn_channels import DrawnChannels
from ..model.panel.geometry import angles_deg, front_direction
from ..model.receiver import Receiver
from ..model.signal_model import Paths
from ..model.site import Site
from ..support.arrays import Floats, wrap
from ..support.linear_algebra import trace


def outcome_type(panels: int) -> np.dtype:
    """The dtype of one trial's outcome. NaN marks what does not apply.

    Fields:
        position, truth: (3,), the estimate and the true position, m.
        angle_errors: (panels, 2), the errors in azimuth and elevation, degrees.
        cfo_error: Hz.
        statistic, los: the LoS test's statistic, and 1 if it declared a direct path.
        reliable: 1 if the method gave a position and flagged it as reliable.
        distance2: the squared Mahalanobis distance to the truth, under the covariance that the method reports.
        capacity, limit: bit/s/Hz, with the panels aimed at the estimate and at the truth.
        velocity_error, rank: the error in m/s along the axes on which the velocity shows, and the number of these.
        angle_bounds2, peb2, cfo_bound2: the squared bounds, only where trials differ in their beams or their place.
    """
    numbers = ("cfo_error", "statistic", "los", "reliable", "distance2", "capacity", "limit", "velocity_error", "rank")
    fields: list[Any] = [("position", float, (3,)), ("truth", float, (3,))]
    fields += [("angle_errors", float, (panels, 2)), ("angle_bounds2", float, (panels, 2))]
    return np.dtype([*fields, *((name, float) for name in (*numbers, "peb2", "cfo_bound2"))])


def blank_outcomes(site: Site, count: int) -> np.ndarray:
    """The outcomes (count,) of trials that give nothing, at the site's one point or at one point each."""
    outcomes = np.empty(count, outcome_type(len(site.panels)))
    outcomes.view(float)[:] = np.nan
    outcomes["truth"] = site.points
    return outcomes


def _true_directions(site: Site, receiver: Receiver) -> Floats:
    """(points, panels, parts): the true direction from each of the receiver's panels to each of the site's points."""
    return np.stack([panel.direction_cosines(site.points)[:, : receiver.parts] for panel in receiver.panels], axis=1)


def _mahalanobis_squared(errors: Floats, covariances: Floats) -> Floats:
    """(n,), for errors (n, 3) and covariances (n, 3, 3). It is NaN where the method reports no covariance.

    A fit to noise peaks can leave a singular covariance. Its region is flat and misses the truth, so that is infinite.
    """
    reported = np.isfinite(covariances).all(axis=(1, 2))
    distances = np.where(reported, np.inf, np.nan)
    regular = np.flatnonzero(reported)[np.linalg.slogdet(covariances[reported]).sign > 0]
    weighted = np.linalg.solve(covariances[regular], errors[regular, :, None])[..., 0]
    distances[regular] = np.vecdot(errors[regular], weighted)
    return distances


def enter_errors(
    outcomes: np.ndarray, method: Method, found: Estimates, site: Site, receiver: Receiver, cfo_hz: Floats | float
) -> None:
    """Compare a method's estimates with the truth, and fill ``outcomes`` (trials,) with the result.

    Args:
        site: with the true position of all trials, or of each.
        cfo_hz: the true CFO of all trials, or (trials,).
    """
    scenario, placed = site.scenario, np.isfinite(found.position[:, 0])
    outcomes["position"], outcomes["statistic"] = found.position, found.statistic
    outcomes["los"] = found.statistic if method.own else found.los
    outcomes["reliable"] = np.nan if method.own else found.reliable & placed
    outcomes["cfo_error"] = wrap(found.cfo_hz - cfo_hz, 1 / scenario.radio.symbol_s)
    errors = angles_deg(front_direction(found.directions)) - angles_deg(
        front_direction(_true_directions(site, receiver))
    )
    if len(site.points) > 1:
        # A panel has no angle to find for a place that it cannot see.
        errors[np.column_stack([site.ue_shares(panel) == 0 for panel in receiver.panels])] = np.nan
    outcomes["angle_errors"][:, [panel.index for panel in receiver.panels]] = wrap(errors, 360)

    miss = (found.position - site.points)[placed]
    outcomes["distance2"][placed] = _mahalanobis_squared(miss, found.covariance[placed])

    axes = np.nan_to_num(found.velocity_axes)
    outcomes["velocity_error"] = np.linalg.norm(found.velocity - axes.mT @ axes @ scenario.ue.velocity_m_s, axis=1)
    outcomes["rank"] = np.where(
        np.isnan(outcomes["velocity_error"]), np.nan, np.isfinite(found.velocity_std).sum(axis=1)
    )


def enter_capacity(outcomes: np.ndarray, found: Estimates, trials: DrawnChannels) -> None:
    """Fill ``outcomes`` (trials,) with the capacity under beams at the estimates, and under beams at the truth."""
    aims, placed = np.nan_to_num(found.directions), np.isfinite(found.position[:, 0])
    for number, panel in enumerate(trials.receiver.panels):
        aims[placed, number] = panel.direction_cosines(found.position[placed])[:, : aims.shape[2]]
    outcomes["capacity"] = trials.capacity(aims)
    outcomes["limit"] = trials.capacity(_true_directions(trials.site, trials.receiver))


def enter_bounds(outcomes: np.ndarray, site: Site, paths: Paths) -> None:
    """Fill ``outcomes`` (trials,) with each trial's own bounds, at its place and under the responses of the paths."""
    receiver, site = paths.receiver, site.at(outcomes["truth"].copy())
    variances = angle_variances(paths, bound_covariance(site, paths), _true_directions(site, receiver))
    outcomes["angle_bounds2"][:, [panel.index for panel in receiver.panels]] = variances
    full = bound_covariance(site, replace(paths, position=True))
    outcomes["peb2"] = trace(full[:, -3:, -3:])
    if not paths.doppler:
        outcomes["cfo_bound2"] = np.where(np.isnan(outcomes["peb2"]), np.nan, full[:, 0, 0] / receiver.symbol_s**2)
