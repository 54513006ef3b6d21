"""Whether a method's search would find the paths at all. Beyond that point no linear budget holds."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import erfc

from ..estimators.reflections.floor_plan_fit import PEAKS
from ..estimators.registry import Method
from ..estimators.search.dictionary import grid_steps
from ..model.impairments.front_end import FrontEnd
from ..model.impairments.impairment import Impairment
from ..model.impairments.motion import Motion
from ..model.impairments.noise import Noise
from ..model.impairments.oscillator import Oscillator
from ..model.impairments.reflections import Reflections, fading_covariance
from ..model.linearisation_point import LinearisationPoint
from ..model.panel.steering import phasors
from ..model.signal_model import tones
from ..support.arrays import Bools, Complexes, Floats, energy
from .expected_signal import coherent_gains, fits_reflections
from .fading import fading_of
from .method_limits import misleads_cfo_search
from .ray_strengths import leading_rays, strongest_pairs, strongest_reflections

#: From this chance of a wrong peak the UE counts as lost: outliers then rule the RMSE. A level that changes from frame
#: to frame makes outliers likelier than its mean says, so the limit is lower under causes that are not steady.
_LOST_IF_STEADY, _LOST_OTHERWISE = 0.01, 0.001
#: Random series in a panel's code stand for the wrong directions. More would only steady the level under a single tone.
_PROBES = 8
#: The directions that a second panel offers along the first one's ray, and the peaks of the first that are followed.
_ALONG_A_RAY, _PEAKS = 100, 4
#: A direct path this many times stronger than the panels' paths gives the CFO, and has an envelope to search in.
_DOMINANT = 2.5
#: The share of a peak's energy that the search's grid finds, in the mean.
_ON_THE_GRID = 0.9
#: The low-complexity CFO may be this many Fourier bins off before the directions are lost.
_CFO_REACH = 0.7
#: The least share of its amplitude that a peak shows on the grid. Under K profiles sidelobes move it by 1 / sqrt(K).
_BETWEEN_GRID_POINTS = 0.81
#: From this amplitude against the direct rays' a reflection can win a joint search.
_JOINT_RIVAL = 0.9
#: Two panels whose reflections all stay under this outvote the others in a joint search.
_CLEAR = 0.6
#: A fit of free rays may overlook a direct path under a reflection of this many times its amplitude.
_OVERLOOKED = 1.5
#: So many of a panel's rays to the UE may lead a fit by the plan there.
_DEPARTURES = 3
#: A disturbance with few degrees of freedom, such as a fading link, has this many times its mean power in a bad frame.
_BAD_FRAME = 3.0
#: A panel keeps its own frequency if its energy is this many times the level at an alias. Otherwise the position
#: is pulled away once that level, at the second strongest panel, would move it this many times as far as all else.
_ABOVE_AN_ALIAS, _PULL = 10, 1
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


@dataclass(frozen=True, eq=False)
class Search:
    """What each panel's path has to stand out of.

    Attributes:
        energies: (rows, panels), W times pilots: what the true direction explains.
        levels: for each cause (rows, panels), W: the power that it puts on each of a panel's profiles.
        unfitted: the same in the samples as they come, without what a fit of the reflections explains.
        coherent: (rows, panels), the share of each panel's power that such a fit finds, despite the UE's motion.
        in_a_bad_frame: (rows, panels), W: what the fading of the BS-UE link adds to the levels in an unlucky frame.
        blocks: how many profiles are searched.
        outshone: (rows,), where a reflection may be taken for a direct ray that the method needs.
        at_aliases: where each path has a frequency of its own, each cause's level (rows,), W, at the worst one.
    """

    energies: Floats
    levels: dict[Impairment, Floats]
    unfitted: dict[Impairment, Floats]
    coherent: Floats
    in_a_bad_frame: Floats
    blocks: int
    outshone: Bools
    at_aliases: dict[Impairment, Floats] = field(default_factory=dict)

    @property
    def ratios(self) -> Floats:
        return self.energies / (sum(self.levels.values()) + self.in_a_bad_frame)

    @property
    def captured(self) -> Bools:
        """(rows,): where a panel's frequency may end at an alias, and that panel then pulls the position away.

        Such a panel weighs as much as its false peak, which two panels that are far stronger outweigh.
        """
        level, each = sum(self.at_aliases.values()), np.arange(len(self.energies))
        second = np.argsort(-self.energies, axis=1)[:, :2][:, -1]
        pulls = level / self.energies[each, second].clip(1e-300) * np.sqrt(self.ratios[each, second]) > _PULL
        return pulls & (self.energies.min(axis=1) < _ABOVE_AN_ALIAS * level)

    @property
    def tolerated_outliers(self) -> Floats:
        """(rows,): the chance of a wrong peak from which the UE counts as lost."""
        steady = sum(level for impairment, level in self.levels.items() if impairment.steady)
        share = np.mean(steady / sum(self.levels.values()), axis=1)
        return _LOST_IF_STEADY**share * _LOST_OTHERWISE ** (1 - share)


def _wrong_directions(nominal: LinearisationPoint) -> Complexes:
    """(rows, panels * probes, pilots), each of unit energy."""
    paths, receiver = nominal.paths, nominal.paths.receiver
    turns = np.random.default_rng(0).random((len(receiver.apertures), _PROBES, receiver.blocks, 1))
    values = phasors(2 * np.pi * turns)
    codes = np.array([aperture.code for aperture in receiver.apertures])[:, None, None]
    coded = (values * codes).reshape(len(codes), _PROBES, -1) / math.sqrt(receiver.pilots)
    carriers = paths.carriers(nominal.parameters)[:, paths.los if paths.doppler else 0 :]
    return (coded * carriers[:, :, None]).reshape(len(carriers), -1, receiver.pilots)


def _level(covariance: Floats) -> Floats:
    """(rows, panels), from the covariance under the wrong directions."""
    return 2 * covariance.diagonal(0, 1, 2).reshape(len(covariance), -1, _PROBES).mean(axis=2)


def _levels_at_aliases(nominal: LinearisationPoint, impairments: list[Impairment]) -> dict[Impairment, Floats]:
    """Each cause's level (rows,), W, for a panel whose frequency is free.

    A code is a sum of tones, so at some frequency it lets through what the other codes keep out: the slow changes of
    the direct path, its I/Q image and the DC offset.
    """
    receiver, direct = nominal.paths.receiver, nominal.shapes[:, :1]
    turns = np.random.default_rng(0).random((_PROBES, receiver.blocks)).repeat(receiver.code_length, axis=1)
    carriers = tones(nominal.frequencies[:, :1] * [1, -1, 0], receiver.pilots, nominal.paths.times[0])
    probes = (phasors(2 * np.pi * turns) * carriers[:, :, None]).reshape(len(direct), -1, receiver.pilots)
    probes = (probes - direct * np.vecdot(direct, probes)[..., None] / receiver.pilots) / math.sqrt(receiver.pilots)
    uneven = (
        impairment for impairment in impairments if impairment.raises_search_floor and not isinstance(impairment, Noise)
    )
    return {impairment: _level(impairment.covariance(nominal, probes)).max(axis=1) for impairment in uneven}


def _search_among_reflections(
    nominal: LinearisationPoint, method: Method, impairments: list[Impairment], probes: Complexes
) -> Search:
    """A search for each panel's strongest pair of rays, direct or not."""
    receiver, reflections = (
        nominal.paths.receiver,
        next(impairment for impairment in impairments if isinstance(impairment, Reflections)),
    )
    unfitted = {
        impairment: _level(impairment.covariance(nominal, probes))
        for impairment in impairments
        if impairment.raises_search_floor and impairment is not reflections
    }
    unfitted[reflections] = _level(fading_covariance(nominal, probes))
    gains, sizes = (
        coherent_gains(nominal, impairments)[:, nominal.paths.los :],
        [panel.size for panel in receiver.panels],
    )
    totals, shares = np.abs(gains) ** 2 * sizes * receiver.pilots, strongest_pairs(nominal)[0]
    coherent, in_a_bad_frame = np.ones(totals.shape), (_BAD_FRAME - 1) * unfitted[reflections]
    if motion := next((impairment for impairment in impairments if isinstance(impairment, Motion)), None):
        fading = fading_of(nominal, _has_strong_direct_path(nominal))
        coherent = fading.coherent.mean(axis=1)
        unfitted[motion] = np.maximum(unfitted[motion], totals * (1 - coherent) / receiver.blocks)
        if oscillator := next((impairment for impairment in impairments if isinstance(impairment, Oscillator)), None):
            untracked = fading.untracked_phase_noise(unfitted[oscillator], nominal.scenario.radio.noise_w)
            unfitted[motion] = unfitted[motion] + untracked.mean(axis=1)
            in_a_bad_frame += untracked.max(axis=1) - untracked.mean(axis=1)
    totals = totals * coherent
    levels = unfitted | {reflections: unfitted[reflections] + totals * (1 - shares) / receiver.blocks}
    outshone = _outshone(nominal, method, impairments)
    return Search(_ON_THE_GRID * totals * shares, levels, unfitted, coherent, in_a_bad_frame, receiver.blocks, outshone)


