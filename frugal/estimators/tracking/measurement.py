"""What a fitted frame tells the filter: its likelihood over the state, and the carrier phases of its rays.

The fit has further unknowns that are new in each frame: the gains, the link and the front end. They are taken out of
its Fisher information by a Schur complement. What stays holds the directions and the Doppler shifts.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.doppler import doppler_matrix
from ...propagation.ray_tracing import DIRECT
from ...support.arrays import Floats, energy, wrap
from ...support.linear_algebra import solved
from ..motion.frame_fit import Solution
from .belief import NewParts
from .frame_model import FrameModel

#: In place of a panel's number, this stands for the BS-UE link.
LINK = -1
#: The link is there if its energy is this many times the noise's. It is taken for the direct ray unless it fades, the
#: plan has reflections, or its frequency is off by more than so many standard deviations.
_LINK_DETECTED, _LINK_GATE = 15.0, 6.0
#: A ray's phase is used if its variance is below this many square radians. A panel gives at most so many.
_PHASE_VARIANCE, _PHASES_OF_A_PANEL = 0.15, 3


class RayGain(NamedTuple):
    """A ray whose phase is used.

    Attributes:
        number: its panel's, or ``LINK``.
        via: the surface that it bounces off.
        amplitude: in the units of the recording.
        variance: of its phase, and so also of the log of its amplitude.
    """

    number: int
    via: int
    amplitude: float
    variance: float

    @property
    def key(self) -> tuple[int, int]:
        return self.number, self.via

    def name(self, frame: int) -> Hashable:
        return "phase", frame, self.number, self.via


@dataclass(frozen=True, eq=False)
class Measurement:
    """One frame's log likelihood over the parts ``model.names``, as ``Belief.updated`` takes it.

    Attributes:
        rays: the most precise first.
        phases: theirs, in radians, as a function of the state.
        snrs, freedoms: (panels,), the energy of each panel's fitted rays over the noise's, and how much of that ratio
            noise alone would give.
        has_link: whether a BS-UE link stands out of the noise.
    """

    model: FrameModel
    point: Floats
    gradient: Floats
    information: Floats
    rays: list[RayGain]
    phases: NewParts
    snrs: Floats
    freedoms: Floats
    has_link: bool


def _link_frequency(model: FrameModel, state: Floats) -> tuple[float, Floats]:
    """The direct ray's frequency in cycles a pilot, and its derivatives (state,)."""
    receiver, velocity = model.plan_rays.receiver, slice(model.geometry - 4, model.geometry - 1)
    by_velocity, slopes = doppler_matrix(receiver.bs, state[:3], receiver.wavelength), np.zeros(len(state))
    shift_hz = by_velocity @ state[velocity]
    across = state[velocity] / receiver.wavelength - by_velocity * shift_hz * receiver.wavelength
    slopes[:3] = -across / max(np.linalg.norm(receiver.bs - state[:3]), receiver.wavelength)
    slopes[velocity], slopes[velocity.stop] = by_velocity, 1
    return (state[velocity.stop] + shift_hz) * receiver.symbol_s, slopes * receiver.symbol_s


def measurement_of(model: FrameModel, solution: Solution, precision: Floats, frame: int, scale: float) -> Measurement:
    """Reduce the fit of a frame.

    Args:
        precision: (unknowns, unknowns), of the prior under which it was made.
        scale: by which the samples were divided for the fit.
    """
    fit, size, count = solution.fit, model.state_size, model.size
    information, gradient, state = solution.information.copy(), solution.gradient.copy(), fit.unknowns[:size]
    gains = np.arange(size, count)
    information[gains, gains] += precision[gains, gains]
    gradient[gains] -= precision[gains, gains] * fit.unknowns[size:]

    has_link = bool(energy(fit.link) > _LINK_DETECTED * fit.hardware.variances.noise[0])
    is_direct = has_link and not fit.fades and not model.plan_rays.receiver.has_plan
    if is_direct:
        # One more equation ties the link's frequency to the state, with a deviation that counts for nothing.
        (frequency, slopes), row = _link_frequency(model, state), np.zeros(len(gradient))
        row[:size], row[count], miss = slopes, -1, float(wrap(np.array(fit.frequency - frequency)))
        whole = information.copy()
        whole[:size, :size] += precision[:size, :size]
        variance = float(row @ solved(whole[None], row[None, :, None])[0, :, 0])
        if is_direct := miss**2 < _LINK_GATE**2 * variance:
            information += np.outer(row, row) / (1e-5 * variance)
            gradient += row * miss / (1e-5 * variance)

    others = information[size:, size:]
    covariance = solved(others[None], np.eye(len(others))[None])[0]
    by_state, steps = -covariance @ information[size:, :size], covariance @ gradient[size:]

    snrs, freedoms = np.zeros((2, len(model.apertures)))
    candidates = [[(LINK, DIRECT, count + 1)]] if is_direct else []
    for number, own in model.outgoing.items():
        values, rows = fit.unknowns[own], slice(own.start - size, own.stop - size)
        snrs[number] = values @ np.linalg.solve(covariance[rows, rows], values) / 2
        freedoms[number] = np.sum(1 - covariance.diagonal()[rows] * precision.diagonal()[own]) / 2
        if model.trust[number]:
            vias = model.plan_rays.departures[number].via.tolist()
            candidates.append([(number, via, own.start + 2 * ray) for ray, via in enumerate(vias)])

    values = np.concatenate([fit.unknowns, [0], fit.hardware.gains[0, :1].view(float)])
    rays, turns, angles = _usable_phases(candidates, values, covariance, size)
    rays, matrix = [ray._replace(amplitude=scale * ray.amplitude) for ray in rays], turns @ by_state
    offset = angles + turns @ steps - matrix @ state
    phases = NewParts({ray.name(frame): 1 for ray in rays}, model.names, matrix, offset, turns @ covariance @ turns.T)
    reduced = information[:size, :size] + information[:size, size:] @ by_state
    gradient = gradient[:size] + by_state.T @ gradient[size:]
    return Measurement(model, state, gradient, (reduced + reduced.T) / 2, rays, phases, snrs, freedoms, has_link)


def _usable_phases(
    candidates: list[list[tuple[int, int, int]]], values: Floats, covariance: Floats, skipped: int
) -> tuple[list[RayGain], Floats, Floats]:
    """Choose among each path's rays, which are given as their number, surface, and place in the ``values``.

    The ``covariance`` is that of the values after the first ``skipped``, and of further unknowns.

    Returns:
        The rays, the derivatives (rays, unknowns of the covariance) of their phases, and those phases (rays,).
    """
    chosen = []
    for of_a_path in candidates:
        usable = []
        for number, via, place in of_a_path:
            (real, imaginary), own = values[place : place + 2].tolist(), slice(place - skipped, place - skipped + 2)
            (a, b), (_, c) = covariance[own, own].tolist()
            # The amplitude's variance stands for the phase's, which also holds the oscillator's share.
            power = real**2 + imaginary**2 + 1e-100
            variance = (a * real**2 + 2 * b * real * imaginary + c * imaginary**2) / power**2
            if 0 < variance < _PHASE_VARIANCE:
                usable.append((variance, RayGain(number, via, power**0.5, variance), own, complex(real, imaginary)))
        chosen += sorted(usable)[:_PHASES_OF_A_PANEL]
    chosen.sort()
    turns = np.zeros((len(chosen), len(covariance)))
    for row, (_, _, own, gain) in zip(turns, chosen, strict=True):
        row[own] = (1 / gain).imag, (1 / gain).real
    return [ray for _, ray, _, _ in chosen], turns, np.angle([gain for *_, gain in chosen])
