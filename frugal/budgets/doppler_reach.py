"""How far ``robust`` searches for the Doppler shifts of a moving UE, and where that search cannot be trusted."""

import numpy as np

from ..estimators.motion.open_space import reach_in_the_open
from ..estimators.reflections.searched_shifts import reach_in_a_room, shifts_within
from ..model.impairments.reflections import ray_frequencies
from ..model.linearisation_point import LinearisationPoint
from ..model.receiver import Receiver
from ..model.site import Site
from ..support.arrays import Bools, Floats
from .special_impairments import OSCILLATOR

#: The search at rest finds the paths while their frequencies differ by less than this many Fourier bins.
_AS_IF_AT_REST = 0.4
#: Under phase noise the search needs so many base profiles, unless it is in the open with at most so many panels.
#: In simulations with half as many profiles, the RMSE is several times the linearised error.
_ENOUGH_PROFILES, _FEW_PANELS = 64, 3


def shifts_in_a_room(receiver: Receiver) -> int:
    """The number of Doppler shifts that a search for a reflected ray tries."""
    return len(shifts_within(receiver, reach_in_a_room(receiver)))


def frequencies_searched(linearisation: LinearisationPoint) -> Floats:
    """(rows,): the number of independent frequencies that are tried with each direction."""
    receiver = linearisation.paths.receiver
    if linearisation.site.reflects:
        return np.full(len(linearisation.gains), 2 * reach_in_a_room(receiver) * receiver.pilots + 1)
    apart = _doppler_spread(linearisation) * receiver.pilots > _AS_IF_AT_REST
    return np.where(apart, min(2 * reach_in_the_open(receiver), 1) * receiver.pilots, 1)


def is_too_fast(linearisation: LinearisationPoint) -> Bools:
    """(rows,): where two rays differ in frequency by more than the search is sure to cover.

    The search is centred on the strongest ray, which may be any of them. Among reflections it often widens itself and
    finds a faster UE, but not in every frame, so the linearised error does not hold there.
    """
    receiver = linearisation.paths.receiver
    reach = reach_in_a_room(receiver) if linearisation.site.reflects else reach_in_the_open(receiver)
    return _doppler_spread(linearisation) > reach


def has_too_few_profiles(site: Site, receiver: Receiver) -> bool:
    """Whether the panels' series are too short to tell the Doppler shifts of many rays from the phase noise."""
    many_rays = site.reflects or len(receiver.panels) > _FEW_PANELS
    return many_rays and OSCILLATOR.is_in(site) and receiver.blocks < _ENOUGH_PROFILES


def _doppler_spread(linearisation: LinearisationPoint) -> Floats:
    """(rows,), cycles a pilot: the highest frequency of a ray to the UE, less the lowest."""
    site, paths = linearisation.site, linearisation.paths
    links = [site.outgoing_rays(panel) for panel in paths.receiver.panels] + ([site.bs_ue_rays] if paths.los else [])
    lowest, highest = np.full(len(site.points), np.inf), np.full(len(site.points), -np.inf)
    for rays in links:
        frequencies = ray_frequencies(site.scenario, rays, site.points)
        np.minimum.at(lowest, rays.end, frequencies)
        np.maximum.at(highest, rays.end, frequencies)
    return np.maximum(highest - lowest, 0)
