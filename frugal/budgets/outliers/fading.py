"""Fading within a frame, when the UE moves in a room and each ray has a Doppler shift of its own.

The BS-UE link then fades within a frame, and a panel's rays drift against the one carrier that a method fits. Both
depend on the rays' phases, so they are worked out for a few fixed draws of those, at a few times in the frame.
"""

from dataclasses import dataclass

import numpy as np

from ...estimators.reflections.panel_series import LEAST_WEIGHT
from ...model.impairments.reflections import ray_frequencies
from ...model.linearisation_point import LinearisationPoint
from ...model.panel.steering import phasors
from ...model.ray_pairs import as_rows
from ...propagation.ray_tracing import Rays
from ...support.arrays import Bools, Complexes, Floats, energy

_DRAWS, _TIMES = 32, 48


@dataclass(frozen=True, eq=False)
class Fading:
    """What a fit of the reflections with one carrier cannot explain.

    Attributes:
        coherent_shares: (rows, draws, panels), the share of each panel's power that stays in step with the carrier.
        envelope_variance: (rows, draws), W: the power of the BS-UE link's changes in amplitude.
    """

    coherent_shares: Floats
    envelope_variance: Floats

    def unfitted_phase_noise(self, phase_noise: Floats, noise_w: float) -> Floats:
        """(rows, draws, panels), W: how much of the phase noise's floor (rows, panels), W, the fading lets stay.

        The fit judges the noise from the envelope, and so takes the fading for noise. It then weighs the samples'
        phases by ``noise / (noise + phase noise)``, and leaves them out only where that weight is small.
        """
        noise, phase_noise = self.envelope_variance[..., None] + noise_w / 2, phase_noise[:, None]
        weight, steady_weight = noise / (noise + phase_noise), noise_w / (noise_w + 2 * phase_noise)
        return np.where(weight > LEAST_WEIGHT, (weight - steady_weight) * phase_noise, 0)


def _tones(linearisation: LinearisationPoint, rays: Rays) -> Complexes:
    """(rows, rays, times): each ray's tone over the frame, relative to the frequency on which the fit settles."""
    offsets = (
        ray_frequencies(linearisation.scenario, rays, linearisation.points) - linearisation.parameters[rays.end, 0]
    )
    times = ((np.arange(_TIMES) + 0.5) / _TIMES - 0.5) * linearisation.paths.receiver.pilots
    return phasors(2 * np.pi * offsets[..., None] * times)


def _bs_ue_link(linearisation: LinearisationPoint) -> Complexes:
    """(rows, draws, times), sqrt(W): the sum of the rays from the BS to the UE. It is zero without LoS."""
    scenario, rows = linearisation.scenario, len(linearisation.points)
    if not linearisation.paths.los:
        return np.zeros((rows, 1, _TIMES), complex)
    rays = as_rows(linearisation.site.bs_ue_rays, rows)
    by_rank = np.sqrt(scenario.radio.power_w) * rays.gains[..., None] * _tones(linearisation, rays)
    turns = np.random.default_rng(0).random((by_rank.shape[1], _DRAWS)).T
    return phasors(2 * np.pi * turns) @ by_rank


def fading_of(linearisation: LinearisationPoint, follows_direct_path: Bools) -> Fading:
    """How the BS-UE link fades, and how far each panel's rays stay in step with the fitted carrier.

    Args:
        follows_direct_path: (rows,), where the BS-UE link is so strong that the fit takes its phase for the carrier's.
    """
    link, rows = _bs_ue_link(linearisation) * follows_direct_path[:, None, None], len(linearisation.points)
    carrier = phasors(np.angle(link + 1e-300))
    coherent = []
    for panel in linearisation.paths.receiver.panels:
        rays = as_rows(linearisation.site.outgoing_rays(panel), rows)
        in_step = np.abs(carrier @ _tones(linearisation, rays).conj().mT / _TIMES) ** 2
        coherent.append(np.vecdot(in_step, rays.gains[:, None] ** 2) / np.maximum(energy(rays.gains), 1e-300)[:, None])
    return Fading(np.stack(coherent, axis=2), np.abs(link).var(axis=2))