def _search_for_direct_rays(
    nominal: LinearisationPoint, method: Method, impairments: list[Impairment], probes: Complexes
) -> Search:
    energies = _ON_THE_GRID * _energies(nominal)[:, nominal.paths.los :]
    levels = {
        impairment: _level(impairment.covariance(nominal, probes))
        for impairment in impairments
        if impairment.raises_search_floor
    }
    in_a_bad_frame = (_BAD_FRAME - 1) * _level(fading_covariance(nominal, probes))
    blocks, outshone = nominal.paths.receiver.blocks, _outshone(nominal, method, impairments)
    at_aliases = _levels_at_aliases(nominal, impairments) if method.doppler and nominal.paths.los else {}
    return Search(energies, levels, levels, np.ones(energies.shape), in_a_bad_frame, blocks, outshone, at_aliases)


def _energies(nominal: LinearisationPoint) -> Floats:
    """(rows, paths)."""
    return np.abs(nominal.gains) ** 2 * energy(nominal.shapes)


def _direct_over_panels(nominal: LinearisationPoint) -> Floats:
    energies, los = _energies(nominal), nominal.paths.los
    return energies[:, :los].sum(axis=1) / np.maximum(energies[:, los:].sum(axis=1), 1e-200)


def _has_strong_direct_path(nominal: LinearisationPoint) -> Bools:
    return _direct_over_panels(nominal) > _DOMINANT


