"""Where the fit of a tracked frame starts, so that it needs only a step or two.

The link is far stronger than the panels' paths. A step that trades phase between the link and the oscillator leaves a
second-order error, and that alone can outweigh the panels. So those trades are made here, exactly and before the fit.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.doppler import doppler_matrix
from ...model.panel.steering import phasors
from ...model.receiver import Receiver
from ...support.arrays import Complexes, Floats, energy, wrap
from ...support.linear_algebra import solved
from ..hardware.noise_variances import NoiseVariances
from ..motion.fading_link import legendre_basis, term_variances
from ..motion.frame_fit import FrameFit, PanelsModel, link_start
from ..reflections.searched_shifts import reach_in_a_room
from .frame_model import FrameModel
from .track import Track

#: The gain of each ray to the UE, by its panel's number and its surface.
RayGains = Mapping[tuple[int, int], complex]

#: A peak of the spectrum with this many times the mean power is taken for the link.
_PEAK = 12.0
_OVERSAMPLING = 4
#: Without a link, the oscillator's phase is smoothed over a frame's length divided by this.
_SMOOTHING = 8
#: The fit's prior is wider than the prediction by these deviations, so that it can follow a sudden turn.
_SLACK_M, _SLACK_M_S = 0.003, 0.3
#: An oscillator wanders if its phase has this variance at the frame's end, in square radians.
_WANDERS = 0.01


class LatestFrame(NamedTuple):
    """The noise's variances, the front end (2,), the priors of the link's terms, and the rays' gains."""

    variances: NoiseVariances
    front_end: Complexes
    terms: Floats
    gains: RayGains


def plain_start(
    track: Track,
    model: FrameModel,
    samples: Complexes,
    motion: Floats,
    front_end: Complexes | None = None,
    terms: Floats | None = None,
) -> tuple[FrameFit, PanelsModel]:
    """The start from the link alone and the ``motion_parts`` (10,), and the panels' model with its prior."""
    link = _link_near(track.receiver, samples, motion, front_end, terms)
    mean, precision = panels_prior(model, *track.belief.moments(model.names), _panel_powers(model, link))
    unknowns = mean.copy()
    unknowns[:3], unknowns[model.geometry - 4 : model.geometry] = motion[:3], motion[[3, 4, 5, 9]]
    return link.with_unknowns(unknowns), PanelsModel(model.signal, mean, precision)


def warm_start(
    track: Track, model: FrameModel, samples: Complexes, motion: Floats, latest: LatestFrame
) -> tuple[FrameFit, PanelsModel]:
    """``plain_start``, with all that the latest frame has shown."""
    # A link may fade too little to show before the panels are taken off, and beams can pass for fading.
    terms = term_variances(samples - latest.front_end[0])
    if not model.apertures[0].random or len(terms) == 1 < len(latest.terms):
        terms = np.append(terms[0], latest.terms[1:])
    fit, panels = plain_start(track, model, samples, motion, latest.front_end, terms)
    has_strong_link = fit.hardware.phases.any()
    fit.hardware.variances, wanders = latest.variances, latest.variances.step[0] * len(samples) > _WANDERS
    # A wandering phase can stand in for any small change of the CFO, so the fit need not move that.
    panels.precision[model.geometry - 1, model.geometry - 1] += wanders
    if has_strong_link and not fit.fades:
        fit = _with_steady_link(fit, _direct_frequency(track.receiver, motion) if wanders else None)
    if not model.numbers or not (wanders or (has_strong_link and fit.fades)):
        return fit, panels
    before = track.belief.moments([("position", track.frame - 1)])[0]
    fit = fit.with_unknowns(_with_carried_gains(model, fit.unknowns, latest.gains, before))
    return (_in_step_with_the_panels if has_strong_link else _in_step_without_a_link)(fit, model), panels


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


def _panel_powers(model: FrameModel, link: FrameFit) -> Floats:
    """(panels,): the power in each panel's code, noise included, once the link is taken off."""
    length = model.plan_rays.receiver.code_length
    left = (link.before_front_end * np.exp(-1j * link.hardware.phases[0]) - link.link) * model.carrier.conj()
    codes = np.array([aperture.code for aperture in model.apertures])
    return energy(codes @ left.reshape(-1, length).T) / (len(left) * length) + 1e-30


def _direct_frequency(receiver: Receiver, motion: Floats) -> float:
    """The frequency of the direct ray from the BS under the ``motion_parts`` (10,), in cycles a pilot."""
    return (motion[9] + doppler_matrix(receiver.bs, motion[:3], receiver.wavelength) @ motion[3:6]) * receiver.symbol_s


def _link_near(
    receiver: Receiver, samples: Complexes, motion: Floats, front_end: Complexes | None, terms: Floats | None
) -> FrameFit:
    """The link alone, at the strongest frequency that the ``motion_parts`` (10,) allow.

    The samples (pilots,) have unit mean power. The last two arguments are as in ``link_start``.
    """
    frequency, count = _direct_frequency(receiver, motion), _OVERSAMPLING * len(samples)
    band = 2 * np.linalg.norm(motion[3:6]) / receiver.wavelength * receiver.symbol_s
    offsets = wrap(np.arange(count) / count - frequency)
    powers = np.abs(np.fft.fft(samples if front_end is None else samples - front_end[0], count)) ** 2
    best = np.argmax(powers * (np.abs(offsets) <= max(band, reach_in_a_room(receiver), 1 / count)))
    return link_start(samples, frequency + offsets[best] * (powers[best] > _PEAK * len(samples)), front_end, terms)


