"""The estimates of ``robust`` for a UE that moves, with its velocity.

1. The BS-UE link is fitted alone, along with the hardware, and taken off the samples.
2. In the open, each path has one frequency. It is searched as in ``joint-doppler``, and fitted with the hardware.
3. With a floor plan, a link that fades or further peaks in the residual, each ray is fitted with its Doppler shift.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats, energy, wrap
from ..estimates import Estimates, Settings
from ..fitting.velocity import MOVES, add_velocity
from ..integrity.reliability import FIRST_PATH
from ..reflections.correct_estimates import write_ray_estimate
from ..reflections.floor_plan_rays import ANY_SPEED_M_S, PlanRays
from ..reflections.ray_estimate import RayEstimate
from ..reflections.searched_shifts import reach_in_a_room, shifts_within
from ..search.doppler_search import strongest_frequency
from .frame_fit import Solution, fit_link_alone
from .moving_rays import fit_moving_rays
from .open_space import estimates_in_the_open

#: The velocity shows along an axis if the samples narrow its prior to this share.
_NARROWED = 0.1


def moving_estimates(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    """Estimate from samples (trials, pilots) of unit mean power."""
    frequencies = strongest_frequency(receiver, samples).tolist()
    links = [fit_link_alone(*own) for own in zip(samples, frequencies, strict=True)]
    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    for row, link in enumerate(links if receiver.has_plan else ()):
        found[np.array([row])] = _among_reflections(receiver, link, found[np.array([row])], settings)

    # The search in the open adds up all panels, so where the plan's search fails it may yet give a start.
    if len(rows := np.flatnonzero(~found.reliable)):
        in_the_open = estimates_in_the_open(receiver, [links[row] for row in rows], settings)
        for place, row in enumerate(rows.tolist()):
            own = in_the_open[np.array([place])]
            if links[row].fit.fades or own.has_reflections[0] or (receiver.has_plan and own.reliable[0]):
                own = _among_reflections(receiver, links[row], own, settings)
            if own.reliable[0] or not receiver.has_plan:
                found[np.array([row])] = own
    return found


def _among_reflections(receiver: Receiver, link: Solution, earlier: Estimates, settings: Settings) -> Estimates:
    """Step 3 for one trial. Its ``earlier`` estimate is kept if the samples turn out to have no reflections."""
    fit, pilots = link.fit, receiver.pilots
    direct_shifts = wrap(earlier.frequencies_hz[0, 1:][earlier.detected[0]] * receiver.symbol_s - fit.frequency)
    # A tone that turns n times in the frame takes about pi n Legendre terms.
    band = len(fit.term_variances) / math.pi / pilots
    reach = max(reach_in_a_room(receiver), band, 1.5 * np.abs(direct_shifts).max(initial=0) * earlier.reliable[0])
    estimate, solution = fit_moving_rays(receiver, link, earlier.position[0], shifts_within(receiver, reach))
    if not (estimate.has_reflections or solution.fit.fades) and earlier.detected.any():
        return replace(earlier, has_reflections=np.zeros(1, bool), plan_fit=np.array([estimate.plan_fit]))

    found, hardware = Estimates.blank(1, len(receiver.apertures), receiver.parts), solution.fit.hardware
    found.has_reflections[0], found.plan_fit[0] = estimate.has_reflections, estimate.plan_fit
    found.statistic, found.flaws = (
        energy(solution.fit.link) / hardware.variances.noise,
        hardware.flaws(fit.samples[None]),
    )
    found.los = found.statistic > settings.los_threshold(2 * pilots)
    found.position = earlier.position.copy()
    write_ray_estimate(receiver, found, 0, estimate, anchored=found.statistic[0] > math.log(2 * pilots) + FIRST_PATH)
    if estimate.fit.plan_rays:
        _add_velocity_by_plan(found, estimate, estimate.fit.plan_rays, fit.frequency)
    else:
        _add_velocity_by_direct_rays(receiver, found, estimate, fit.frequency, settings)
    found.moves |= solution.fit.fades
    return found


def _add_velocity_by_plan(found: Estimates, estimate: RayEstimate, plan_rays: PlanRays, carrier: float) -> None:
    """Fill in the one row's velocity and CFO. The rays' shifts count from the ``carrier``, in cycles a pilot."""
    fit, receiver, own = estimate.fit, plan_rays.receiver, plan_rays.motion
    motion, covariance = fit.shared[own] * ANY_SPEED_M_S, fit.covariance[own, own] * ANY_SPEED_M_S**2
    variances, axes = np.linalg.eigh(covariance[:3, :3])
    seen = variances < (_NARROWED * ANY_SPEED_M_S) ** 2
    found.moves[0] = np.sum((motion[:3] @ axes) ** 2 / variances) > MOVES
    axes = np.eye(3) if seen.all() else axes.T[seen]
    if rank := len(axes):
        found.velocity[0], found.velocity_axes[0, :rank] = axes @ motion[:3] @ axes, axes
        found.velocity_std[0, :rank] = np.sqrt(np.diag(axes @ covariance[:3, :3] @ axes.T))
    if seen.all():
        found.cfo_hz[0] = wrap(carrier / receiver.symbol_s + motion[3] / receiver.wavelength, 1 / receiver.symbol_s)


def _add_velocity_by_direct_rays(
    receiver: Receiver, found: Estimates, estimate: RayEstimate, carrier: float, settings: Settings
) -> None:
    """The same without a plan, where only the direct rays have known directions at the UE."""
    rays = list(zip(estimate.fit.panels, estimate.direct_rays, strict=True))
    shifts: Floats = np.array([panel.rays.directions[ray, -1] for panel, ray in rays]) / receiver.code_length
    columns = [panel.direction_columns(ray)[-1] for panel, ray in rays]
    covariance = estimate.fit.covariance[np.ix_(columns, columns)][None] / receiver.code_length**2
    found.frequencies_hz[0, 1:] = wrap(carrier + shifts) / receiver.symbol_s
    add_velocity(Paths(receiver, los=False, doppler=True), found, covariance, found.detected, settings.cfo_hz)
