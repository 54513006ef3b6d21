"""Where the fit of a tracked frame starts, so that it needs only a step or two.

The link is far stronger than the panels' paths. A step that trades phase between the link and the oscillator leaves a
second-order error, and that alone can outweigh the panels. So those trades are made here, exactly and before the fit.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.doppler import doppler_matrix
from ...model.panel.steering import phasors
from ...model.receiver import Receiver
from ...support.arrays import Complexes, Floats, energy, wrap
from ..motion.fading_link import legendre_basis
from ..motion.frame_fit import FrameFit, link_start
from ..reflections.searched_shifts import reach_in_a_room
from .frame_model import FrameModel

#: The gain of each ray to the UE, by its panel's number and its surface.
RayGains = Mapping[tuple[int, int], complex]

#: A peak of the spectrum with this many times the mean power is taken for the link.
_PEAK = 12.0
_OVERSAMPLING = 4
#: Without a link, the oscillator's phase is smoothed over a frame's length divided by this.
_SMOOTHING = 8


def direct_frequency(receiver: Receiver, motion: Floats) -> float:
    """The frequency of the direct ray from the BS under the ``motion_parts`` (10,), in cycles a pilot."""
    return (motion[9] + doppler_matrix(receiver.bs, motion[:3], receiver.wavelength) @ motion[3:6]) * receiver.symbol_s


def link_near(
    receiver: Receiver, samples: Complexes, motion: Floats, front_end: Complexes | None, terms: Floats | None
) -> FrameFit:
    """The link alone, at the strongest frequency that the ``motion_parts`` (10,) allow.

    The samples (pilots,) have unit mean power. The last two arguments are as in ``link_start``.
    """
    frequency, count = direct_frequency(receiver, motion), _OVERSAMPLING * len(samples)
    band = 2 * np.linalg.norm(motion[3:6]) / receiver.wavelength * receiver.symbol_s
    offsets = wrap(np.arange(count) / count - frequency)
    powers = np.abs(np.fft.fft(samples if front_end is None else samples - front_end[0], count)) ** 2
    best = np.argmax(powers * (np.abs(offsets) <= max(band, reach_in_a_room(receiver), 1 / count)))
    return link_start(samples, frequency + offsets[best] * (powers[best] > _PEAK * len(samples)), front_end, terms)


def with_steady_link(fit: FrameFit, frequency: float | None) -> FrameFit:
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


def with_carried_gains(model: FrameModel, unknowns: Floats, gains: RayGains, earlier_position: Floats) -> Floats:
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


def in_step_with_the_panels(fit: FrameFit, model: FrameModel) -> FrameFit:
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


def in_step_without_a_link(fit: FrameFit, model: FrameModel) -> FrameFit:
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
