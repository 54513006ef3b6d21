"""The probability that a method's search ends on a wrong peak, from each panel's signal-to-disturbance ratio (SDR).

This is the method of interval errors: a search is a choice among independent resolution cells, and it gives an outlier
if a wrong cell explains more of the series than the true one. Each step of a method's search is one such choice, and
their probabilities add up as a union bound. The sum is rough, and can exceed one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from ...estimators.reflections.floor_plan_fit import PEAKS
from ...estimators.registry import Method
from ...estimators.search.dictionary import grid_steps
from ...model.impairments.impairment import Impairment
from ...model.linearisation_point import LinearisationPoint
from ...model.receiver import Receiver
from ...support.arrays import Bools, Floats, Ints, energy
from ..doppler_reach import frequencies_searched
from ..expected_signal import fits_reflections
from ..method_limits import misleads_cfo_search
from .ray_strengths import leading_rays, strongest_pairs
from .signal_to_disturbance import Search, direct_over_panels, has_strong_direct_path

#: From this outlier probability the UE counts as lost, since outliers then rule the RMSE. A floor that changes from
#: frame to frame gives more outliers than its mean would, so the limit is lower under impairments that are not steady.
_LIMIT_IF_STEADY, _LIMIT_OTHERWISE = 0.01, 0.001
#: A joint search follows so many peaks of the strongest panel, and meets so many of another's cells along each ray.
_PEAKS_FOLLOWED, _CELLS_ALONG_A_RAY = 4, 100
#: If the survey error can shift a direction by this share of a cell, two panels' rays may miss each other.
_RAYS_MISS = 0.4
#: The low-complexity CFO may be this many Fourier bins off before the directions are lost.
_CFO_TOLERANCE = 0.7
#: Any of so many of a panel's strongest rays to the UE may lead a fit with the floor plan to the UE.
_RAYS_TO_THE_UE = 3
#: A panel's frequency stays off an alias if its energy is this many times the floor there.
_ABOVE_AN_ALIAS = 10
#: Gauss-Hermite quadrature, for the mean over a standard normal number.
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


class _RankedPanels(NamedTuple):
    """Arrays (rows, panels), with the panels of each row in order of falling SDR.

    Attributes:
        cells: how many cells the panel's search tries.
        has_path: whether the panel carries a path to the UE.
        order: the panel's number in the receiver.
    """

    sdr: Floats
    cells: Floats
    has_path: Bools
    order: Ints


def in_threshold_region(
    linearisation: LinearisationPoint, method: Method, impairments: list[Impairment], search: Search
) -> Bools:
    """(rows,): where outliers are so likely that the UE counts as lost.

    The limit is the geometric mean of the two limits, weighted by the steady impairments' share of the floor.
    """
    steady = sum(floor for impairment, floor in search.floors.items() if impairment.steady)
    share = np.mean(steady / sum(search.floors.values()), axis=1)
    limit = _LIMIT_IF_STEADY**share * _LIMIT_OTHERWISE ** (1 - share)
    return ~(outlier_probability(linearisation, method, impairments, search) < limit)


def outlier_probability(
    linearisation: LinearisationPoint, method: Method, impairments: list[Impairment], search: Search
) -> Floats:
    """(rows,): ``P(wrong directions) + P(wrong CFO)``, plus one wherever the search is misled at any power."""
    receiver = linearisation.paths.receiver
    frequencies = _frequencies_searched(linearisation, method)
    cells, order = _directions_searched(receiver) * frequencies[:, None], np.argsort(-search.sdr, axis=1)
    has_path = linearisation.ideal_gains[:, linearisation.paths.los :] != 0
    by_rank = np.arange(len(order))[:, None], order
    panels = _RankedPanels(search.sdr[by_rank], cells[by_rank], has_path[by_rank], order)

    if method.joint:
        wrong_directions = _joint_search_fails(linearisation, panels, search.blocks, frequencies > 1)
    else:
        wrong_directions = _separate_searches_fail(panels, search.blocks)

    wrong_cfo = _cfo_search_fails(panels, search.blocks, receiver.pilots)
    if method.cfo_cost == "lc":
        wrong_cfo = wrong_cfo + _low_complexity_cfo_fails(linearisation, impairments)

    if fits_reflections(method, impairments):
        # Any one of several pairs of rays that are about as strong leads to the others, so each is another try.
        tries = np.take_along_axis(strongest_pairs(linearisation).counts, order, axis=1)[:, :2].clip(1).min(axis=1)
        wrong_directions, wrong_cfo = np.minimum(wrong_directions, 1) ** tries, wrong_cfo**tries
        if receiver.has_plan:
            wrong_directions = np.minimum(wrong_directions, _search_with_plan_fails(linearisation, search, cells))

    misled = search.has_rival_reflection | search.misses_motion | locks_on_alias(search)
    misled |= misleads_cfo_search(method, direct_over_panels(linearisation))
    return wrong_directions + np.where(has_strong_direct_path(linearisation), 0, wrong_cfo) + misled


def locks_on_alias(search: Search) -> Bools:
    """(rows,): where a panel's frequency may end at an alias, and its false peak then pulls the position away.

    With A the floor at the alias, the first needs a panel whose energy is not far above A. Its false peak weighs A
    in the fit, against the energy E of the second strongest panel. So it moves the position by about ``A / E`` cells,
    which counts if it exceeds the ``1 / sqrt(SDR)`` cells of all other errors.
    """
    at_alias, rows = sum(search.alias_floors.values()), np.arange(len(search.energies))
    second = np.argsort(-search.energies, axis=1)[:, :2][:, -1]
    pulls = at_alias / search.energies[rows, second].clip(1e-300) * np.sqrt(search.sdr[rows, second]) > 1
    return pulls & (search.energies.min(axis=1) < _ABOVE_AN_ALIAS * at_alias)


def _wrong_peak(sdr: Floats, blocks: int, cells: Floats | float) -> Floats:
    """The probability that any of N wrong cells explains more of a series of K blocks than the true cell does.

    A wrong cell explains more than the share t of the series with the probability ``(1 - t)^(K - 1)``. In units of the
    floor, the true cell has the energy ``X = |sqrt(SDR) + n|^2`` with circular noise n, and the rest has K - 1. So

        P = 1 - E[exp(-N (1 + X / (K - 1))^-(K - 1))].

    The mean is over the real part of n, and the imaginary part adds its mean of 1/2. The SDR and N broadcast.
    """
    true_cell = (np.sqrt(sdr)[..., None] + _NODES / math.sqrt(2)) ** 2 + 0.5
    others = max(blocks - 1, 1)
    return -np.expm1(-np.asarray(cells)[..., None] * (1 + true_cell / others) ** -others) @ _WEIGHTS / _WEIGHTS.sum()


def _directions_searched(receiver: Receiver) -> Floats:
    """(panels,): the grid's directions in the unit disc, times the ranges that are tried for each."""
    cells = np.array([np.pi / np.prod(grid_steps(panel)) for panel in receiver.panels])
    if receiver.parts == 3:
        cells *= [len(panel.shells) for panel in receiver.panels]
    return cells


