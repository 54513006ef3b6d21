"""What one trial's rays say of the UE."""

import math
from dataclasses import dataclass

import numpy as np

from ...model.receiver import Receiver
from ...support.arrays import Bools, Floats, energy
from ..estimates import PlanFit
from ..search.dictionary import dictionary_of
from .ray_fit import RayFit


@dataclass(frozen=True, eq=False)
class RayEstimate:
    """
    Attributes:
        position, covariance: (3,) and (3, 3), NaN where the rays give none.
        directions, direction_std: (panels, parts) and (panels, 2), of the rays that are taken to be direct.
        detected: (panels,), whether a panel has such a ray.
        excesses: of the rays that the position rests on, as ``excess`` gives them.
        margin: the log likelihood by which it beats any other position.
    """

    fit: RayFit
    position: Floats
    covariance: Floats
    directions: Floats
    direction_std: Floats
    detected: Bools
    excesses: Floats
    margin: float
    plan_fit: PlanFit = PlanFit.GOOD

    @property
    def has_reflections(self) -> bool:
        """Whether it rests on more than one free path for each panel, which the ordinary fit has too."""
        return bool(self.fit.ties) or any(bundle.free > 1 for bundle in self.fit.bundles)

    def is_sharp(self, receiver: Receiver) -> bool:
        """Whether the position is known to a quarter of its range."""
        mean_range = np.mean([math.dist(panel.centre, self.position) for panel in receiver.panels])
        return bool(np.trace(self.covariance) < (mean_range / 4) ** 2)


def excess(fit: RayFit, number: int, ray: int) -> float:
    """The log likelihood of a panel's ray against what is left, beyond what chance gives among all directions."""
    panel = fit.panels[number]
    bundle, count = panel.bundle, len(panel.residual)
    explained = energy(panel.series.seen(bundle.gains[ray] * bundle.waveforms[ray, 0]))
    cells = len(dictionary_of(bundle.aperture).atoms)
    return (count / 2 - 1) * math.log1p(explained / fit.levels[number] / count) - math.log(cells)
