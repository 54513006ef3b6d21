"""The budget's numbers for many points at once."""

from dataclasses import dataclass, replace

import numpy as np

from ..estimators.fitting.gauss_newton import refine
from ..estimators.registry import Method
from ..model.aimed_beams import first_stage_blocks
from ..model.impairments.front_end import FrontEnd
from ..model.impairments.impairment import Impairment
from ..model.impairments.model_mismatch import ModelMismatch
from ..model.impairments.noise import Noise
from ..model.impairments.oscillator import Oscillator
from ..model.impairments.reflections import Reflections
from ..model.linearisation_point import LinearisationPoint
from ..model.panel.pose_error import root_of
from ..model.receiver import Receiver
from ..model.site import Site
from ..support.arrays import Bools, Floats, batches
from ..support.linear_algebra import trace
from .errors_without_plan import errors_without_plan
from .expected_signal import coherent_gains, fits_reflections, impairments_for, linearisation_point
from .outlier_probability import Search, outlier_chance, search_of
from .reflection_fit_errors import errors_by_plan, sightings, true_rays
from .sensitivity import position_probes

#: An error that depends on the paths' phases does so by about 5% under random profiles. It is averaged over so many
#: draws of the phases.
_DRAWS = 4
#: A second stage is aimed with each of these errors of the first, in deviations. Their covariance is I.
_DEVIATES = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
#: A panel whose path is this far above all that disturbs it measures its own direction well enough to aim by.
_AIMS_BY_ITSELF = 12
#: With an error beyond this share of the range, the crossing of the rays is no longer linear.
_LINEAR_UP_TO = 1 / 8


@dataclass(frozen=True, eq=False)
class Forecast:
    """
    Attributes:
        covariances: for each cause (points, 3, 3), square metres.
        search: what each panel's path has to stand out of.
        buried: (points,), where the search would miss the UE too often.
        vague: (points,), where the error is too large a share of the range for a linear budget.
    """

    covariances: dict[Impairment, Floats]
    search: Search
    buried: Bools
    vague: Bools

    @property
    def total_m(self) -> Floats:
        """(points,): the RMSE to expect, infinite where the UE would be lost."""
        return np.where(self.buried | self.vague, np.inf, np.sqrt(_variance(self.covariances)))

    @property
    def worst_impairments(self) -> np.ndarray:
        """(points,): the label of the largest cause, or where the UE is lost, of the one that buries the paths most."""
        levels = self.search.levels
        burying = np.argmax([np.sum(level / sum(levels.values()), axis=1) for level in levels.values()], axis=0)
        largest = np.argmax([np.nan_to_num(trace(part)) for part in self.covariances.values()], axis=0)
        lost = np.where(
            self.search.outshone, Reflections.label, np.array([impairment.label for impairment in levels])[burying]
        )
        return np.where(self.buried, lost, np.array([impairment.label for impairment in self.covariances])[largest])


def _variance(covariances: dict[Impairment, Floats]) -> Floats:
    return trace(np.sum(list(covariances.values()), axis=0))


def _first_draw(nominal: LinearisationPoint, site: Site, draws: int) -> LinearisationPoint:
    names = ("parameters", "columns", "frequencies", "ideal_gains", "gains")
    return replace(nominal, site=site, **{name: getattr(nominal, name)[::draws] for name in names})


def _seen_as_noise(nominal: LinearisationPoint, search: Search) -> Floats:
    """(points,), W: thermal noise, and the panels' diffuse parts as they spread over all pilots."""
    diffuse = np.zeros(len(search.energies))
    for impairment, level in search.levels.items():
        if not isinstance(impairment, Noise | Oscillator | FrontEnd):
            diffuse += level.sum(axis=1) / nominal.paths.receiver.code_length
    return nominal.scenario.radio.noise_w + diffuse