def _frequencies_searched(linearisation: LinearisationPoint, method: Method) -> Floats:
    """(rows,): how many frequencies are tried with each direction, once there is a CFO."""
    if linearisation.paths.doppler and not method.doppler:
        return frequencies_searched(linearisation)
    return np.full(len(linearisation.gains), linearisation.paths.receiver.pilots if method.doppler else 1.0)


def _separate_searches_fail(panels: _RankedPanels, blocks: int) -> Floats:
    """(rows,), for the paper's methods. They cross the rays of all panels with a path, and need at least two."""
    each = _wrong_peak(panels.sdr, blocks, panels.cells)
    return np.sum(each * panels.has_path, axis=1) + (panels.has_path.sum(axis=1) < 2)


def _joint_search_fails(
    linearisation: LinearisationPoint, panels: _RankedPanels, blocks: int, own_frequencies: Bools
) -> Floats:
    """(rows,): the strongest panel's true peak is not among those followed, or the second panel's is not on its ray.

    The second panel must search all its cells if the survey error can part the rays, or if it has a frequency of its
    own. Under spherical wavefronts one panel gives a position, but only if no other has a path: the search picks its
    starts along the ray by the other panels' peaks, however faint they are.
    """
    paths, receiver = linearisation.paths, linearisation.paths.receiver
    first = _wrong_peak(panels.sdr[:, 0], blocks, panels.cells[:, 0] / _PEAKS_FOLLOWED)
    if len(receiver.panels) == 1:
        return first
    survey_cells = (
        np.sqrt(receiver.direction_errors(linearisation.points).diagonal(0, 1, 2)) / paths.cells[paths.count :]
    )
    searches_alone = (survey_cells.max(axis=1) > _RAYS_MISS) | own_frequencies
    second = _wrong_peak(panels.sdr[:, 1], blocks, np.where(searches_alone, panels.cells[:, 1], _CELLS_ALONG_A_RAY))
    needs_second = (receiver.parts == 2) | (panels.has_path.sum(axis=1) > 1)
    return first + needs_second * second