def _with_steady_link(fit: FrameFit, frequency: float | None) -> FrameFit:
    """Move the straight line through the oscillator's phases into the phase and the frequency of a link of one term.

    With a ``frequency``, in cycles a pilot, the link gets that, and the oscillator keeps the rest of the slope.
    """
    hardware, pilots = fit.hardware, len(fit.samples)
    lines = np.stack([np.ones(pilots), np.arange(pilots) - (pilots - 1) / 2])
    weighted = hardware.variances.prior(np.full((1, pilots), energy(hardware.gains[0]))).solve(lines[None])[0]
    normal, measured = weighted @ lines.T, weighted @ hardware.phases[0]
    slope = np.linalg.solve(normal, measured)[1] if frequency is None else 2 * np.pi * (frequency - fit.frequency)
    phase = (measured[0] - normal[0, 1] * slope) / normal[0, 0]
    parameters, phases = hardware.parameters.copy(), hardware.phases - phase - slope * lines[1]
    parameters[0, -1] += slope / (2 * np.pi)
    gains = hardware.gains * np.exp(1j * phase)
    return replace(fit, hardware=replace(hardware, parameters=parameters, gains=gains, phases=phases))


def with_quiet_oscillator(fit: FrameFit, model: FrameModel, precision: Floats) -> FrameFit:
    """Without phase noise the rays' gains are linear unknowns, so least squares gives them under their prior."""
    shapes, hardware = model.ray_shapes(fit.unknowns), replace(fit.hardware, phases=0 * fit.hardware.phases)
    priors = np.diag(precision.diagonal()[model.state_size :: 2] * hardware.variances.noise / 2)
    gains = np.linalg.solve(shapes.conj() @ shapes.T + priors, shapes.conj() @ (fit.before_front_end - fit.link))
    return replace(fit, hardware=hardware).with_unknowns(np.append(fit.unknowns[: model.state_size], gains.view(float)))


def gains_of(model: FrameModel, unknowns: Floats) -> RayGains:
    return {
        (number, via): gain
        for number, own in model.outgoing.items()
        for via, gain in zip(
            model.plan_rays.departures[number].via.tolist(), unknowns[own].view(complex).tolist(), strict=True
        )
    }


def _with_carried_gains(model: FrameModel, unknowns: Floats, gains: RayGains, earlier_position: Floats) -> Floats:
    """The unknowns with the gains of an earlier frame, each turned by the change in its ray's length since."""
    both, unknowns = np.tile(unknowns[: model.geometry], (2, 1)), unknowns.copy()
    both[1, :3] = earlier_position
    for number, own in model.outgoing.items():
        now, before = model.plan_rays.lengths(number, both)[0]
        earlier = np.array([gains.get((number, via), 0) for via in model.plan_rays.departures[number].via.tolist()])
        unknowns[own] = (earlier * phasors(2 * np.pi * (before - now) / model.plan_rays.receiver.wavelength)).view(
            float
        )
    return unknowns


def _in_step_with_the_panels(fit: FrameFit, model: FrameModel) -> FrameFit:
    """Give the panels' rays their common phase, and take the oscillator's slow phase out of a link that fades.

    Both show in the envelope as a slow factor on the panels' predicted samples, which least squares finds.
    """
    pilots, hardware, variances, link = len(fit.samples), fit.hardware, fit.hardware.variances, fit.link
    predicted, orders = model.samples(fit.unknowns), np.arange(len(fit.term_variances))
    basis, left = legendre_basis(pilots)[orders], np.abs(fit.before_front_end) - np.abs(link)
    shapes = basis * (predicted * phasors(-np.angle(link)))
    # The link's own misfit is slow, and is fitted alongside. The priors are those of a random walk's Legendre terms.
    design = np.vstack([shapes.real, -shapes.imag, legendre_basis(pilots)[: 2 * len(orders)]])
    priors = np.append(1, variances.step[0] * pilots / (2 * (2 * orders[1:] - 1) * (2 * orders[1:] + 3)) + 1e-12)
    normal, level = design @ design.T, variances.noise[0] / 2 + 0.01 * energy(predicted) / pilots
    normal[np.diag_indices(2 * len(orders))] += level / np.tile(priors, 2)
    real, imaginary = np.linalg.solve(normal, design @ left)[: 2 * len(orders)].reshape(2, -1)
    slow = np.unwrap(np.angle((real + 1j * imaginary) @ basis))

    # The oscillator's walk starts at zero.
    turn = (basis @ slow / pilots) @ basis
    turn, common = turn - turn[0], turn[0]
    terms = fit.link_shapes.conj() @ (link * phasors(-turn)) / pilots
    signal, unknowns = terms @ fit.link_shapes + np.exp(1j * common) * predicted, _turned(model, fit.unknowns, common)
    phases = hardware.phases[0] + turn
    phases += np.angle(fit.before_front_end * (signal * phasors(phases)).conj())
    return replace(fit, hardware=replace(hardware, gains=terms[None], phases=phases[None])).with_unknowns(unknowns)


def _in_step_without_a_link(fit: FrameFit, model: FrameModel) -> FrameFit:
    """Take the oscillator's slow phase, and the rays' common phase, from the samples against the predicted ones."""
    window = np.hanning(len(fit.samples) // _SMOOTHING + 3)
    products = (fit.before_front_end - fit.link) * model.samples(fit.unknowns).conj()
    phases = np.unwrap(np.angle(np.convolve(products, window, "same")))
    hardware = replace(fit.hardware, phases=phases[None] - phases[0])
    return replace(fit, hardware=hardware).with_unknowns(_turned(model, fit.unknowns, phases[0]))


def _turned(model: FrameModel, unknowns: Floats, phase: float) -> Floats:
    """The unknowns with all rays to the UE turned by the phase."""
    gains = unknowns[model.state_size :].view(complex) * np.exp(1j * phase)
    return np.append(unknowns[: model.state_size], gains.view(float))
