"""``glrt-ml`` and ``glrt-lc``: detect the direct path, and estimate accordingly. Source: the paper's Algorithm 1.

The unknowns are the CFO, the panels' directions and gains, and whether there is a direct path (34). Algorithm 2 fits
the samples with one, and leaves the residual energy RSS1. Algorithm 3 (``glrt-ml``) or 4 (``glrt-lc``) fits them
without one, and leaves RSS0. The test (38) declares a direct path if

    (RSS0 - RSS1) / noise power  >  threshold

and the chosen fit gives the position. The two fits come from separate searches, so the statistic can be negative.

Beyond the paper, the noise power is estimated from the lesser residual, and the default threshold for M pilots is
``ln(M / false_alarm)``: a tone explains a unit exponential of noise in each of about M independent bins.
"""

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes
from ..estimates import Estimates, Settings
from ..fitting.gauss_newton import Fit, freedom
from ..method import Method
from ..search.dictionary import dictionary_of
from ..search.grid_search import certain_share
from .los import tone_cfo
from .nlos_lc import low_complexity_cfo
from .nlos_ml import NLOS_ML, ml_cfo
from .paper_steps import CfoEstimator, estimate_channel, localise

#: The direct path is beyond doubt if the statistic must exceed both the threshold and the pilot count by this factor.
_FAR_ABOVE = 2
#: Where a hypothesis wins more than this share of the trials, all trials are localised under it. That is cheaper,
#: because another method may have made the very same call already.
_MOST_TRIALS = 0.5


def glrt_ml(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    return _glrt(receiver, samples, settings, ml_cfo)


def glrt_lc(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    return _glrt(receiver, samples, settings, low_complexity_cfo)


def _glrt(receiver: Receiver, samples: Complexes, settings: Settings, nlos_cfo: CfoEstimator) -> Estimates:
    direct, blocked = Paths(receiver, los=True), Paths(receiver, los=False)
    with_los = estimate_channel(direct, samples, settings, tone_cfo)
    without = _fit_without_los(blocked, samples, settings, nlos_cfo, _los_is_beyond_doubt(direct, with_los, settings))

    statistic = (without.rss - with_los.rss) / (np.minimum(without.rss, with_los.rss) / freedom(direct))
    declared = statistic > settings.los_threshold(receiver.pilots)

    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    for paths, fit, rows in ((direct, with_los, declared), (blocked, without, ~declared)):
        if rows.mean() > _MOST_TRIALS:
            found[rows] = localise(paths, samples, fit, settings)[rows]
        elif rows.any():
            found[rows] = localise(paths, samples[rows], fit[rows], settings)
    found.statistic = statistic
    return found


def _fit_without_los(
    blocked: Paths, samples: Complexes, settings: Settings, nlos_cfo: CfoEstimator, sure_to_lose: Bools
) -> Fit:
    """Fit samples (trials, pilots) under H0. The trials (trials,) in which it is sure to lose get the cheaper CFO."""
    if not sure_to_lose.any():
        return estimate_channel(blocked, samples, settings, nlos_cfo)
    fit = estimate_channel(blocked, samples, settings, low_complexity_cfo)
    if not sure_to_lose.all():
        fit = fit[np.arange(len(samples))]  # A copy, since other methods may share the fit.
        fit[~sure_to_lose] = estimate_channel(blocked, samples[~sure_to_lose], settings, nlos_cfo)
    return fit


def _los_is_beyond_doubt(paths: Paths, with_los: Fit, settings: Settings) -> Bools:
    """Whether (trials,) the direct path is so strong that no fit without one could come near, at any CFO.

    Random profiles explain no more of a tone than chance allows. The rest of the tone, less all else that is in the
    samples, is a lower limit on RSS0, and so on the statistic.
    """
    receiver, pilots = paths.receiver, paths.receiver.pilots
    tone = np.abs(with_los.gains[:, 0]) ** 2
    cells = 2 * pilots * max(len(dictionary_of(aperture).atoms) for aperture in receiver.apertures)
    unexplained = np.sqrt(tone * (1 - certain_share(receiver.blocks, cells))) - np.sqrt(np.abs(1 - tone))
    least_statistic = (pilots * unexplained.clip(0) ** 2 / with_los.rss - 1) * freedom(paths)
    return receiver.random & (least_statistic > _FAR_ABOVE * max(settings.los_threshold(pilots), pilots))


GLRT_ML = Method(
    name="glrt-ml",
    label="GLRT-ML",
    purpose="Tests for LoS, then picks LoS or NLoS-ML",
    colour="#56B4E9",
    marker="triangle-up",
    estimate=glrt_ml,
    tests_los=True,
    effort=10,
)
GLRT_LC = Method(
    name="glrt-lc",
    label="GLRT-LC",
    purpose="Tests for LoS, then picks LoS or NLoS-LC",
    colour="#D55E00",
    marker="triangle-down",
    estimate=glrt_lc,
    tests_los=True,
    cfo_cost="lc",
    at_lower_power=NLOS_ML,
    effort=2,
)
