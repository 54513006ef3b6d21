"""The search for the velocity in a fit by the floor plan, from the Doppler spectra of the plan's rays.

Each ray's Doppler shift is linear in the velocity. The rays are taken one by one, the clearest first, as the
measurements of a Kalman filter. So those before a weak ray tell where in its spectrum to look.
"""

import numpy as np

from ...support.arrays import Floats, energy
from ..search.dictionary import vertex
from .floor_plan_rays import ANY_SPEED_M_S
from .panel_series import Motion, block_tones
from .ray_fit import PanelModel, RayFit, refined

#: A ray counts if its peak gains this much log likelihood at the shift that it is given.
_CLEAR = 5.0
#: The standard deviation of a peak's shift in resolution cells. Other rays disturb it more than noise does.
_SHIFT_ERROR = 0.12
#: Another velocity is tried if it moves a ray's shift by this many resolution cells.
_ELSEWHERE = 0.4


def _spectra(panel: PanelModel, motion: Motion, variance: float) -> Floats:
    """(outgoing rays, bins): each tied ray's log likelihood at each Doppler shift, with the other rays taken off."""
    rays, series = panel.rays, panel.series
    own = np.flatnonzero(~rays.incoming[: rays.tied])
    waveforms = rays.waveforms[own, 0]
    alone = np.array([series.matched(panel.residual + term) for term in series.seen(rays.gains[own, None] * waveforms)])
    at_rest = waveforms * block_tones(-rays.directions[own, -1], waveforms.shape[1])
    matches = np.abs((at_rest.conj() * alone) @ motion.carriers.T) ** 2
    return matches / (energy(at_rest)[:, None] * energy(series.views) * variance + 1e-300)


def _searched_motion(fit: RayFit) -> tuple[Floats, Floats]:
    """The four unknowns of the motion that suit the rays' spectra, and the derivatives (rays, 4) of their shifts."""
    plan_rays, motion, spectra, slopes = fit.plan_rays, fit.series[0].motion, list[Floats](), list[Floats]()
    assert plan_rays and motion
    for number, (panel, arrivals) in enumerate(zip(fit.panels, plan_rays.arrivals, strict=True)):
        if len(arrivals):
            spectra += list(_spectra(panel, motion, fit.levels[number]))
            slopes += list(plan_rays.directions(number, fit.shared)[1][plan_rays.motion, len(arrivals) :, -1].T)

    shifts, error = motion.shifts, (_SHIFT_ERROR / len(motion.turns)) ** 2
    usual = shifts[-1] / 2 / plan_rays.shift_per_m_s / ANY_SPEED_M_S
    mean, covariance = np.zeros(4), usual**2 * np.eye(4)
    for ray in np.argsort([-spectrum.max() for spectrum in spectra], kind="stable"):
        spectrum, slope = spectra[ray], slopes[ray]
        expected, variance = slope @ mean, slope @ covariance @ slope + error
        scores = spectrum - (shifts - expected) ** 2 / (2 * variance)
        top = int(scores[1:-1].argmax()) + 1
        if scores[top] > _CLEAR:
            measured = shifts[top] + vertex(*np.sqrt(spectrum[top - 1 : top + 2])) * (shifts[1] - shifts[0])
            gain = covariance @ slope / variance
            mean, covariance = mean + gain * (measured - expected), covariance - np.outer(gain, gain) * variance
    return mean, np.reshape(slopes, (-1, 4))


def refined_with_velocity_search(fit: RayFit, iterations: int) -> RayFit:
    """``refined``, from the searched velocity too if that lies elsewhere. The fit with more evidence is returned.

    Weak rays show only once the strong ones are fitted, and they may be the only ones that tell a part of the velocity.
    """
    plan_rays, (motion, slopes) = fit.plan_rays, _searched_motion(fit)
    assert plan_rays
    cells = np.abs(slopes @ (motion - fit.shared[plan_rays.motion])).max(initial=0) * plan_rays.receiver.blocks
    if cells < _ELSEWHERE:
        return refined(fit, iterations)
    shared = np.append(fit.shared[: plan_rays.motion.start], motion)
    other = refined(RayFit.of(fit.series, fit.rays_by_panel, plan_rays, shared), iterations)
    if not fit.shared[plan_rays.motion].any():
        return other
    return max(other, refined(fit, iterations), key=lambda one: one.evidence)
