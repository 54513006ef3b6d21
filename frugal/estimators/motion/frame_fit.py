"""Fit one frame of a moving UE: the BS-UE link, the hardware, and any model of the panels' paths.

    y[m] = z[m] + image * conj(z[m]) + offset + noise,    z[m] = exp(j phase[m]) * (link[m] + panels[m])

The hardware is that of ``hardware/hardware_model.py``, and the link that of ``fading_link.py``. The caller gives the
panels' model with a Gaussian prior on its unknowns. The fit is Gauss-Newton for the most probable values of all.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.panel.steering import phasors
from ...model.signal_model import tones
from ...support.arrays import Complexes, Floats, energy
from ...support.linear_algebra import solved
from ..hardware.hardware_fit import after_step, likelihood_gradient, smoothed_phases, update_variances
from ..hardware.hardware_model import HardwareFit, Linearised, linearised_signal, normal_matrix
from ..hardware.noise_variances import NoiseVariances
from .fading_link import legendre_basis, term_variances

#: Stop when a step is shorter than this many squared standard deviations.
_TOLERANCE = 1.0
#: The link's terms are counted again at most so many times, as the fit clears the envelope.
_RECOUNTS = 4
#: A link with this many times the power of the envelope's fast changes is about 6 dB above the rest, and shows the
#: oscillator's phase by itself.
_STRONG_LINK = 10.0


class PanelsModel(NamedTuple):
    """The panels' part of the samples, and the prior on its n unknowns.

    Attributes:
        signal: takes the unknowns (n,), and returns the samples (pilots,) and their derivatives (n, pilots).
        mean, precision: (n,) and (n, n).
        fitted_elsewhere: as ``update_variances`` takes it.
    """

    signal: Callable[[Floats], tuple[Complexes, Complexes]]
    mean: Floats
    precision: Floats
    fitted_elsewhere: float = 0

    @classmethod
    def none(cls, pilots: int) -> "PanelsModel":
        """The model in which the panels' paths count as noise."""
        return cls(lambda _: (np.zeros(pilots, complex), np.zeros((0, pilots), complex)), np.zeros(0), np.zeros((0, 0)))


@dataclass(frozen=True, eq=False)
class FrameFit:
    """The values of all unknowns in one frame.

    Attributes:
        samples: (pilots,).
        hardware: with one row. Its parameters are the panels' unknowns and then the link's frequency in cycles a
            pilot. Its gains are the link's terms.
        term_variances: (terms,), their priors.
    """

    samples: Complexes
    hardware: HardwareFit
    term_variances: Floats

    @property
    def unknowns(self) -> Floats:
        return self.hardware.parameters[0, :-1]

    @property
    def frequency(self) -> float:
        return float(self.hardware.parameters[0, -1])

    @property
    def fades(self) -> bool:
        return len(self.term_variances) > 1

    @property
    def link_shapes(self) -> Complexes:
        """(terms, pilots): the link's terms at unit gain."""
        pilots = len(self.samples)
        carrier = tones(np.array(self.frequency), pilots, -(pilots - 1) / 2)
        return legendre_basis(pilots)[: len(self.term_variances)] * carrier

    @property
    def link(self) -> Complexes:
        return self.hardware.gains[0] @ self.link_shapes

    @property
    def before_front_end(self) -> Complexes:
        """(pilots,): the samples without the fitted offset and image."""
        offset, image = self.hardware.front_end[0]
        return (self.samples - offset - image * np.conj(self.samples - offset)) / (1 - abs(image) ** 2)

    @property
    def has_strong_link(self) -> bool:
        envelope, basis = np.abs(self.before_front_end), legendre_basis(len(self.samples))[: len(self.term_variances)]
        return bool(energy(envelope) > _STRONG_LINK * energy(envelope - basis @ envelope @ basis / len(envelope)))

    def with_unknowns(self, unknowns: Floats) -> "FrameFit":
        """The same link and hardware, as the start for a model of the panels with these unknowns (n,)."""
        return replace(self, hardware=replace(self.hardware, parameters=np.append(unknowns, self.frequency)[None]))

    def linearised(self, panels: PanelsModel) -> Linearised:
        """The derivatives are by the panels' unknowns, the link's frequency, and both parts of each term."""
        (signal, derivatives), shapes, pilots = panels.signal(self.unknowns), self.link_shapes, len(self.samples)
        link = self.hardware.gains[0] @ shapes
        # The terms of a link that fades can make up for a change of its frequency, so that stays as it is.
        by_frequency = link * (2j * np.pi * (np.arange(pilots) - (pilots - 1) / 2) * (not self.fades))
        derivatives = np.concatenate([derivatives, by_frequency[None], shapes, 1j * shapes])
        return linearised_signal((signal + link)[None], derivatives[None], self.samples[None], self.hardware)


