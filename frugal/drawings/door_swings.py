"""Removing the symbols of doors from a layer of walls, where they would close the doorways."""

import numpy as np
import shapely

from .pairing import runs_of
from .segments import Segments, cross, members

#: The width of a door's leaf, m.
_NARROWEST_M, _WIDEST_M = 0.5, 1.3
#: The lines of a leaf, and the hinge, lie this near to where the swing puts them.
_LEAF_M = 0.07
#: A swing has many short chords. A longer line that carries on from them is the jamb.
_FEWEST_CHORDS, _LONGEST_CHORD_M = 6, 0.095


def without_door_swings(lines: Segments) -> tuple[Segments, int]:
    """The lines without each quarter circle that has a leaf from its centre to one end, and the number of those."""
    used, doors = np.zeros(len(lines), bool), 0
    chords = np.flatnonzero(lines.lengths < _LONGEST_CHORD_M)
    for run in (chords[group] for group in members(runs_of(lines[chords]))):
        if len(run) < _FEWEST_CHORDS or lines.lengths[run].sum() > 2 * _WIDEST_M:
            continue
        # A circle through the points has x^2 + y^2 = 2 (x, y) . centre + constant.
        points = lines.ends[run].reshape(-1, 2)
        terms = np.column_stack([2 * points, np.ones(len(points))])
        hinge = np.linalg.lstsq(terms, np.vecdot(points, points))[0][:2]
        radii = np.linalg.norm(points - hinge, axis=1)
        turn_deg = np.degrees(lines.lengths[run].sum() / radii.mean())
        if not (_NARROWEST_M < radii.mean() < _WIDEST_M and np.ptp(radii) < 0.01 and 75 < turn_deg < 105):
            continue
        sides = cross(points.mean(axis=0) - hinge, points - hinge)
        for end in points[[sides.argmin(), sides.argmax()]]:
            leaf = lines.tree.query(shapely.LineString([hinge, end]).buffer(_LEAF_M), "covers")
            leaf = leaf[lines.lengths[leaf] > 0.8 * radii.mean()]
            if len(leaf):
                doors += not used[run[0]]
                used[leaf] = used[run] = True
    return lines[~used], doors
