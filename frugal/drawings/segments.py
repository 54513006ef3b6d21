"""Straight segments in the plane, and the few things that every step of the wall finding asks of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from ..support.arrays import Floats, Ints

#: Points and lines that are nearer than this are the same.
SAME_M = 0.003
#: A drawing's lines that should meet may miss each other by this much.
SLOPPY_M = 0.04
#: More pairs of neighbouring lines than this come from a pattern, and not from walls.
_MAX_NEIGHBOURS = 3_000_000


def cross(first: Floats, second: Floats) -> Floats:
    """The cross product (...) of vectors in the plane (..., 2)."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def groups_of(count: int, first: Ints, second: Ints) -> Ints:
    """(count,): a label that all items share which are linked, directly or not, by the pairs (first, second)."""
    return connected_components(coo_array((np.ones(len(first)), (first, second)), (count, count)), directed=False)[1]


def members(labels: Ints) -> list[Ints]:
    """The indices that bear each label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


@dataclass(frozen=True, eq=False)
class Segments:
    """Lines of a drawing, or the centre lines of walls.

    Attributes:
        ends: (n, 2 ends, 2), m.
        thickness: (n,), m. It is 0 for a line, and for a wall that is drawn as a single line.
        layer: (n,), the index of the layer that each comes from.
    """

    ends: Floats
    thickness: Floats
    layer: Ints

    @staticmethod
    def of(rows: Sequence[tuple[Any, ...]]) -> "Segments":
        """From rows of a start, an end, a thickness and a layer."""
        ends = np.reshape([row[:2] for row in rows], (-1, 2, 2)).astype(float)
        return Segments(ends, np.array([row[2] for row in rows], float), np.array([row[3] for row in rows], int))

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, which: Any) -> "Segments":
        return Segments(self.ends[which], self.thickness[which], self.layer[which])

    def __add__(self, other: "Segments") -> "Segments":
        names = "ends", "thickness", "layer"
        return Segments(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))

    def with_ends(self, ends: Floats) -> "Segments":
        """The same with other ends, and without those that then have no length."""
        moved = replace(self, ends=ends)
        return moved[moved.lengths > SAME_M / 2]

    @cached_property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)

    @cached_property
    def directions(self) -> Floats:
        return (self.ends[:, 1] - self.ends[:, 0]) / self.lengths[:, None]

    @cached_property
    def outwards(self) -> Floats:
        """(2 n, 2): the direction in which each end points. End k belongs to segment k // 2."""
        return np.stack([-self.directions, self.directions], axis=1).reshape(-1, 2)

    @cached_property
    def shapes(self) -> Any:
        return shapely.linestrings(self.ends)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def bodies(self, margin: float = 0) -> Any:
        """Each wall's footprint, which reaches half its thickness beyond its ends, grown by the margin, m."""
        return shapely.buffer(self.shapes, self.thickness / 2 + margin, cap_style="square")

    def neighbours(self, reach: float) -> tuple[Ints, Ints]:
        """All ordered pairs of different segments that come within the reach, m, sorted by the first."""
        found, total = [np.empty((2, 0), int)], 0
        for start in range(0, len(self), 200):
            pairs = self.tree.query(self.shapes[start : start + 200], "dwithin", reach)
            found.append(pairs + np.array([[start], [0]]))
            if (total := total + pairs.shape[1]) > _MAX_NEIGHBOURS:
                raise InputError("the lines lie too densely to be walls. Check the units, or choose fewer layers.")
        first, second = np.hstack(found)
        return first[first != second], second[first != second]

    def local(self, which: Ints, points: Floats) -> tuple[Floats, Floats]:
        """How far points (n, k, 2) lie along these segments (n,) from their starts, and to their left: each (n, k)."""
        offsets, directions = points - self.ends[which, :1], self.directions[which, None]
        return np.vecdot(offsets, directions), cross(directions, offsets)

    def distances(self, origin: Floats, directions: Floats) -> Floats:
        """(rays, n): how far rays from one point (2,) along unit directions (rays, 2) run to each segment, or inf."""
        offsets, sines = self.ends[:, 0] - origin, cross(directions[:, None], self.directions)
        with np.errstate(divide="ignore", invalid="ignore"):
            far, along = cross(offsets, self.directions) / sines, cross(offsets, directions[:, None]) / sines
        return np.where((far > 0) & (along >= -1e-9) & (along <= self.lengths + 1e-9), far, np.inf)


def merged_in_line(segments: Segments) -> Segments:
    """Make one of all segments of one layer and thickness that lie in one line, and touch or overlap."""
    first, second = segments.neighbours(SAME_M)
    alike = (segments.layer[first] == segments.layer[second]) & (segments.lengths[first] >= segments.lengths[second])
    alike &= np.abs(segments.thickness[first] - segments.thickness[second]) < SAME_M
    # The short chords of a tight curve are each within the tolerance of the next one's line, but are not parallel.
    alike &= np.abs(cross(segments.directions[first], segments.directions[second])) < 0.01
    alike &= np.abs(segments.local(first, segments.ends[second])[1]).max(axis=1) < SAME_M
    rows = []
    for group in members(groups_of(len(segments), first[alike], second[alike])):
        longest, points = group[segments.lengths[group].argmax()], segments.ends[group].reshape(-1, 2)
        along = points @ segments.directions[longest]
        start, end = points[along.argmin()], points[along.argmax()]
        if len(group) > 2 and np.abs(cross(end - start, points - start)).max() > 2 * SAME_M * np.ptp(along):
            rows += [(*segments.ends[one], segments.thickness[one], segments.layer[one]) for one in group]
        else:
            rows.append((start, end, segments.thickness[longest], segments.layer[longest]))
    return Segments.of(rows)
