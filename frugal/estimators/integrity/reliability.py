"""The rules of the ``reliable`` flag, which tells a true peak from a false one by the samples and the stated survey.

An estimate is reliable if enough paths stand out of the noise (``detect_paths``), their rays agree on a position
(``is_consistent``), and, for the joint methods, no other position fits nearly as well (``has_no_rival``).
"""

import math

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Bools, Floats
from ...support.linear_algebra import trace
from ..estimates import RIVAL_MARGIN, Estimates
from ..fitting.gauss_newton import Fit, evidence
from ..search.dictionary import dictionary_of

#: By how much a path's log likelihood must exceed the log of the number of cells searched: the strongest path's, and
#: any other's.
FIRST_PATH, OTHER_PATH = 9.0, 4.0


def detect_paths(
    paths: Paths, strengths: Floats, energies: Floats, leftovers: Floats, *, cfo_known: bool
) -> tuple[Bools, Bools]:
    """Which panels' paths stand out (rows, panels), and whether (rows,) they are enough for a reliable estimate.

    Args:
        strengths: (rows, paths), each path's log likelihood against noise.
        energies, leftovers: (rows, panels), what each panel's path explains, and what is left in its code.
    """
    receiver = paths.receiver
    log_directions = np.log([len(dictionary_of(aperture).atoms) for aperture in receiver.apertures])
    log_frequencies = math.log(2 * receiver.pilots)
    # A path must stand out of what is left in its own code too, and explain at least half of that code's energy.
    ratios = np.divide(energies, leftovers, np.full(leftovers.shape, np.inf), where=leftovers > 0)
    in_code = np.where(ratios > 1, max(receiver.blocks - 2, 1) * np.log1p(ratios), 0)
    excess = np.minimum(strengths[:, paths.los :], in_code) - log_directions
    detected = excess > OTHER_PATH + (log_frequencies if paths.doppler else 0)
    cfo_is_settled = np.full(len(excess), cfo_known)
    if paths.los and not paths.doppler:
        cfo_is_settled |= strengths[:, 0] > log_frequencies + FIRST_PATH
    enough = excess.max(axis=1) > FIRST_PATH + np.where(cfo_is_settled, 0, log_frequencies)
    enough &= detected.sum(axis=1) >= min(len(receiver.apertures), 2)
    return detected, enough


def rays_intersect(misses: Floats, directions: int) -> Bools:
    """Whether rays that miss each other by this chi-square intersect. ``directions`` counts all their parts."""
    return misses < 12 + 3 * max(directions - 3, 1)


def is_consistent(paths: Paths, found: Estimates, misses: Floats) -> Bools:
    """Whether (rows,) the rays intersect in front of the panels, at a point known to a quarter of its range.

    ``misses`` (rows,) is the chi-square by which they miss each other.
    """
    panels, points = paths.receiver.panels, found.position
    in_front = np.stack([panel.faces(points) for panel in panels], axis=1) | ~found.detected
    ranges = np.mean([panel.local(points)[1][:, 0] for panel in panels], axis=0)
    return (
        rays_intersect(misses, len(panels) * paths.receiver.parts)
        & in_front.all(axis=1)
        & (trace(found.covariance) < (ranges / 4) ** 2)
    )


def has_no_rival(paths: Paths, by_position: Fit, by_direction: Fit, margin: Floats) -> Bools:
    """Whether (rows,) the fit beats all that ended elsewhere, given the margin (rows,) from ``best_fit``.

    Where the poses are in doubt, a rival must beat the fit of free directions.
    """
    gained = 0 if paths.receiver.surveyed_exactly else evidence(paths, by_position.rss, by_direction.rss)
    return margin + gained > RIVAL_MARGIN
