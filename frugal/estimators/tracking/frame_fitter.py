"""Fit each frame of a track from its prediction, with no search.

The noise, the phase noise and the front end change slowly, so each frame starts with those of the frames before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.receiver import Aperture, Receiver
from ...support.arrays import Bools, Complexes, Floats, energy
from ...support.linear_algebra import solved
from ..hardware.noise_variances import NoiseVariances
from ..motion.fading_link import term_variances
from ..motion.frame_fit import FrameFit, PanelsModel, Solution, fit_frame, fit_frame_and_terms
from .fit_starts import (
    RayGains,
    direct_frequency,
    gains_of,
    in_step_with_the_panels,
    in_step_without_a_link,
    link_near,
    with_carried_gains,
    with_quiet_oscillator,
    with_steady_link,
)
from .frame_model import FrameModel
from .measurement import Measurement, measurement_of
from .motion_model import motion_parts
from .panel_health import PanelHealth
from .track import Track

#: The fit's prior is wider than the prediction by these deviations, so that it can follow a sudden turn.
_SLACK_M, _SLACK_M_S = 0.003, 0.3
#: The noise's variances are fitted in every so many frames, and wherever the residual is off by this log ratio.
_REFRESH, _SURPRISE = 64, 0.5
#: The filter takes the fit's last step itself, if that is shorter than so many squared standard deviations.
_NEAR_ENOUGH = 60.0
#: A fit gets so many steps under the latest frame's noise. It has failed if its very last step is longer than this.
_QUICK_STEPS, _UNSETTLED = 5, 1000.0
#: The gains of the rays from the BS are fitted in a panel's first so many frames, and then once in so many.
_LEARNING, _HELD = 16, 4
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


class _LatestFrame(NamedTuple):
    """The noise's variances, the front end (2,), the priors of the link's terms, and the rays' gains."""

    variances: NoiseVariances
    front_end: Complexes
    terms: Floats
    gains: RayGains


@dataclass(frozen=True, eq=False)
class FrameFitter:
    """What the frames so far have shown of the hardware and the panels, in the units of the recording.

    Attributes:
        frames: how many frames it has fitted.
    """

    health: PanelHealth
    latest: _LatestFrame | None = None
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
        model, scale = (
            FrameModel(track.plan_rays, apertures, track.frame, motion[9], self._held(track)),
            _scale_of(samples),
        )
        least_shares = track.least_bias_shares()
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
        latest = _LatestFrame(variances, hardware.front_end[0], fit.term_variances, gains_of(model, fit.unknowns))
        return measurement, FrameFitter(health, latest, self.frames + 1)._in_units_of(1 / scale)

    def _in_units_of(self, scale: float) -> "FrameFitter":
        if not (latest := self.latest):
            return self
        variances = replace(latest.variances, noise=latest.variances.noise / scale**2)
        gains = {ray: gain / scale for ray, gain in latest.gains.items()}
        return replace(
            self, latest=_LatestFrame(variances, latest.front_end / [scale, 1], latest.terms / scale**2, gains)
        )

    def _held(self, track: Track) -> dict[int, Floats]:
        """The gains of the rays from the BS that this frame takes as they are, by their panel's number."""
        settled = np.flatnonzero(self.health.frames > _LEARNING) if self.frames % _HELD else np.zeros(0, int)
        return {number: track.belief.moments([("incoming", number)])[0] for number in settled.tolist()}

    def _fit(self, track: Track, model: FrameModel, samples: Complexes, motion: Floats) -> tuple[Solution, PanelsModel]:
        """Fit samples of unit mean power: quickly from the latest frame, or else with more and more left open."""
        tried = []
        if self.latest:
            start, panels = _warm_start(track, model, samples, motion, self.latest)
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
        start, panels = _start(track, model, link_near(track.receiver, samples, motion, None, None), motion)
        tried.append((fit_frame_and_terms(start, panels, _NEAR_ENOUGH / 10), panels))
        return min(tried, key=lambda own: (own[0].length > _UNSETTLED, _noise_of(own[0])[0]))


def _start(track: Track, model: FrameModel, link: FrameFit, motion: Floats) -> tuple[FrameFit, PanelsModel]:
    """The start from this link and the ``motion_parts`` (10,), and the panels' model with its prior."""
    mean, precision = panels_prior(model, *track.belief.moments(model.names), _panel_powers(model, link))
    unknowns = mean.copy()
    unknowns[:3], unknowns[model.geometry - 4 : model.geometry] = motion[:3], motion[[3, 4, 5, 9]]
    return link.with_unknowns(unknowns), PanelsModel(model.signal, mean, precision)


def _warm_start(
    track: Track, model: FrameModel, samples: Complexes, motion: Floats, latest: _LatestFrame
) -> tuple[FrameFit, PanelsModel]:
    """``_start``, with all that the latest frame has shown."""
    # A link may fade too little to show before the panels are taken off, and beams can pass for fading.
    terms = term_variances(samples - latest.front_end[0])
    if not model.apertures[0].random or len(terms) == 1 < len(latest.terms):
        terms = np.append(terms[0], latest.terms[1:])
    link = link_near(track.receiver, samples, motion, latest.front_end, terms)
    (fit, panels), has_strong_link = _start(track, model, link, motion), link.hardware.phases.any()
    fit.hardware.variances, wanders = latest.variances, latest.variances.step[0] * len(samples) > _WANDERS
    # A wandering phase can stand in for any small change of the CFO, so the fit need not move that.
    panels.precision[model.geometry - 1, model.geometry - 1] += wanders
    if has_strong_link and not fit.fades:
        fit = with_steady_link(fit, direct_frequency(track.receiver, motion) if wanders else None)
    if not model.numbers or not (wanders or (has_strong_link and fit.fades)):
        return fit, panels
    before = track.belief.moments([("position", track.frame - 1)])[0]
    fit = fit.with_unknowns(with_carried_gains(model, fit.unknowns, latest.gains, before))
    return (in_step_with_the_panels if has_strong_link else in_step_without_a_link)(fit, model), panels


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


def _panel_powers(model: FrameModel, link: FrameFit) -> Floats:
    """(panels,): the power in each panel's code, noise included, once the link is taken off."""
    length = model.plan_rays.receiver.code_length
    left = (link.before_front_end * np.exp(-1j * link.hardware.phases[0]) - link.link) * model.carrier.conj()
    codes = np.array([aperture.code for aperture in model.apertures])
    return energy(codes @ left.reshape(-1, length).T) / (len(left) * length) + 1e-30
