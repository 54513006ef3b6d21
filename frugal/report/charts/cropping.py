"""Clipping lines, polygons and curves to a view.

A zoomed chart needs this in TeX, which cannot place a point 6 m off the page. The printed 3-D scene uses it too.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from ...support.arrays import Floats
from .description import Chart, Curve

#: A cropped curve reaches at most this many times the view's width beyond each side of it.
_REACH = 5


def cut_segment(start: Floats, end: Floats, box: Floats) -> Floats | None:
    """Clip the segment from ``start`` (n,) to ``end`` (n,) by Liang and Barsky's algorithm.

    Returns the ends (2, n) of the part inside ``box`` (2, n), a lower and an upper corner, or None if no part is.
    """
    enter, leave = 0.0, 1.0
    for origin, step, low, high in zip(start, end - start, *box, strict=True):
        if step:
            first, last = sorted(((low - origin) / step, (high - origin) / step))
            enter, leave = max(enter, first), min(leave, last)
        elif not low <= origin <= high:
            return None
    return start + np.outer([enter, leave], end - start) if enter <= leave else None


def cut_polygon(corners: Floats, box: Floats) -> Floats:
    """(corners, n): the part of a convex polygon (corners, n) inside ``box`` (2, n) (Sutherland and Hodgman)."""
    for axis, (side, inward) in itertools.product(range(box.shape[1]), ((0, 1), (1, -1))):
        depths = inward * (corners[:, axis] - box[side, axis])
        if np.all(depths >= 0):
            continue
        kept = []
        for here, there in itertools.pairwise([*range(len(corners)), 0]):
            if depths[here] >= 0:
                kept.append(corners[here])
            if depths[here] * depths[there] < 0:
                share = depths[here] / (depths[here] - depths[there])
                kept.append(corners[here] + share * (corners[there] - corners[here]))
        corners = np.reshape(kept, (-1, box.shape[1]))
    return corners


def _on_paper(chart: Chart, axis: str, values: Floats) -> Floats:
    """Values in the coordinates in which the chart's lines are straight: their logarithms on a log axis."""
    return np.log10(np.where(values > 0, values, np.nan)) if chart.is_log(axis) else values


def _from_paper(chart: Chart, axis: str, values: Floats) -> Floats:
    return 10**values if chart.is_log(axis) else values


def _surroundings(chart: Chart, axis: str) -> Floats:
    """(2,): the ends of the range that is kept along an axis, in the coordinates of ``_on_paper``."""
    ends = chart.view(axis)
    if ends is None:
        return np.array([-math.inf, math.inf])
    low, high = _on_paper(chart, axis, np.array(ends))
    return np.array([low, high]) + _REACH * (high - low) * np.array([-1, 1])


def cropped(curve: Curve, chart: Chart) -> Curve:
    """A curve that looks the same in the chart's view, and reaches at most a few views beyond it."""
    box = np.column_stack([_surroundings(chart, axis) for axis in "xy"])
    (left, right), (bottom, top) = _from_paper(chart, "x", box[:, 0]), _from_paper(chart, "y", box[:, 1])
    if curve.low:
        low, high = np.clip([curve.low, curve.high], bottom, top).tolist()
        curve = replace(curve, low=low, high=high)
    x, y = np.array(curve.x, float), np.array(curve.y, float)
    far = (x < left) | (x > right) | (y < bottom) | (y > top)
    if not far.any():
        return curve
    if curve.steps or curve.area:
        return replace(curve, x=np.clip(x, left, right).tolist(), y=np.clip(y, bottom, top).tolist())
    return _without(curve, far.tolist(), chart, box)


def _without(curve: Curve, far: list[bool], chart: Chart, box: Floats) -> Curve:
    """The curve with each far point replaced by a gap, and by the places where its lines leave ``box`` (2, 2)."""
    points = np.column_stack(
        [_on_paper(chart, "x", np.array(curve.x)), _on_paper(chart, "y", np.array(curve.measured))]
    )
    low, high = (curve.low, curve.high) if curve.low else ([math.nan] * len(far),) * 2
    rows: list[tuple[float, ...]] = []
    limits = []
    for here, there in itertools.zip_longest(range(len(far)), range(1, len(far))):
        if here in curve.limits and not far[here]:
            limits.append(len(rows))
        rows.append((math.nan,) * 4 if far[here] else (curve.x[here], curve.y[here], low[here], high[here]))
        if there is None or not (far[here] or far[there]) or not np.isfinite(points[[here, there]]).all():
            continue
        part = cut_segment(points[here], points[there], box)
        for x, y in () if part is None else part[[far[here], far[there]]]:
            rows.append((float(_from_paper(chart, "x", x)), float(_from_paper(chart, "y", y)), math.nan, math.nan))
    x, y, low, high = np.transpose(rows).tolist()
    return replace(curve, x=x, y=y, low=low if curve.low else (), high=high if curve.low else (), limits=limits)
