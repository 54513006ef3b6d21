"""Fit each frame of a track from its prediction, with no search.

The noise, the phase noise and the front end change slowly, so each frame starts with those of the frames before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.receiver import Aperture, Receiver
from ...support.arrays import Bools, Complexes, Floats, energy
from ..hardware.noise_variances import NoiseVariances
from ..motion.frame_fit import PanelsModel, Solution, fit_frame, fit_frame_and_terms
from .fit_starts import LatestFrame, gains_of, plain_start, warm_start, with_quiet_oscillator
from .frame_model import FrameModel
from .measurement import Measurement, measurement_of
from .motion_model import motion_parts
from .panel_health import PanelHealth
from .track import Track

#: The noise's variances are fitted in every so many frames, and wherever the residual is off by this log ratio.
_REFRESH, _SURPRISE = 64, 0.5
#: The filter takes the fit's last step itself, if that is shorter than so many squared standard deviations.
_NEAR_ENOUGH = 60.0
#: A fit gets so many steps under the latest frame's noise. It has failed if its very last step is longer than this.
_QUICK_STEPS, _UNSETTLED = 5, 1000.0
#: The gains of the rays from the BS are fitted in a panel's first so many frames, and then once in so many.
_LEARNING, _HELD = 16, 4


@dataclass(frozen=True, eq=False)
class FrameFitter:
    """What the frames so far have shown of the hardware and the panels, in the units of the recording.

    Attributes:
        frames: how many frames it has fitted.
    """

    health: PanelHealth
    latest: LatestFrame | None = None
    frames: int = 0

    @classmethod
    def start(cls, receiver: Receiver, detected: Bools) -> "FrameFitter":
        """The fitter after a search that has detected these panels (panels,)."""
        return cls(PanelHealth.start(detected, receiver.blocks))

    def measure(
        self, track: Track, samples: Complexes, apertures: Sequence[Aperture], motion: Floats | None = None
    ) -> tuple[Measurement | None, "FrameFitter"]:
        """Fit the samples (pilots,) of the track's present frame.

        Args:
            apertures: with the profiles of this frame.
            motion: the values of ``motion_parts`` (10,) from which the fit starts, in place of the prediction.

        Returns:
            The measurement, or None if the fit does not settle, and the fitter for the next frame.
        """
        motion = track.belief.moments(motion_parts(track.frame))[0] if motion is None else motion
        track.trace_around(motion[:3], motion[3:6])
        model = FrameModel(track.plan_rays, apertures, track.frame, motion[9], self._held(track))
        scale, least_shares = _scale_of(samples), track.least_bias_shares()
        model.trust, model.bias_shares = self.health.trust, self.health.bias_shares + least_shares
        solution, panels = self._in_units_of(scale)._fit(track, model, samples / scale, motion)
        if not solution.length < _UNSETTLED:
            return None, self
        measurement = measurement_of(model, solution, panels.precision, track.frame, scale)

        health = self.health.after(measurement, solution)
        if np.any(np.abs(health.trust - model.trust) > 0.2) or np.any(health.bias_shares > 3 * model.bias_shares):
            model.trust, model.bias_shares = health.trust, health.bias_shares + least_shares
            solution = fit_frame(solution.fit, panels, fixed_variances=True, near_enough=_NEAR_ENOUGH)
            measurement = measurement_of(model, solution, panels.precision, track.frame, scale)
        fit, hardware = solution.fit, solution.fit.hardware
        variances = replace(hardware.variances, noise=0.9 * hardware.variances.noise + 0.1 * _noise_of(solution))
        latest = LatestFrame(variances, hardware.front_end[0], fit.term_variances, gains_of(model, fit.unknowns))
        return measurement, FrameFitter(health, latest, self.frames + 1)._in_units_of(1 / scale)

    def _in_units_of(self, scale: float) -> "FrameFitter":
        if not (latest := self.latest):
            return self
        variances = replace(latest.variances, noise=latest.variances.noise / scale**2)
        gains = {ray: gain / scale for ray, gain in latest.gains.items()}
        return replace(
            self, latest=LatestFrame(variances, latest.front_end / [scale, 1], latest.terms / scale**2, gains)
        )

    def _held(self, track: Track) -> dict[int, Floats]:
        """The gains of the rays from the BS that this frame takes as they are, by their panel's number."""
        settled = np.flatnonzero(self.health.frames > _LEARNING) if self.frames % _HELD else np.zeros(0, int)
        return {number: track.belief.moments([("incoming", number)])[0] for number in settled.tolist()}

    def _fit(self, track: Track, model: FrameModel, samples: Complexes, motion: Floats) -> tuple[Solution, PanelsModel]:
        """Fit samples of unit mean power: quickly from the latest frame, or else with more and more left open."""
        tried = []
        if self.latest:
            start, panels = warm_start(track, model, samples, motion, self.latest)
            if is_quiet := bool(model.numbers) and _is_quiet(self.latest.variances, len(samples)):
                start = with_quiet_oscillator(start, model, panels.precision)
            solution = fit_frame(
                start, panels, _QUICK_STEPS, fixed_variances=True, near_enough=_NEAR_ENOUGH, least_steps=1 - is_quiet
            )
            surprise = abs(np.log(_noise_of(solution) / self.latest.variances.noise)[0])
            if solution.length < _NEAR_ENOUGH and surprise < _SURPRISE and self.frames % _REFRESH:
                return solution, panels
            tried.append((solution := fit_frame_and_terms(solution.fit, panels, _NEAR_ENOUGH / 10), panels))
            if solution.length < _NEAR_ENOUGH and np.log(_noise_of(solution) / self.latest.variances.noise) < _SURPRISE:
                return solution, panels
        start, panels = plain_start(track, model, samples, motion)
        tried.append((fit_frame_and_terms(start, panels, _NEAR_ENOUGH / 10), panels))
        return min(tried, key=lambda own: (own[0].length > _UNSETTLED, _noise_of(own[0])[0]))


def _is_quiet(variances: NoiseVariances, pilots: int) -> bool:
    """Whether the phase noise is below the thermal noise, in samples of unit mean power."""
    return bool(variances.white[0] + variances.step[0] * pilots / 15 < variances.noise[0] / 2)


def _scale_of(samples: Complexes) -> float:
    largest = np.abs(samples).max()
    return float(largest * np.sqrt(energy(samples / largest) / len(samples)))


def _noise_of(solution: Solution) -> Floats:
    """(1,): the noise's power, as the radial residual gives it."""
    kept = solution.fit.hardware.kept
    freedom = max(kept.sum() - len(solution.gradient) / 2, kept.sum() / 4)
    return np.maximum(2 * energy(solution.radial_residual[None]) / freedom, 1e-15)
