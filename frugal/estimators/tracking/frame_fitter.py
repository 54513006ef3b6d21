"""Fit each frame of a track from its prediction, with no search.

The noise, the phase noise and the front end change slowly, so each frame starts with those of the frames before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.receiver import Aperture, Receiver
from ...support.arrays import Bools, Complexes, Floats, energy
from ...support.linear_algebra import solved
from ..hardware.noise_variances import NoiseVariances
from ..motion.frame_fit import FrameFit, PanelsModel, Solution, fit_frame, fit_frame_and_terms
from .fit_starts import RayGains, gains_of, in_step_with_the_panels, link_near, with_carried_gains, with_steady_link
from .frame_model import FrameModel
from .measurement import Measurement, measurement_of
from .motion_model import motion_parts
from .panel_health import PanelHealth
from .track import Track

#: The fit's prior is wider than the prediction by these deviations, so that it can follow a sudden turn.
_SLACK_M, _SLACK_M_S = 0.003, 0.3
#: The noise's variances are fitted in every so many frames, and wherever the residual is off by this factor.
_REFRESH, _SURPRISE = 32, 1.6
#: The filter takes the fit's last step itself, if that is shorter than so many squared standard deviations.
_NEAR_ENOUGH = 60.0
#: An oscillator wanders if its phase has this variance at the frame's end, in square radians.
_WANDERS = 0.01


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
    """What the frames so far have shown of the hardware and the panels, in the units of the recording.

    Attributes:
        front_end: (2,), the DC offset and the I/Q image.
        gains: in the latest frame.
        frames: how many frames it has fitted.
    """

    health: PanelHealth
    variances: NoiseVariances | None = None
    front_end: Complexes | None = None
    gains: RayGains | None = None
    frames: int = 0

    @classmethod
    def start(cls, receiver: Receiver, detected: Bools) -> "FrameFitter":
        """The fitter after a search that has detected these panels (panels,)."""
        return cls(PanelHealth.start(detected, receiver.blocks))

    def measure(
        self, track: Track, samples: Complexes, apertures: Sequence[Aperture], motion: Floats | None = None
    ) -> tuple[Measurement, "FrameFitter"]:
        """Fit the samples (pilots,) of the track's present frame. Also return the fitter for the next frame.

        Args:
            apertures: with the profiles of this frame.
            motion: the values of ``motion_parts`` (10,) from which the fit starts, in place of the prediction.
        """
        motion = track.belief.moments(motion_parts(track.frame))[0] if motion is None else motion
        track.trace_around(motion[:3], motion[3:6])
        model, scale = FrameModel(track.plan_rays, apertures, track.frame, motion[9]), _scale_of(samples)
        model.trust, model.bias_shares = self.health.trust, self.health.bias_shares
        start, panels = self._start(track, model, samples / scale, scale, motion)
        solution, refreshed = self._fit(start, panels)
        measurement = measurement_of(model, solution, panels.precision, track.frame, scale)

        health = self.health.after(measurement, solution)
        if np.any(np.abs(health.trust - model.trust) > 0.2) or np.any(health.bias_shares > 3 * model.bias_shares):
            model.trust, model.bias_shares = health.trust, health.bias_shares
            solution = fit_frame(solution.fit, panels, fixed_variances=True, near_enough=_NEAR_ENOUGH)
            measurement = measurement_of(model, solution, panels.precision, track.frame, scale)
        hardware, noise = solution.fit.hardware, _noise_of(solution)
        noise = noise if refreshed and not self.frames else 0.9 * hardware.variances.noise + 0.1 * noise
        variances, gains = (
            replace(hardware.variances, noise=noise * scale**2),
            gains_of(model, solution.fit.unknowns, scale),
        )
        return measurement, FrameFitter(health, variances, hardware.front_end[0] * [scale, 1], gains, self.frames + 1)

    def _start(
        self, track: Track, model: FrameModel, samples: Complexes, scale: float, motion: Floats
    ) -> tuple[FrameFit, PanelsModel]:
        """The start of the fit of samples that were divided by the scale, and the panels' model with its prior."""
        fit = link_near(
            track.receiver, samples, motion, None if self.front_end is None else self.front_end / [scale, 1]
        )
        mean, precision = panels_prior(model, *track.belief.moments(model.names), _panel_powers(model, fit))
        unknowns, cfo = mean.copy(), model.geometry - 1
        unknowns[:3], unknowns[cfo - 3 : cfo + 1] = motion[:3], motion[[3, 4, 5, 9]]
        if self.variances is None or self.gains is None:
            return fit.with_unknowns(unknowns), PanelsModel(model.signal, mean, precision)

        fit.hardware.variances = variances = replace(self.variances, noise=self.variances.noise / scale**2)
        if fit.hardware.phases.any() and fit.fades and model.numbers:
            gains = {ray: gain / scale for ray, gain in self.gains.items()}
            unknowns = with_carried_gains(
                model, unknowns, gains, track.belief.moments([("position", track.frame - 1)])[0]
            )
            fit = in_step_with_the_panels(fit.with_unknowns(unknowns), model, variances)
            if variances.step[0] * len(samples) > _WANDERS:
                # The oscillator's walk can stand in for any small change of the CFO, so the fit need not move that.
                precision[cfo, cfo] += 1
        else:
            fit = (with_steady_link(fit) if fit.hardware.phases.any() else fit).with_unknowns(unknowns)
        return fit, PanelsModel(model.signal, mean, precision)

    def _fit(self, start: FrameFit, panels: PanelsModel) -> tuple[Solution, bool]:
        """The fit, and whether the noise's variances were fitted anew."""
        if self.variances:
            solution = fit_frame(start, panels, fixed_variances=True, near_enough=_NEAR_ENOUGH)
            ratio = _noise_of(solution)[0] / start.hardware.variances.noise[0]
            if 1 / _SURPRISE < ratio < _SURPRISE and self.frames % _REFRESH:
                return solution, False
            start = solution.fit
        return fit_frame_and_terms(start, panels, near_enough=_NEAR_ENOUGH / 10), True


def _scale_of(samples: Complexes) -> float:
    largest = np.abs(samples).max()
    return float(largest * np.sqrt(energy(samples / largest) / len(samples)))


def _noise_of(solution: Solution) -> Floats:
    """(1,): the noise's power, as the radial residual gives it."""
    kept = solution.fit.hardware.kept
    freedom = max(kept.sum() - len(solution.gradient) / 2, kept.sum() / 4)
    return np.maximum(2 * energy(solution.radial_residual[None]) / freedom, 1e-15)


def _panel_powers(model: FrameModel, link: FrameFit) -> Floats:
    """(panels,): the power in each panel's code, noise included, once the link is taken off."""
    length = model.plan_rays.receiver.code_length
    left = (link.before_front_end * np.exp(-1j * link.hardware.phases[0]) - link.link) * model.carrier.conj()
    codes = np.array([aperture.code for aperture in model.apertures])
    return energy(codes @ left.reshape(-1, length).T) / (len(left) * length) + 1e-30