def _outshone(nominal: LinearisationPoint, method: Method, impairments: list[Impairment]) -> Bools:
    """The paper's methods take each panel's strongest peak. The joint ones try a few, and see where the rays meet."""
    if not any(isinstance(impairment, Reflections) for impairment in impairments):
        return np.zeros(len(nominal.gains), bool)
    heard = nominal.ideal_gains[:, nominal.paths.los :] != 0
    echoes = strongest_reflections(nominal)
    worst = np.max(echoes * heard, axis=1)
    if method.fits_reflections:
        # With a plan any ray will do. Without, two panels' direct paths must be among their strongest.
        return np.sum(heard & (echoes < _OVERLOOKED), axis=1) < (
            0 if nominal.paths.receiver.has_plan else min(heard.shape[1], 2)
        )
    if not method.joint:
        return worst > _BETWEEN_GRID_POINTS - 2 / math.sqrt(nominal.paths.receiver.blocks)
    second_best = np.sort(np.where(heard, echoes, np.inf), axis=1)[:, :2][:, -1]
    return (worst > _JOINT_RIVAL) & (second_best > _CLEAR)


def search_of(nominal: LinearisationPoint, method: Method, impairments: list[Impairment]) -> Search:
    """The search as the method makes it. ``robust`` takes the envelope where that is better."""
    searching = _search_among_reflections if fits_reflections(method, impairments) else _search_for_direct_rays
    search = searching(nominal, method, impairments, _wrong_directions(nominal))
    energies, levels, blocks = search.energies, search.levels, search.blocks
    if not method.fits_hardware:
        return search
    strong = _has_strong_direct_path(nominal)[:, None]
    levels = {
        impairment: level * ~strong if isinstance(impairment, FrontEnd) else level
        for impairment, level in levels.items()
    }
    oscillator = next((impairment for impairment in impairments if isinstance(impairment, Oscillator)), None)
    if oscillator is None:
        return replace(search, levels=levels)
    # However far the phase wanders, it scatters no more than the paths lose.
    kept = np.clip(np.abs(oscillator.kept(nominal)) ** 2, 1e-12, 1 - 1e-12)
    levels[oscillator] = levels[oscillator] * (kept - 1) / np.log(kept)
    plain = replace(search, energies=energies * kept, levels=levels)
    # The envelope holds half of each path and half of its mirror image, which takes the phase noise's place.
    envelope = replace(search, energies=energies / 2, levels=levels | {oscillator: energies / 2 / blocks})
    better = strong & (envelope.ratios > plain.ratios)
    chosen = {impairment: np.where(better, envelope.levels[impairment], level) for impairment, level in levels.items()}
    return replace(search, energies=np.where(better, envelope.energies, plain.energies), levels=chosen)


def _missed(ratios: Floats, blocks: int, cells: Floats | float) -> Floats:
    """The chance that one of so many wrong cells explains more of a series than the true one does.

    A wrong cell passes a share t of K samples with the chance ``(1 - t)^(K - 1)``. Noise moves the true cell's share.
    """
    true = (np.sqrt(ratios)[..., None] + _NODES / math.sqrt(2)) ** 2 + 0.5
    others = max(blocks - 1, 1)
    return -np.expm1(-np.asarray(cells)[..., None] * (1 + true / others) ** -others) @ _WEIGHTS / _WEIGHTS.sum()