def _cfo_search_fails(panels: _RankedPanels, blocks: int, pilots: int) -> Floats:
    """(rows,), without a tone that gives the CFO: the panels' best directions together do better at a wrong CFO.

    The strongest panel's cells are tried at each of M CFOs. Another panel's best of N cells has an SDR of ``ln N`` by
    chance at any CFO, so it helps only by what it has beyond that.
    """
    together = panels.sdr[:, 0] + np.maximum(panels.sdr[:, 1:] - np.log(panels.cells[:, 1:]), 0).sum(axis=1)
    return _wrong_peak(together, blocks, panels.cells[:, 0] * pilots)


def _low_complexity_cfo_fails(linearisation: LinearisationPoint, impairments: list[Impairment]) -> Floats:
    """(rows,): the probability that the CFO of the paper's Algorithm 4 is too far off to find the directions.

    That CFO minimises the energy outside the panels' codes. With g the part of the signal's derivative by the CFO that
    lies outside them, a disturbance d moves it by ``Re(g^H d) / |g|^2``, which is taken to be Gaussian.
    """
    receiver = linearisation.paths.receiver
    length, carrier = receiver.code_length, linearisation.paths.carriers(linearisation.parameters)[:, 0]
    codes = np.array([aperture.code for aperture in receiver.apertures])
    derivative = (
        (linearisation.signal * carrier.conj()).reshape(len(carrier), -1, length) * 2j * np.pi * np.arange(length)
    )
    outside = (derivative @ (np.eye(length) - codes.T @ codes / length)).reshape(carrier.shape) * carrier
    probe = (outside / np.maximum(energy(outside), 1e-300)[:, None])[:, None]
    variance = sum(
        impairment.covariance(linearisation, probe)[:, 0, 0]
        for impairment in impairments
        if impairment.raises_search_floor
    )
    return erfc(_CFO_TOLERANCE / receiver.pilots / np.sqrt(2 * variance + 1e-300))


def _search_with_plan_fails(linearisation: LinearisationPoint, search: Search, cells: Floats) -> Floats:
    """(rows,): the probability that fewer than two panels have a ray to the UE among the peaks that are followed.

    If panel n misses all its leading rays with the probability q_n, that is ``prod(q) (1 + sum((1 - q) / q))``. Two
    rays of one panel cross at the UE as well, but in simulation they are often not enough.

    Args:
        cells: (rows, panels), in the receiver's order.
    """
    (arrivals, powers), energies = leading_rays(linearisation, _RAYS_TO_THE_UE), search.energies[..., None]
    sdr = energies * powers / (search.disturbance[..., None] + energies * (1 - powers) / search.blocks)
    ray_missed = _wrong_peak(sdr, search.blocks, cells[..., None] / PEAKS[-1]) ** arrivals[:, None]
    all_missed = np.where(sdr > 0, ray_missed, 1).prod(axis=2).clip(1e-30)
    return all_missed.prod(axis=1) * (1 + np.sum((1 - all_missed) / all_missed, axis=1))
