"""The budget for many points at once: whether the search finds the UE, and each impairment's error if it does."""

from dataclasses import dataclass, replace

import numpy as np

from ..estimators.registry import Method
from ..model.aimed_beams import first_stage_blocks
from ..model.impairments.impairment import Impairment
from ..model.linearisation_point import LinearisationPoint
from ..model.panel.pose_error import root_of
from ..model.receiver import Receiver
from ..model.site import Site
from ..support.arrays import Bools, Floats
from ..support.linear_algebra import trace
from .expected_signal import PHASE_DRAWS, first_draw, fits_reflections, impairments_for, linearisation_point
from .linear_errors import Covariances, linear_errors, total_variance
from .outliers.outlier_probability import in_threshold_region
from .outliers.signal_to_disturbance import Search, search_of
from .reflections.ray_fit_position_errors import ray_fit_errors
from .special_impairments import FRONT_END, MOTION, NOISE, OSCILLATOR, REFLECTIONS

#: A second stage is aimed with each of these errors of the first, in standard deviations. Their covariance is I.
AIMING_ERRORS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
#: From this signal-to-disturbance ratio a panel measures its own direction well enough to aim by it.
_AIMS_BY_ITSELF = 12
#: With an error beyond this share of the range, the crossing of the rays is no longer linear.
_LINEAR_UP_TO = 1 / 8


@dataclass(frozen=True, eq=False)
class Forecast:
    """What to expect of a method at each of several points.

    Attributes:
        covariances: for each impairment (points, 3, 3), square metres.
        search: the signal and the disturbances in each panel's search.
        in_threshold_region: (points,), where the search ends on a wrong peak too often.
        nonlinear: (points,), where the error is too large a share of the range for a linear budget.
    """

    covariances: Covariances
    search: Search
    in_threshold_region: Bools
    nonlinear: Bools

    @property
    def total_m(self) -> Floats:
        """(points,): the RMSE to expect, infinite where the UE would be lost."""
        return np.where(self.in_threshold_region | self.nonlinear, np.inf, np.sqrt(total_variance(self.covariances)))

    @property
    def worst_impairments(self) -> np.ndarray:
        """(points,): the label of the impairment with the largest error or, in the threshold region, floor."""
        floors = self.search.floors
        shares = {impairment: np.sum(floor / sum(floors.values()), axis=1) for impairment, floor in floors.items()}
        variances = {impairment: np.nan_to_num(trace(part)) for impairment, part in self.covariances.items()}
        of_outliers = np.where(self.search.has_rival_reflection, REFLECTIONS.label, _label_of_largest(shares))
        of_outliers = np.where(self.search.misses_motion, MOTION.label, of_outliers)
        return np.where(self.in_threshold_region, of_outliers, _label_of_largest(variances))


def _label_of_largest(values: dict[Impairment, Floats]) -> np.ndarray:
    return np.array([impairment.label for impairment in values])[np.argmax(list(values.values()), axis=0)]


def forecast(site: Site, method: Method, receiver: Receiver, *, quick: bool, exact: bool) -> Forecast:
    """The method's errors for the UE at each of the site's points, with the scenario's direct path.

    Args:
        quick: take one draw of the paths' phases. Only the sum of the impairments' covariances is then right.
        exact: as for ``linearisation_point``.
    """
    receiver, impairments, count = method.view(receiver), impairments_for(site, method), len(site.points)
    draws = PHASE_DRAWS if not quick and any(impairment.depends_on_path_phases for impairment in impairments) else 1

    # 1. Linearise the signal that the method searches in. A method with two stages searches only the first.
    first_stage = receiver.first_blocks(first_stage_blocks(receiver.blocks)) if method.adapt else receiver
    linearisation = linearisation_point(site, method, first_stage, draws, exact=exact)
    searched = first_draw(linearisation, site)

    # 2. Ask whether the search finds the right peak.
    search = search_of(searched, method, impairments)
    noise = _apparent_noise(searched, search)
    if not (method.joint or site.scenario.channel.los) and MOTION in impairments:
        # The paper's methods search the directions at one CFO of their grid, which suits no moving path exactly.
        detuned = linearisation_point(site, method, first_stage, 1, exact=exact, worst_cfo=True)
        search = search_of(detuned, method, impairments)
    lost = in_threshold_region(searched, method, impairments, search)
    if lost.all():
        return Forecast({impairment: np.zeros((count, 3, 3)) for impairment in impairments}, search, lost, ~lost)

    # 3. Work out how far each impairment moves the fit at that peak.
    if fits_reflections(method, impairments):
        covariances, claimed = ray_fit_errors(searched, method, search, noise, split=not quick), np.zeros(count)
    else:
        covariances, claimed = linear_errors(linearisation, method, noise, split=not quick)

    # 4. Aim a second stage's beams with those errors, and fit again.
    if method.adapt:
        aimed = _second_stage(site, method, receiver, search, covariances, draws)
        covariances, claimed = linear_errors(aimed, method, noise, split=not quick)

    # 5. Check that the errors are small enough for the linearisation to hold.
    ranges = np.mean([panel.local(site.points)[1][:, 0] for panel in receiver.panels], axis=0)
    linear = np.maximum(claimed, total_variance(covariances)) < (_LINEAR_UP_TO * ranges) ** 2
    return Forecast(covariances, search, lost, ~linear)


def _apparent_noise(linearisation: LinearisationPoint, search: Search) -> Floats:
    """(points,), W: what a fit takes for noise. That is the thermal noise, and the diffuse parts of the panels' paths
    as they spread over all pilots."""
    diffuse = np.zeros(len(search.energies))
    for impairment, floor in search.floors.items():
        if impairment not in (NOISE, OSCILLATOR, FRONT_END):
            diffuse += floor.sum(axis=1) / linearisation.paths.receiver.code_length
    return linearisation.scenario.radio.noise_w + diffuse


def _second_stage(
    site: Site, method: Method, receiver: Receiver, search: Search, first_errors: Covariances, draws: int
) -> LinearisationPoint:
    """The signal of the whole frame, whose beams miss the UE by the first stage's error.

    An impairment without a floor, such as the survey error, only shifts where a panel sees the UE. The panel aims at
    what it sees, so such an error does not make its beams miss.
    """
    spread = np.sum([part for impairment, part in first_errors.items() if impairment.raises_search_floor], axis=0)
    errors = np.tile(AIMING_ERRORS, (draws, 1))
    aims = (site.points[:, None] + errors @ root_of(np.nan_to_num(spread))).reshape(-1, 3)
    linearisation = linearisation_point(site, method, receiver, len(errors), exact=False, aims=aims)
    if receiver.surveyed_exactly:
        return linearisation

    # A misplaced panel must find the UE by itself before it can aim. The two strongest count in any case.
    second_best = np.sort(search.sdr, axis=1)[:, -2:][:, :1]
    can_aim = (search.sdr >= np.minimum(_AIMS_BY_ITSELF, second_best)).repeat(len(errors), axis=0)
    kept = np.hstack([np.ones((len(can_aim), int(linearisation.paths.los))), can_aim])
    return replace(linearisation, gains=linearisation.gains * kept, ideal_gains=linearisation.ideal_gains * kept)
