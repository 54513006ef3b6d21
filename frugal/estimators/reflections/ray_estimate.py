"""The estimate that a fit of rays gives for one trial: the position, the direct rays, and the evidence for them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from ...model.receiver import Receiver
from ...support.arrays import Bools, Floats, Ints, energy
from ..estimates import PlanFit
from .ray_fit import PanelModel, RayFit

#: Noise alone takes a ray's score test beyond this about once in 150,000 times. Weaker shifts move no estimate much.
_DOPPLER_DEVIATIONS = 4.5
#: The probability that noise alone passes the test of all a panel's rays together.
_FALSE_ALARM = 1e-5


@dataclass(frozen=True, eq=False)
class RayEstimate:
    """One trial's estimate, and the fit behind it.

    Attributes:
        position, covariance: (3,), m, and (3, 3), square metres. NaN where the rays give none.
        directions, direction_std: (panels, parts) and (panels, 2), of the rays that are taken to be direct.
        detected: (panels,), whether a panel has such a ray.
        excesses: the ``excess`` of each ray that the position rests on.
        margin: the log likelihood by which the position beats any other.
        direct_rays: without a plan, each panel's ray that is taken to be the direct one to the UE.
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
    direct_rays: tuple[int, ...] = ()

    @property
    def has_reflections(self) -> bool:
        """Whether it rests on more than the ordinary fit does, which is one free path for each panel."""
        return bool(self.fit.plan_rays) or any(rays.free > 1 for rays in self.fit.rays_by_panel)

    @property
    def shows_motion(self) -> bool:
        """The score test of a fit at rest: whether any ray to the UE would fit better with a Doppler shift."""
        for panel, variance in zip(self.fit.panels, self.fit.levels, strict=True):
            turning = _by_doppler_shifts(panel)
            if np.any((turning @ panel.residual) ** 2 > _DOPPLER_DEVIATIONS**2 * energy(turning) * variance):
                return True
        return False

    @property
    def rays_together_show_motion(self) -> bool:
        """The same as an F-test of all a panel's rays at once, with their gains and directions free to adjust.

        In a short series it finds motion that ``shows_motion`` misses, because there each ray's misfit counts as noise
        in the tests of the others.
        """
        for panel in self.fit.panels:
            own, turning = panel.slopes[len(panel.reach) :], _by_doppler_shifts(panel)
            freedom = len(panel.residual) - len(own) - len(turning)
            if len(turning) and freedom > 0:
                at_rest, moving = (_left_by(slopes, panel.residual) for slopes in (own, np.vstack([own, turning])))
                if (at_rest - moving) / len(turning) > moving / freedom * fdtri(
                    len(turning), freedom, 1 - _FALSE_ALARM
                ):
                    return True
        return False

    def is_sharp(self, receiver: Receiver) -> bool:
        """Whether the position is known to a quarter of its range."""
        mean_range = np.mean([math.dist(panel.centre, self.position) for panel in receiver.panels])
        return bool(np.trace(self.covariance) < (mean_range / 4) ** 2)


def _by_doppler_shifts(panel: PanelModel) -> Floats:
    """(outgoing rays, values): the derivatives of a series at rest by each ray's Doppler shift, up to a factor."""
    rays, outgoing = panel.rays, ~panel.rays.incoming
    terms = rays.gains[outgoing, None] * rays.waveforms[outgoing, 0]
    return panel.series.seen(1j * terms * np.linspace(-1, 1, terms.shape[1]))


def _left_by(slopes: Floats, values: Floats) -> float:
    """The energy of what a least-squares fit with these slopes (unknowns, n) leaves of the values (n,)."""
    return float(energy(values - np.linalg.lstsq(slopes.T, values)[0] @ slopes))


def excess(fit: RayFit, number: int, indices: Ints) -> Floats:
    """The log likelihood (n,) of a panel's rays (n,) against what is left, beyond what chance gives anywhere."""
    panel = fit.panels[number]
    rays, count = panel.rays, len(panel.residual)
    explained = energy(panel.series.seen(rays.gains[indices, None] * rays.waveforms[indices, 0]))
    return (count / 2 - 1) * np.log1p(explained / fit.levels[number] / count) - math.log(panel.series.cells)