def _without_faint_panels(nominal: LinearisationPoint, search: Search) -> LinearisationPoint:
    """A misplaced panel must find the UE by itself before it can aim. The two strongest count in any case."""
    second = np.sort(search.ratios, axis=1)[:, -2:][:, :1]
    aimed = (search.ratios >= np.minimum(_AIMS_BY_ITSELF, second)).repeat(len(nominal.gains) // len(second), axis=0)
    kept = np.hstack([np.ones((len(aimed), int(nominal.paths.los))), aimed])
    return replace(nominal, gains=nominal.gains * kept, ideal_gains=nominal.ideal_gains * kept)


def _with_exact_bias(nominal: LinearisationPoint, covariances: dict[Impairment, Floats]) -> dict[Impairment, Floats]:
    """A fixed error does not average out what a linear step leaves, so the fit is made on the noiseless signal."""
    fixed = [impairment for impairment in covariances if isinstance(impairment, ModelMismatch)]
    if not fixed:
        return covariances
    samples = nominal.signal + np.sum([impairment.missed(nominal) for impairment in fixed], axis=0)
    samples /= np.maximum(np.abs(samples).max(axis=1, keepdims=True), 1e-300)
    bias = refine(nominal.paths, samples, nominal.parameters, iterations=5).parameters[:, -3:] - nominal.points
    linear = _variance({impairment: covariances[impairment] for impairment in fixed}) + 1e-300
    shares = {impairment: trace(covariances[impairment]) / linear for impairment in fixed}
    return covariances | {
        impairment: bias[:, :, None] * bias[:, None] * shares[impairment][:, None, None] for impairment in fixed
    }


def _covariances(
    nominal: LinearisationPoint, method: Method, noise: Floats, *, split: bool
) -> tuple[dict[Impairment, Floats], Floats]:
    """Each cause's (points, 3, 3), and the variance (points,) that the fit would claim under the noise (points,), W.

    Args:
        split: whether the causes' shares matter, or only their sum.
    """
    impairments, draws = impairments_for(nominal.site, method), len(nominal.gains) // len(noise)
    oscillator = next(
        (impairment for impairment in impairments if isinstance(impairment, Oscillator) and method.fits_hardware),
        None,
    )

    def of_the_fit(*, tracked: bool) -> tuple[dict[Impairment, Floats], Floats]:
        probes, claimed = position_probes(nominal, method, noise.repeat(draws), tracked=tracked)
        each = {impairment: impairment.covariance(nominal, probes) for impairment in impairments}
        if not (tracked or method.doppler) and (nominal.paths.receiver.surveyed_exactly or not method.joint):
            each = _with_exact_bias(nominal, each)
        return {impairment: part.reshape(-1, draws, 3, 3).mean(axis=1) for impairment, part in each.items()}, claimed[
            ::draws
        ]

    covariances, claimed = of_the_fit(tracked=oscillator is not None)
    if oscillator and split:
        covariances = _with_cost_of_following(covariances, of_the_fit(tracked=False)[0], oscillator)
    return covariances, claimed


def _with_cost_of_following(
    tracked: dict[Impairment, Floats], plain: dict[Impairment, Floats], oscillator: Impairment
) -> dict[Impairment, Floats]:
    """Following the phase costs information, so the noise weighs more. That share is the oscillator's."""
    thermal = next(impairment for impairment in tracked if isinstance(impairment, Noise))
    cost = tracked[thermal] - plain[thermal]
    return (
        tracked | {thermal: plain[thermal], oscillator: tracked[oscillator] + cost} if trace(cost)[0] > 0 else tracked
    )


def _among_echoes(
    nominal: LinearisationPoint, impairments: list[Impairment], search: Search, *, split: bool
) -> dict[Impairment, Floats]:
    """Each cause's (points, 3, 3) for a fit of the reflections, which also fits the front end away."""
    scenario, receiver, gains = nominal.scenario, nominal.paths.receiver, coherent_gains(nominal, impairments)
    gains[:, nominal.paths.los :] *= np.sqrt(search.coherent)
    oscillator = next((impairment for impairment in impairments if isinstance(impairment, Oscillator)), None)
    draws = range(_DRAWS if split else 1)

    def of_the_fit(left_out: tuple[type[Impairment], ...]) -> dict[Impairment, Floats]:
        each = []
        for row, rays in enumerate(true_rays(nominal.site, receiver)):
            errors = errors_by_plan if receiver.has_plan and rays.follow_the_plan else errors_without_plan
            levels = {
                impairment: level[row]
                for impairment, level in search.unfitted.items()
                if not isinstance(impairment, left_out)
            }
            each.append(
                [errors(rays, sightings(scenario, rays, gains[row], levels, draw), impairments) for draw in draws]
            )
        return {
            impairment: np.mean([[one[impairment] for one in drawn] for drawn in each], axis=1)
            for impairment in impairments
        }

    covariances = of_the_fit((FrontEnd,))
    if oscillator and split:
        return _with_cost_of_following(covariances, of_the_fit((FrontEnd, Oscillator)), oscillator)
    return covariances


def forecast(site: Site, method: Method, receiver: Receiver, *, quick: bool) -> Forecast:
    """For the UE at each of the site's points, with the scenario's direct path.

    Args:
        quick: take one draw of the paths' phases, and be right in the causes' sum alone.
    """
    scenario, points = site.scenario, site.points
    receiver, impairments, single = method.view(receiver), impairments_for(site, method), len(points) == 1
    draws = _DRAWS if not quick and any(impairment.depends_on_path_phases for impairment in impairments) else 1
    searching = receiver.first_blocks(first_stage_blocks(receiver.blocks)) if method.adapt else receiver
    nominal = linearisation_point(site, method, searching, draws, exact=single)
    first = _first_draw(nominal, site, draws)
    search = search_of(first, method, impairments)
    noise = _seen_as_noise(nominal, search)
    if not (method.joint or scenario.channel.los) and any(scenario.ue.velocity_m_s):
        # The paper's methods search the directions at one CFO of their grid, which suits no moving path exactly.
        detuned = linearisation_point(site, method, searching, 1, exact=single, unlucky_cfo=True)
        search = search_of(detuned, method, impairments)
    buried = ~(outlier_chance(first, method, impairments, search) < search.tolerated_outliers)
    if buried.all():
        return Forecast(
            {impairment: np.zeros((len(points), 3, 3)) for impairment in impairments}, search, buried, ~buried
        )
    if fits_reflections(method, impairments):
        covariances, claimed = _among_echoes(first, impairments, search, split=not quick), np.zeros(len(points))
    else:
        covariances, claimed = _covariances(nominal, method, noise, split=not quick)

    if method.adapt:
        # The beams miss the UE by the first stage's error. A misplaced panel aims by what it sees, and so does not.
        errors = np.sum(
            [covariance for impairment, covariance in covariances.items() if impairment.raises_search_floor], axis=0
        )
        deviates = np.tile(_DEVIATES, (draws, 1))
        aims = (points[:, None] + deviates @ root_of(np.nan_to_num(errors))).reshape(-1, 3)
        nominal = linearisation_point(site, method, receiver, len(deviates), exact=single, aims=aims)
        if not receiver.surveyed_exactly:
            nominal = _without_faint_panels(nominal, search)
        covariances, claimed = _covariances(nominal, method, noise, split=not quick)

    ranges = np.mean([panel.local(points)[1][:, 0] for panel in receiver.panels], axis=0)
    linear = np.maximum(claimed, _variance(covariances)) < (_LINEAR_UP_TO * ranges) ** 2
    return Forecast(covariances, search, buried, ~linear)


def expected_errors(site: Site, method: Method, receiver: Receiver, points: Floats) -> tuple[Floats, np.ndarray]:
    """``total_m`` and ``worst_impairments`` of the forecast at each of many points (n, 3)."""
    each = 16 * receiver.pilots * 20 * len(receiver.apertures)
    if method.adapt:
        each += 16 * 16 * len(_DEVIATES) * sum(panel.size for panel in receiver.panels)
    parts = batches(len(points), each, 16 << 20)
    each_part = (forecast(site.at(points[rows]), method, receiver, quick=True) for rows in parts)
    totals, impairments = zip(*((found.total_m, found.worst_impairments) for found in each_part), strict=True)
    return np.concatenate(totals), np.concatenate(impairments)
