"""How each panel's path has fared in the latest frames: whether it is there, and how much multipath comes with it."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.panel.profiles import code
from ...support.arrays import Bools, Floats, energy
from ..motion.frame_fit import Solution
from .measurement import Measurement

#: A path's *score* in a frame is about one plus its SNR. The *evidence* is the running sum of the scores less
#: ``_NOISE_SCORE`` (Page's CUSUM test), up to ``_MOST_EVIDENCE``. From ``_PRESENT`` on the path counts as there.
_NOISE_SCORE, _PRESENT, _MOST_EVIDENCE = 1.8, 7.0, 16.0
#: A path is gone at once if its score falls to this share of its mean.
_SUDDEN_DROP = 0.02
#: The mean score is taken over so many frames, and the mean excess over so many.
_SCORE_MEMORY, _MEMORY = 16, 64
#: An excess counts if it is this many times ``1 / sqrt(frames * blocks)``, which is about three standard deviations.
_BEYOND_CHANCE = 6.0


@dataclass(frozen=True, eq=False)
class PanelHealth:
    """Each attribute is (panels,).

    Attributes:
        score, mean_score: in the latest frame, and over the latest in which the path was there.
        excess: the mean of the residual's power in the panel's code over that in the unused codes, less one.
        excess_share: the mean of the same excess, but over the energy of the panel's series.
        frames: how many frames are in the means.
    """

    evidence: Floats
    score: Floats
    mean_score: Floats
    excess: Floats
    excess_share: Floats
    frames: Floats
    blocks: int

    @classmethod
    def start(cls, detected: Bools, blocks: int) -> "PanelHealth":
        """The health at a cold start, in which these panels (panels,) were detected."""
        zeros = np.zeros(len(detected))
        return cls(_MOST_EVIDENCE * detected, zeros + 1e3, zeros + 1e3, zeros, zeros, zeros, blocks)

    @property
    def present(self) -> Bools:
        has_dropped = (self.score < _SUDDEN_DROP * self.mean_score) & ~self.stands_out & (self.frames > 0)
        return (self.evidence >= _PRESENT) & ~has_dropped

    @property
    def stands_out(self) -> Bools:
        """Whether the latest frame by itself leaves no doubt of the path."""
        return self.score >= _MOST_EVIDENCE

    @property
    def trust(self) -> Floats:
        """The share of a fitted path's energy that is no noise. This is the Wiener gain, or zero without a path."""
        return self.present * (1 - 1 / np.maximum(self.mean_score, _NOISE_SCORE))

    @property
    def bias_shares(self) -> Floats:
        """As in ``FrameModel``. They are zero unless the excess is beyond chance."""
        beyond_chance = self.excess * np.sqrt(self.frames * self.blocks) > _BEYOND_CHANCE
        return np.where(beyond_chance, np.maximum(self.excess_share, 0), 0)

    def after(self, measurement: Measurement, solution: Solution) -> "PanelHealth":
        model, (levels, floor) = measurement.model, _residual_levels(measurement, solution)
        snrs = measurement.snrs / np.maximum(levels / solution.fit.hardware.variances.noise[0], 1)
        freedoms = measurement.freedoms
        score = np.where(freedoms > 0, 1 + (snrs - freedoms) / np.sqrt(np.maximum(freedoms, 1)), 0)
        evidence = np.clip(self.evidence + score - _NOISE_SCORE, 0, _MOST_EVIDENCE)
        now = replace(self, evidence=evidence, score=score)

        energies = np.array([energy(model.latest[n]) if n in model.latest else np.inf for n in range(len(score))])
        frames = np.where(evidence > 0, np.minimum(self.frames + now.present, _MEMORY), 0)
        weights = now.present / np.maximum(frames, 1)
        return replace(
            now,
            mean_score=self.mean_score + now.present / frames.clip(1, _SCORE_MEMORY) * (score - self.mean_score),
            excess=self.excess + weights * (levels / floor - 1 - self.excess),
            excess_share=self.excess_share + weights * ((levels - floor) / (energies + 1e-300) - self.excess_share),
            frames=frames,
        )


def _residual_levels(measurement: Measurement, solution: Solution) -> tuple[Floats, float]:
    """The residual's power in each panel's code (panels,), and in the codes that no panel uses.

    Beside a strong link the oscillator's fit takes a part of the residual along the circle, so the radial part is used.
    """
    model, receiver = measurement.model, measurement.model.plan_rays.receiver
    length, fit = receiver.code_length, solution.fit
    if energy(fit.link) > 0.9 * energy(solution.model.paths_sum[0]):
        residual = np.sqrt(2) * solution.radial_residual
    else:
        residual = solution.residual * model.carrier.conj()
    codes = np.array([code(row, length) for row in range(length)])
    powers = energy(codes @ residual.reshape(-1, length).T) / receiver.pilots + 1e-300
    rows = [(panel.index + 1) % length for panel in receiver.panels]
    if length == 1:
        return powers[rows], powers[0]
    # The fit has taken a share of the noise out of each code.
    fitted = np.zeros(length)
    fitted[rows], fitted[0] = measurement.freedoms, 1.5 * len(fit.term_variances) + 1
    powers /= np.maximum(1 - fitted / receiver.blocks, 0.25)
    return powers[rows], np.delete(powers, rows).mean()
