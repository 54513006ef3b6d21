"""Fit each frame of a track from its prediction, with no search.

The noise, the phase noise and the front end change slowly, so each frame starts with those of the frames before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.doppler import doppler_matrix
from ...model.receiver import Aperture
from ...support.arrays import Complexes, Floats, energy, wrap
from ...support.linear_algebra import solved
from ..hardware.noise_variances import NoiseVariances
from ..motion.frame_fit import FrameFit, PanelsModel, Solution, fit_frame, fit_frame_and_terms, link_start
from ..reflections.searched_shifts import reach_in_a_room
from .frame_model import FrameModel
from .measurement import Measurement, measurement_of
from .panel_health import PanelHealth
from .track import Track

#: The fit's prior is wider than the prediction by these deviations, so that it can follow a sudden turn.
_SLACK_M, _SLACK_M_S = 0.003, 0.3
#: The noise's variances are fitted in every so many frames, and wherever the residual is off by this factor.
_REFRESH, _SURPRISE = 32, 1.6


def panels_prior(model: FrameModel, mean: Floats, covariance: Floats, powers: Floats) -> tuple[Floats, Floats]:
    """The mean and the precision of all the model's unknowns, from the state's mean and covariance.

    Each panel's power (panels,) is shared among its rays to the UE as in the plan.
    """
    size, precision = model.state_size, np.zeros((model.size, model.size))
    slack = np.zeros(size)
    slack[:3], slack[model.geometry - 4 : model.geometry - 1] = _SLACK_M**2, _SLACK_M_S**2
    precision[:size, :size] = solved((covariance + np.diag(slack))[None], np.eye(size)[None])[0]
    for number, own in model.outgoing.items():
        shares = model.plan_rays.departures[number].gains ** 2
        np.fill_diagonal(precision[own, own], np.repeat(shares.sum() / shares / powers[number], 2) / 2)
    return np.append(mean, np.zeros(model.size - size)), precision


@dataclass(frozen=True, eq=False)
class FrameFitter:
    """What is known of the hardware and the panels, in the units of the recording.

    Attributes:
        front_end: (2,), the DC offset and the I/Q image.
        frames: how many frames it has fitted.
    """

    health: PanelHealth
    variances: NoiseVariances | None = None
    front_end: Complexes | None = None
    frames: int = 0

    def measure(
        self, track: Track, samples: Complexes, apertures: Sequence[Aperture], start: Floats | None = None
    ) -> tuple[Measurement, "FrameFitter", float]:
        """Fit the samples (pilots,) of the track's present frame.

        Args:
            apertures: with the profiles of this frame.
            start: the values of ``motion_parts`` (10,) from which the fit starts, in place of the prediction.

        Returns:
            The measurement, the fitter for the next frame, and the scale by which the samples were divided.
        """
        if start is None:
            start = np.concatenate([track.part(name) for name in ("position", "velocity", "acceleration", "cfo")])
        track.trace_around(start[:3], start[3:6])
        model, scale = FrameModel(track.plan_rays, apertures, track.frame, start[9]), _scale_of(samples)
        model.trust, model.bias_shares = self.health.trust, self.health.bias_shares
        fit = self._link_start(track, samples / scale, scale, start)

        mean, precision = panels_prior(model, *track.belief.moments(model.names), _panel_powers(model, fit))
        panels, unknowns = PanelsModel(model.signal, mean, precision), mean.copy()
        unknowns[:3], unknowns[model.geometry - 4 : model.geometry] = start[:3], start[[3, 4, 5, 9]]
        solution, refreshed = self._fit(fit.with_unknowns(unknowns), panels)
        measurement = measurement_of(model, solution, precision, track.frame)

        health = self.health.after(measurement, solution)
        if np.any(np.abs(health.trust - model.trust) > 0.2) or np.any(health.bias_shares > 3 * model.bias_shares):
            model.trust, model.bias_shares = health.trust, health.bias_shares
            solution = fit_frame(solution.fit, panels, fixed_variances=True)
            measurement = measurement_of(model, solution, precision, track.frame)
        hardware = solution.fit.hardware
        noise = _noise_of(solution) if refreshed else 0.9 * hardware.variances.noise + 0.1 * _noise_of(solution)
        variances = replace(hardware.variances, noise=noise * scale**2)
        return measurement, FrameFitter(health, variances, hardware.front_end[0] * [scale, 1], self.frames + 1), scale

    def _link_start(self, track: Track, samples: Complexes, scale: float, motion: Floats) -> FrameFit:
        """The link alone, at the strongest frequency that the UE's speed allows."""
        receiver, front_end = track.receiver, None if self.front_end is None else self.front_end / [scale, 1]
        shift_hz = doppler_matrix(receiver.bs, motion[:3], receiver.wavelength) @ motion[3:6]
        frequency, count = (motion[9] + shift_hz) * receiver.symbol_s, 8 * len(samples)
        reach = max(
            reach_in_a_room(receiver), 2 * np.linalg.norm(motion[3:6]) / receiver.wavelength * receiver.symbol_s
        )
        offsets = wrap(np.arange(count) / count - frequency)
        powers = np.abs(np.fft.fft(samples if front_end is None else samples - front_end[0], count)) ** 2
        best = np.argmax(powers * (np.abs(offsets) <= max(reach, 1 / count)))
        fit = link_start(samples, frequency + offsets[best] * (powers[best] > 12 * len(samples)), front_end)
        if self.variances:
            fit.hardware.variances = replace(self.variances, noise=self.variances.noise / scale**2)
        return fit

    def _fit(self, start: FrameFit, panels: PanelsModel) -> tuple[Solution, bool]:
        """The fit, and whether the noise's variances were fitted anew."""
        if self.variances:
            solution = fit_frame(start, panels, fixed_variances=True)
            ratio = _noise_of(solution)[0] / start.hardware.variances.noise[0]
            if 1 / _SURPRISE < ratio < _SURPRISE and self.frames % _REFRESH:
                return solution, False
            start = solution.fit
        return fit_frame_and_terms(start, panels), True


def _scale_of(samples: Complexes) -> float:
    largest = np.abs(samples).max()
    return float(largest * np.sqrt(energy(samples / largest) / len(samples)))


def _noise_of(solution: Solution) -> Floats:
    """(1,): the noise's power, as the radial residual gives it."""
    kept = solution.fit.hardware.kept
    freedom = max(kept.sum() - len(solution.gradient) / 2, kept.sum() / 4)
    return np.maximum(2 * energy(solution.model.radial[:, -1] * kept) / freedom, 1e-15)


def _panel_powers(model: FrameModel, link: FrameFit) -> Floats:
    """(panels,): the power in each panel's code, noise included, once the link is taken off."""
    length = model.plan_rays.receiver.code_length
    left = (link.before_front_end * np.exp(-1j * link.hardware.phases[0]) - link.link) * model.carrier.conj()
    codes = np.array([aperture.code for aperture in model.apertures])
    return energy(codes @ left.reshape(-1, length).T) / (len(left) * length) + 1e-30
