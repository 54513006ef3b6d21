"""Finding the walls between parallel lines.

Each line is cut wherever a parallel neighbour starts or ends. Across each part, the parallel lines form a stack, which
is divided into walls. A wall lies midway between the outermost two of its lines.
"""

import itertools
import math

import numpy as np
from scipy.spatial import KDTree

from ..support.arrays import Floats, Ints
from .segments import SAME_M, Segments, cross, groups_of, members

#: Lines up to this far apart are the faces of one wall. Doorways and passages are wider.
THICKEST_M = 0.62
#: Where most walls have two faces, lines that are left over are paired up to this distance.
THICKEST_SOLID_M = 1.25
#: Lines that are nearer than this are one line drawn twice.
_THINNEST_M = 0.008
#: A wider gap between two pairs of lines is a shaft between two walls, and not the cavity of one.
_WIDEST_CAVITY_M = 0.26
#: Lines that are nearer than this show a wall's plaster, and no wall of their own.
_THICKEST_PLASTER_M = 0.045
#: The chords of a curved wall's two faces are parallel only to within this angle.
_PARALLEL = math.sin(math.radians(8))
#: Lines that meet at a smaller turn are one curve.
SMOOTH = math.cos(math.radians(25))


def runs_of(lines: Segments, *, around_corners: bool = False) -> Ints:
    """(n,): a label that all lines of one curve share. By default a curve ends at a corner."""
    first, second = KDTree(lines.ends.reshape(-1, 2)).query_pairs(SAME_M, output_type="ndarray").T
    smooth = around_corners | (np.vecdot(lines.outwards[first], lines.outwards[second]) < -SMOOTH)
    return groups_of(len(lines), first[smooth] // 2, second[smooth] // 2)


def run_lengths(lines: Segments, *, around_corners: bool = False) -> Floats:
    """(n,), m: the length of the whole curve that each line is a part of."""
    labels = runs_of(lines, around_corners=around_corners)
    return np.bincount(labels, lines.lengths)[labels]


def _wall_around(offsets: list[float], own: int, thickest: float) -> tuple[int, int]:
    """The first and the last line of the wall that holds line ``own``, in a stack of lines at ascending offsets, m."""
    low, high = 0, len(offsets) - 1
    while low < high:
        gaps = {k: offsets[k + 1] - offsets[k] for k in range(low, high)}
        cut = max(gaps, key=gaps.__getitem__)
        fits = offsets[high] - offsets[low] <= thickest
        if gaps[cut] <= thickest and (high - low) % 2 and high - low > 1:
            # An even number of lines is divided so that none is left alone.
            cut = max(range(low + 1, high, 2), key=gaps.__getitem__)
            sides = offsets[cut] - offsets[low], offsets[high] - offsets[cut + 1]
            fits = max(sides) < _THICKEST_PLASTER_M or (fits and gaps[cut] <= _WIDEST_CAVITY_M)
        if fits:
            break
        low, high = (low, cut) if own <= cut else (cut + 1, high)
    return low, high


def paired(lines: Segments, thickest: float, only: Floats | None = None) -> tuple[Segments, Segments]:
    """The walls between lines at most ``thickest`` metres apart, and the parts of lines that belong to no wall.

    With ``only`` (k,), m, the walls must have one of those thicknesses, and may then be shorter than they are thick.
    """
    if not len(lines):
        return lines, lines
    first, second = lines.neighbours(2 * thickest)
    parallel = np.abs(cross(lines.directions[first], lines.directions[second])) < _PARALLEL
    first, second = first[parallel], second[parallel]
    along, aside = lines.local(first, lines.ends[second])
    spans = np.clip(np.sort(along, axis=1), 0, lines.lengths[first, None])
    slopes = (aside[:, 1] - aside[:, 0]) / (along[:, 1] - along[:, 0])
    intercepts = aside[:, 0] - slopes * along[:, 0]
    # The jambs of a doorway are parallel too, but are shorter than the distance between them.
    runs, apart = run_lengths(lines), np.abs(intercepts + slopes * spans.mean(axis=1))
    if only is None:
        facing = np.minimum(runs[first], runs[second]) > apart + SAME_M
    else:
        facing = (np.abs(apart[:, None] - only) < SAME_M).any(axis=1)
    pairs = np.flatnonzero(facing & (spans[:, 1] - spans[:, 0] > SAME_M / 3))
    pairs_of = {first[pairs[group[0]]]: pairs[group] for group in members(first[pairs])}

    walls, alone = [], []
    for line, (start, direction) in enumerate(zip(lines.ends[:, 0], lines.directions, strict=True)):
        mine, left = pairs_of.get(line, pairs[:0]), np.array([-direction[1], direction[0]])
        cuts = np.unique(np.r_[0, lines.lengths[line], spans[mine].ravel()].round(7))
        parts = []
        for low, high in itertools.pairwise(cuts):
            middle = (low + high) / 2
            here = mine[(spans[mine, 0] < middle) & (middle < spans[mine, 1])]
            stack = zip(intercepts[here] + slopes[here] * middle, second[here], here, strict=True)
            parts.append((_partner(line, list(stack), thickest), low, high))
        for partner, group in itertools.groupby(parts, lambda part: part[0]):
            run = list(group)
            span = np.array([run[0][1], run[-1][2]])
            points = start + span[:, None] * direction
            if partner == _ALONE:
                alone.append((*points, 0, lines.layer[line]))
            elif partner != _COVERED:
                across = intercepts[partner] + slopes[partner] * span
                layer = min(lines.layer[line], lines.layer[second[partner]])
                walls.append((*(points + across[:, None] / 2 * left), abs(across.mean()), layer))
    found, rest = Segments.of(walls), Segments.of(alone)
    return found.with_ends(found.ends), rest.with_ends(rest.ends)


#: What ``_partner`` says of a line that is in no wall, and of one whose wall another line reports.
_ALONE, _COVERED = -1, -2


def _partner(line: int, others: list[tuple[float, int, int]], thickest: float) -> int:
    """The pair that joins a line to its wall's other face. Each of the ``others`` is an offset, a line and a pair."""
    stack: list[tuple[float, int, int]] = []
    for entry in sorted([*others, (0.0, line, _ALONE)]):
        if stack and entry[0] - stack[-1][0] < _THINNEST_M:
            stack[-1] = min(stack[-1], entry, key=lambda one: one[1])
        else:
            stack.append(entry)
    own = next((k for k, entry in enumerate(stack) if entry[1] == line), None)
    if own is None:
        return _COVERED
    low, high = _wall_around([entry[0] for entry in stack], own, thickest)
    if low == high:
        return _ALONE
    _, other, pair = stack[low + high - own]
    return pair if own in (low, high) and line < other else _COVERED