def _low_complexity_miss(nominal: LinearisationPoint, impairments: list[Impairment]) -> Floats:
    """(rows,): the chance that the CFO, found from how the signal leaks out of the panels' codes, is too far off."""
    receiver = nominal.paths.receiver
    length, carrier = receiver.code_length, nominal.paths.carriers(nominal.parameters)[:, 0]
    codes = np.array([aperture.code for aperture in receiver.apertures])
    turning = (nominal.signal * carrier.conj()).reshape(len(carrier), -1, length) * 2j * np.pi * np.arange(length)
    leak = (turning @ (np.eye(length) - codes.T @ codes / length)).reshape(carrier.shape) * carrier
    probe = (leak / np.maximum(energy(leak), 1e-300)[:, None])[:, None]
    variance = sum(
        impairment.covariance(nominal, probe)[:, 0, 0] for impairment in impairments if impairment.raises_search_floor
    )
    return erfc(_CFO_REACH / receiver.pilots / np.sqrt(2 * variance + 1e-300))


def _missed_with_plan(nominal: LinearisationPoint, search: Search, cells: Floats) -> Floats:
    """(rows,): the chance that under two panels have a ray to the UE among the peaks that are followed.

    Two rays of one panel cross there as well, but in simulation they are often not enough.
    """
    (arrivals, powers), energies = leading_rays(nominal, _DEPARTURES), search.energies[..., None]
    level = sum(search.levels.values()) + search.in_a_bad_frame
    ratios = energies * powers / (level[..., None] + energies * (1 - powers) / search.blocks)
    missed = _missed(ratios, search.blocks, cells[:, None] / PEAKS[-1]) ** arrivals[:, None]
    missed = np.where(ratios > 0, missed, 1).prod(axis=2).clip(1e-30)
    return missed.prod(axis=1) * (1 + np.sum((1 - missed) / missed, axis=1))


def outlier_chance(
    nominal: LinearisationPoint, method: Method, impairments: list[Impairment], search: Search
) -> Floats:
    """(rows,): roughly how often the method ends on a wrong peak."""
    receiver, ratios, blocks = nominal.paths.receiver, search.ratios, search.blocks
    directions = np.array([np.pi / np.prod(grid_steps(panel)) for panel in receiver.panels])
    if receiver.parts == 3:
        directions *= [len(panel.shells) for panel in receiver.panels]
    if method.doppler:
        directions *= receiver.pilots
    order = np.argsort(-ratios, axis=1)
    ranked, cells = np.take_along_axis(ratios, order, axis=1), directions[order]
    alone = _missed(ranked, blocks, cells)
    if method.joint:
        chance = _missed(ranked[:, 0], blocks, cells[:, 0] / _PEAKS)
        if ranked.shape[1] > 1:
            # Rays that the survey may part by much of a beam cannot lean on each other.
            spreads = (
                np.sqrt(receiver.direction_errors(nominal.points).diagonal(0, 1, 2))
                / nominal.paths.cells[nominal.paths.count :]
            )
            apart = (spreads.max(axis=1) > 0.4) | method.doppler
            needed = (receiver.parts == 2) | (np.count_nonzero(nominal.ideal_gains[:, nominal.paths.los :], axis=1) > 1)
            chance += needed * np.where(apart, alone[:, 1], _missed(ranked[:, 1], blocks, _ALONG_A_RAY))
    else:
        # The paper's methods cross the rays of all panels that carry a path, and need two.
        carry = np.take_along_axis(nominal.ideal_gains[:, nominal.paths.los :] != 0, order, axis=1)
        chance = np.sum(alone * carry, axis=1) + (carry.sum(axis=1) < 2)

    # Without a tone to give the CFO, the panels' best directions together must beat those at every other CFO.
    together = ranked[:, 0] + np.maximum(ranked[:, 1:] - np.log(cells[:, 1:]), 0).sum(axis=1)
    blind = _missed(together, blocks, cells[:, 0] * receiver.pilots)
    if method.cfo_cost == "lc":
        blind = blind + _low_complexity_miss(nominal, impairments)
    if fits_reflections(method, impairments):
        # Any one of several pairs of rays that are about as strong leads to the others.
        tries = np.take_along_axis(strongest_pairs(nominal)[1], order, axis=1)[:, :2].clip(1)
        chance, blind = np.minimum(chance, 1) ** tries.min(axis=1), blind ** tries.min(axis=1)
        if receiver.has_plan:
            chance = np.minimum(chance, _missed_with_plan(nominal, search, directions))
    chance = chance + search.outshone + search.captured + misleads_cfo_search(method, _direct_over_panels(nominal))
    return chance + np.where(_has_strong_direct_path(nominal), 0, blind)
