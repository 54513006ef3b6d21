"""Keeping every curve of a sweep visible where several coincide, as efficient methods do on the bound.

No point is moved. Where markers would cover each other, the curves take turns to show theirs. Hollow markers take
turns among themselves, and grow to frame the filled ones, so that they cost those no turn.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from .description import Chart, Curve

#: Markers nearer to each other than this share of the axis cover each other.
_COVERED = 0.02

#: The height of a curve's marker as a share of the y axis, at each x where it has one.
Heights = dict[float, float]


def _heights(chart: Chart, curve: Curve, low: float, high: float) -> Heights:
    scale = math.log if chart.y_log else float
    length = scale(high) - scale(low) or 1
    points = zip(curve.x, curve.measured, strict=True)
    return {x: scale(y) / length for x, y in points if math.isfinite(y) and (y > 0 or not chart.y_log)}


def _covers(first: Heights, second: Heights, x: float) -> bool:
    return x in first and x in second and abs(first[x] - second[x]) < _COVERED


def _take_turns(heights: Mapping[int, Heights]) -> dict[int, set[float]]:
    """For each curve, the x values at which it leaves its marker out.

    Whose turn it is follows from a point's place in the sweep, so the pattern stands still while a run goes on. A curve
    whose turn never comes keeps all its markers.
    """
    numbers = list(heights)
    left_out: dict[int, set[float]] = {number: set() for number in numbers}
    for place, x in enumerate(sorted({x for curve in heights.values() for x in curve})):
        first, marked = place % len(numbers), list[int]()
        for number in numbers[first:] + numbers[:first]:
            if any(_covers(heights[number], heights[other], x) for other in marked):
                left_out[number].add(x)
            else:
                marked.append(number)
    return {number: xs if len(xs) < len(heights[number]) else set() for number, xs in left_out.items()}


def with_visible_markers(chart: Chart) -> Chart:
    """The chart with each curve's ``unmarked`` and ``framing`` set for its present zoom and its present curves."""
    if not chart.sweep:
        return chart
    curves, ends = list(chart.curves), chart.span("y")
    for layer in ("", "stale"):
        # The dashed curves are bounds, which keep their own small marks.
        measured = {
            number: _heights(chart, curve, *ends)
            for number, curve in enumerate(curves)
            if curve.layer == layer and curve.marker and curve.line not in ("dash", "longdash")
        }
        hollow = {number: heights for number, heights in measured.items() if curves[number].hollow}
        filled = {number: heights for number, heights in measured.items() if number not in hollow}
        for number, left_out in (_take_turns(filled) | _take_turns(hollow)).items():
            curve, own = curves[number], measured[number]
            framing = curve.hollow and any(_covers(own, other, x) for other in filled.values() for x in own)
            unmarked = [index for index, x in enumerate(curve.x) if x in left_out]
            curves[number] = replace(curve, unmarked=unmarked, framing=framing)
    return replace(chart, curves=curves)