class Solution(NamedTuple):
    """A fit, with its last linearisation.

    Attributes:
        information, gradient: (n, n) and (n,), of the log posterior at the fit. They are over the unknowns of
            ``FrameFit.linearised`` and the front end, and hold all priors but that of the panels' model.
        step, length: the next step (n,), which was not taken, and its length in squared standard deviations.
    """

    fit: FrameFit
    model: Linearised
    information: Floats
    gradient: Floats
    step: Floats
    length: float

    @property
    def residual(self) -> Complexes:
        """(pilots,): what the fit leaves, without the oscillator's phase and the stray pilots."""
        return self.model.residual[0] * self.fit.hardware.kept[0]

    @property
    def radial_residual(self) -> Floats:
        """(pilots,): what the next step would leave of the residual's radial part."""
        return np.append(-self.step, 1) @ self.model.radial[0] * self.fit.hardware.kept[0]


def link_start(
    samples: Complexes, frequency: float, front_end: Complexes | None = None, terms: Floats | None = None
) -> FrameFit:
    """Start from the link alone, near this frequency in cycles a pilot.

    Args:
        front_end: (2,), if it is known.
        terms: the ``term_variances``, in place of those that the envelope gives.
    """
    pilots, zero = len(samples), np.zeros(1)
    front_end = np.zeros(2, complex) if front_end is None else front_end
    hardware = HardwareFit(
        np.array([[frequency]]),
        np.zeros((1, 0), complex),
        front_end[None],
        np.zeros((1, pilots)),
        np.ones((1, pilots), bool),
        NoiseVariances(zero + energy(samples) / pilots, zero, zero),
    )
    fit = FrameFit(samples, hardware, zero)
    clean = fit.before_front_end
    fit = replace(fit, term_variances=term_variances(clean) if terms is None else terms)
    shapes = fit.link_shapes
    hardware.gains = (shapes.conj() @ clean / pilots)[None]
    if fit.has_strong_link:
        # Phase noise lowers the terms, so they are fitted again to the samples without it.
        for _ in range(3 if fit.fades else 1):
            hardware.phases = np.unwrap(np.angle(clean * np.conj(hardware.gains @ shapes)))
            hardware.gains = (clean * phasors(-hardware.phases)) @ shapes.conj().T / pilots
    return fit


def _solution(
    fit: FrameFit, panels: PanelsModel, model: Linearised, products: Floats, weighted_phases: Floats
) -> Solution:
    """Add the priors to the normal equations, which are given as ``normal_matrix`` returns them, and solve them."""
    hardware, pilots, first = fit.hardware, len(fit.samples), len(fit.unknowns)
    information, gradient = products[0, :-1, :-1], likelihood_gradient(products, weighted_phases, model, hardware)[0]
    # A prior one Fourier bin wide holds the frequency of a link that is too weak to determine it.
    precisions = np.concatenate([[pilots**2], 2 / fit.term_variances, 2 / fit.term_variances])
    own = np.arange(first, first + len(precisions))
    information[own, own] += precisions
    gradient[own] -= precisions * np.concatenate([[0], hardware.gains[0].real, hardware.gains[0].imag])

    curvature, slopes = information.copy(), gradient.copy()
    curvature[:first, :first] += panels.precision
    slopes[:first] -= panels.precision @ (fit.unknowns - panels.mean)
    curvature[-4:, -4:] += np.eye(4) / np.sqrt(hardware.variances.noise[0])
    step = solved(curvature[None], slopes[None, :, None])[0, :, 0]
    return Solution(fit, model, information, gradient, step, step @ slopes)


