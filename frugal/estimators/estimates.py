"""What an estimator is told, and what it returns."""

import math
from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from ..support.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True)
class Settings:
    """The user's choices for an estimator.

    Attributes:
        false_alarm: the rate at which a LoS test may declare a path that is not there.
        threshold: a threshold on the LoS statistic, in place of the one that ``false_alarm`` gives.
        cfo_hz: the CFO where it is known, as with a shared oscillator.
        at_rest: take the UE to stand. That spares ``robust`` a slow second search in frames that fit nothing.
    """

    false_alarm: float = 1e-3
    threshold: float | None = None
    cfo_hz: float | None = None
    at_rest: bool = False

    def frequency(self, symbol_s: float) -> float | None:
        """The known CFO in cycles a pilot."""
        return None if self.cfo_hz is None else self.cfo_hz * symbol_s

    def los_threshold(self, searched: float = 1) -> float:
        """The LoS threshold for a statistic that, without LoS, is the largest of ``searched`` unit exponentials."""
        return math.log(searched / self.false_alarm) if self.threshold is None else self.threshold


#: The log likelihood by which a reliable fit must beat its best rival.
RIVAL_MARGIN = math.log(100)
#: The impairments that a hardware fit reports: DC offset, I/Q image, phase noise and stray pilots.
FLAWS = ("offset", "image", "phase", "strays")


class PlanFit(IntEnum):
    """How well the floor plan explains the samples. A method that does not use one finds no fault with it."""

    GOOD = 0
    ROUGH = 1
    WRONG = 2


@dataclass(eq=False)
class Estimates:
    """One row for each trial. What the samples cannot determine is NaN.

    Attributes:
        position: (trials, 3), metres.
        covariance: (trials, 3, 3), square metres.
        cfo_hz: (trials,).
        directions: (trials, panels, parts), each panel's own direction cosines, not derived from the position.
        direction_std: (trials, panels, 2), of the two cosines.
        detected: (trials, panels), whether a panel's path stands out of the noise.
        los: (trials,), whether the estimates come from a fit with a direct path.
        statistic: (trials,), of the LoS test.
        reliable: (trials,), judged from the samples alone.
        frequencies_hz: (trials, 1 + panels), each path's, the direct one first.
        velocity: (trials, 3), m/s, projected on the axes along which it can be identified.
        velocity_axes: (trials, 3, 3), those axes as rows. Unused rows are NaN.
        velocity_std: (trials, 3), along those axes.
        flaws: (trials, 4), the power of each of ``FLAWS`` over the noise's, where they are fitted.
        has_reflections: (trials,), whether reflections were fitted. ``detected`` is then of the direct rays alone.
        plan_fit: (trials,), each a ``PlanFit``.
        moves: (trials,), whether the samples show that the UE moves. Only ``robust`` tests that.
    """

    position: Floats
    covariance: Floats
    cfo_hz: Floats
    directions: Floats
    direction_std: Floats
    detected: Bools
    los: Bools
    statistic: Floats
    reliable: Bools
    frequencies_hz: Floats
    velocity: Floats
    velocity_axes: Floats
    velocity_std: Floats
    flaws: Floats
    has_reflections: Bools
    plan_fit: Ints
    moves: Bools

    @classmethod
    def blank(cls, trials: int, panels: int, parts: int) -> "Estimates":
        def unknown(*shape: int) -> Floats:
            return np.full((trials, *shape), np.nan)

        return cls(
            position=unknown(3),
            covariance=unknown(3, 3),
            cfo_hz=unknown(),
            directions=unknown(panels, parts),
            direction_std=unknown(panels, 2),
            detected=np.zeros((trials, panels), bool),
            los=np.zeros(trials, bool),
            statistic=unknown(),
            reliable=np.zeros(trials, bool),
            frequencies_hz=unknown(1 + panels),
            velocity=unknown(3),
            velocity_axes=unknown(3, 3),
            velocity_std=unknown(3),
            flaws=np.zeros((trials, len(FLAWS))),
            has_reflections=np.zeros(trials, bool),
            plan_fit=np.zeros(trials, int),
            moves=np.zeros(trials, bool),
        )

    def __getitem__(self, rows: Ints | Bools) -> "Estimates":
        return Estimates(*(getattr(self, part.name)[rows] for part in fields(self)))

    def __setitem__(self, rows: Ints | Bools, other: "Estimates") -> None:
        for part in fields(self):
            getattr(self, part.name)[rows] = getattr(other, part.name)


def normalised(samples: Complexes) -> Complexes:
    """Scale each row of samples (trials, pilots) to unit mean power, so that no result depends on their scale."""
    largest = np.maximum(np.abs(samples.real), np.abs(samples.imag)).max(axis=1, keepdims=True)
    samples = samples.real / largest + 1j * (samples.imag / largest)
    return samples / np.sqrt(np.mean(np.abs(samples) ** 2, axis=1, keepdims=True))