def _along_the_circle(before: FrameFit, after: FrameFit) -> FrameFit:
    """Correct a step to second order, where it moves a slow phase between the link's terms and the oscillator.

    Such a step turns the link one way along its tangent, and the oscillator the other way along a circle.
    """
    turn, shapes = after.hardware.phases[0] - before.hardware.phases[0], after.link_shapes
    if after.fades:
        intended = (after.link + 1j * turn * before.link) * phasors(-turn)
        after.hardware.gains = (shapes.conj() @ intended / len(turn))[None]
    else:
        after.hardware.gains = (after.hardware.gains + 1j * turn.mean() * before.hardware.gains) * np.exp(
            -1j * turn.mean()
        )
    return after


def fit_frame(
    start: FrameFit,
    panels: PanelsModel,
    iterations: int = 12,
    *,
    fixed_variances: bool = False,
    near_enough: float = 0,
    least_steps: int = 1,
) -> Solution:
    """Refine the fit.

    Args:
        fixed_variances: keep the start's noise variances and stray pilots.
        near_enough: stop at a step that is shorter than this, for a caller that takes the last step itself.
        least_steps: take so many steps all the same.
    """
    fit = replace(start, hardware=replace(start.hardware))
    for done in range(iterations + 1):
        hardware, model, noise = fit.hardware, fit.linearised(panels), fit.hardware.variances.noise[0]
        if not fixed_variances:
            update_variances(model, hardware, panels.fitted_elsewhere)
        products, weighted_phases, thermal_variances = normal_matrix(model, hardware)
        solution = _solution(fit, panels, model, products, weighted_phases)
        has_settled = hardware.variances.noise[0] > 0.8 * noise
        if done == iterations or (solution.length < near_enough and has_settled and done >= least_steps):
            break
        phases = smoothed_phases(model, hardware, solution.step[None], weighted_phases, thermal_variances)
        off_tangent = model.powers[0] @ (phases - hardware.phases)[0] ** 4 / hardware.variances.noise[0]
        if done and solution.length + off_tangent < _TOLERANCE and has_settled:
            break
        fit = _along_the_circle(fit, replace(fit, hardware=after_step(hardware, solution.step[None], phases)))
    return solution


def fit_frame_and_terms(start: FrameFit, panels: PanelsModel, near_enough: float = 0) -> Solution:
    """``fit_frame``, again with other terms if the envelope asks for them once the rest is taken off."""
    solution = fit_frame(start, panels, near_enough=near_enough)
    for _ in range(_RECOUNTS):
        fit = solution.fit
        variances, gains = term_variances(fit.link + solution.residual), fit.hardware.gains
        if len(variances) <= gains.shape[1] and (len(variances) > 1) == fit.fades:
            break
        gains = np.pad(gains, [(0, 0), (0, len(variances))])[:, : len(variances)]
        start = FrameFit(fit.samples, replace(fit.hardware, gains=gains), variances)
        solution = fit_frame(start, panels, near_enough=near_enough)
    return solution


def fit_link_alone(samples: Complexes, frequency: float) -> Solution:
    """Fit the link near this frequency, in cycles a pilot, with the panels' paths counted as noise.

    A weak link tells nothing of the hardware, which is then taken to be ideal.
    """
    start, none = link_start(samples, frequency), PanelsModel.none(len(samples))
    return (
        fit_frame_and_terms(start, none) if start.has_strong_link else fit_frame(start, none, 0, fixed_variances=True)
    )
