"""What a chart shows, described without any plotting library, so that all three renderers draw the same."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...errors import InputError, shown
from ...support.arrays import Floats
from .ticks import log_ticks, round_ticks, short_log_ticks

Line = Literal["solid", "dash", "longdash", "dot", "dashdot", "none"]
LayerKind = Literal["", "stale", "pinned"]
Range = tuple[float, float]

#: The colour of a heatmap's cells that have no value.
BLANK = "#d9d9d9"
#: A tag counts as near a map's middle within this share of its sides.
_NEAR_THE_MIDDLE = 0.2
#: The opacity of a stale curve or map, the opacity of a pinned curve's band, and that band's width in line widths.
FADED, PALE, BAND_WIDTHS = 0.4, 0.22, 4.5
#: A log axis that spans fewer decades than this shows too few powers of ten to read it by.
_FEW_DECADES = 1.5
#: A map's coordinates from this size on, as on a map grid, make labels too long for the usual number of ticks.
_FAR_M = 1e4
UPPER_LIMIT_NOTE = "Arrow: no event, drawn at the 95% upper limit"


@dataclass(frozen=True)
class Curve:
    """One curve of a chart, or one set of marks.

    Attributes:
        label: its entry in the legend.
        x, y: its points. A NaN leaves a gap.
        colour, marker, hollow, line, faded: its style.
        low, high: each point's 95% interval, NaN where it has none. Both are empty for a curve without intervals.
        limits: the indices at which ``y`` is an upper limit and not a measurement.
        steps: whether it is drawn as a staircase that rises at each x.
        group: the name under which it is hidden together with related curves, such as "glrt-ml@nlos" or "bound@los".
        member: in a family of curves, its value of the second sweep in words. It can be hidden under this name too.
        unmarked: the indices of the points that get no marker, so that another curve's marker shows there.
        framing: whether its hollow markers are large, so that they show around those of a curve that lies on it.
        layer: "" for the current run, "stale" for a run whose settings have changed since, which is faded, or "pinned"
            for a run that is kept for comparison, which is a wide pale band under the others.
        area: whether the points are the outline of a pale area under the other curves. They are then no data.
        dense: whether it has so many points that its markers are small dots.
        thin: whether its line is a hairline, as a large floor plan's must be to leave the map in sight.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    colour: str = "#000000"
    marker: str | None = None
    hollow: bool = False
    line: Line = "solid"
    faded: bool = False
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    limits: Sequence[int] = ()
    steps: bool = False
    group: str = ""
    layer: LayerKind = ""
    unmarked: Sequence[int] = ()
    framing: bool = False
    member: str = ""
    area: bool = False
    dense: bool = False
    thin: bool = False

    @property
    def band(self) -> bool:
        return self.layer == "pinned"

    @property
    def opacity(self) -> float:
        if self.band or self.area:
            return PALE
        return FADED if self.faded or self.layer == "stale" else 1

    @property
    def depth(self) -> int:
        """Its place in the order of drawing: bands, stale curves, hollow ones, filled ones, plain lines, then marks."""
        if self.band or self.area:
            return 0
        if self.layer or self.dense:
            return 1
        if self.line == "none":
            return 5
        return 4 if self.marker is None else 2 if self.hollow else 3

    @property
    def has_bars(self) -> bool:
        return bool(self.low) and not self.band

    @property
    def measured(self) -> list[float]:
        """``y`` with gaps at the upper limits, so that no line runs through them."""
        return [math.nan if index in self.limits else value for index, value in enumerate(self.y)]

    @property
    def limit_points(self) -> tuple[list[float], list[float]]:
        return [self.x[index] for index in self.limits], [self.y[index] for index in self.limits]

    @property
    def bars(self) -> tuple[Floats, Floats]:
        """How far each interval reaches below and above its point."""
        y = np.array(self.y)
        return np.nan_to_num(np.maximum(y - self.low, 0)), np.nan_to_num(np.maximum(self.high - y, 0))


@dataclass(frozen=True, eq=False)
class Heatmap:
    """A grid of coloured cells.

    Attributes:
        label: the title of the colour bar.
        x, y: the cells' centres, evenly spaced.
        values: (len(y), len(x)). Cells that are not finite are blank.
        span: the values at the two ends of the colour scale.
        log, reverse: whether that scale is logarithmic, and whether low values are the bright ones.
        faded: whether the page draws the cells pale, because a new map is on its way.
        column: the values' heading in a CSV file, where it is not the label.
    """

    label: str
    x: Floats
    y: Floats
    values: Floats
    span: tuple[float, float]
    log: bool = False
    reverse: bool = False
    faded: bool = False
    column: str = ""

    @property
    def opacity(self) -> float:
        return FADED if self.faded else 1

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The outer edges: left, right, bottom, top. A single row or column spans all direction cosines."""
        (left, right), (bottom, top) = (
            (1.5 * axis[0] - axis[1] / 2, 1.5 * axis[-1] - axis[-2] / 2) if len(axis) > 1 else (-1, 1)
            for axis in (self.x, self.y)
        )
        return round(float(left), 9), round(float(right), 9), round(float(bottom), 9), round(float(top), 9)

    def scaled(self, values: Floats | Sequence[float]) -> Floats:
        """Values on the colour axis: their logarithm for a log scale, NaN for a blank."""
        known = np.where(np.isfinite(values), values, np.nan)
        return np.log10(known) if self.log else known

    @property
    def ticks(self) -> list[float]:
        low, high = self.span
        if not self.log:
            return np.linspace(low, high, 5).tolist()
        return short_log_ticks(low, high) if high / low < 300 else log_ticks(low, high, (1,))


@dataclass(frozen=True)
class Tag:
    """A short text beside a point, such as a panel's number."""

    text: str
    x: float
    y: float


@dataclass(frozen=True)
class SceneValue:
    """The scene's own value of the swept setting, and that value in words. It may be infinite."""

    value: float
    text: str


@dataclass(frozen=True)
class Chart:
    """What a chart shows. Its texts are plain, without markup.

    Attributes:
        key: its name in files and on the command line.
        title, x_label, y_label: its heading and the titles of its axes.
        curves: its curves and marks.
        x_log, y_log: whether each axis is logarithmic.
        x_range, y_range: what the axes show, in the data's units. Without a range, an axis fits the data.
        heatmap: the coloured cells under the curves, if the chart is a map or a spectrum.
        note: a line for the reader, or the reason why the chart is empty.
        tags: short texts beside points.
        sweep: the name of the swept setting, if that is what x is.
        scene_value: a mark on that axis. Only the page draws it, and exported figures do not.
        to_scale: whether a metre is as long on both axes. Such a chart states both ranges.
        wide: whether it has so much detail that its picture takes two columns.
    """

    key: str
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve] = ()
    x_log: bool = False
    y_log: bool = False
    y_range: Range | None = None
    heatmap: Heatmap | None = None
    note: str = ""
    x_range: Range | None = None
    tags: Sequence[Tag] = ()
    sweep: str = ""
    scene_value: SceneValue | None = None
    to_scale: bool = False
    wide: bool = False

    @property
    def is_map(self) -> bool:
        """Whether its height follows from its width and its ``aspect``."""
        return self.to_scale or self.heatmap is not None

    @property
    def empty(self) -> bool:
        return not self.curves and self.heatmap is None

    @property
    def has_limits(self) -> bool:
        return any(curve.limits for curve in self.curves)

    @property
    def bottom_to_top(self) -> list[tuple[int, Curve]]:
        """The curves with their indices, in the order to draw them."""
        return sorted(enumerate(self.curves), key=lambda pair: pair[1].depth)

    @property
    def listed(self) -> list[Curve]:
        """The curves that a printed legend lists. More than two pinned ones share an entry, which has no points."""
        bands = [curve for curve in self.curves if curve.band]
        if len(bands) <= 2:
            return list(self.curves)
        remark = bands[0].label[bands[0].label.find("(pinned") + 1 : -1]
        shared = Curve(remark[:1].upper() + remark[1:], [], [], layer="pinned")
        return [*(curve for curve in self.curves if not curve.band), shared]

    def as_shown(
        self, hidden: Collection[str], x_range: Sequence[float] | None = None, y_range: Sequence[float] | None = None
    ) -> "Chart":
        """Return a copy that is zoomed and leaves some curves out.

        Args:
            hidden: the groups and layers to leave out, such as ``{"glrt-ml@nlos", "bound@los", "pinned"}``.
            x_range, y_range: the two ends of each axis in the data's units. By default they stay as they are.
        """
        names = set(hidden) - {""}
        return replace(
            self,
            curves=[curve for curve in self.curves if not names & {curve.group, curve.layer, curve.member}],
            x_range=self.x_range if x_range is None else _checked_range(x_range, self.x_log),
            y_range=self.y_range if y_range is None else _checked_range(y_range, self.y_log),
        )

    def is_log(self, axis: str) -> bool:
        return self.x_log if axis == "x" else self.y_log

    def view(self, axis: str) -> Range | None:
        """The two ends of the axis "x" or "y", or None if the renderer is to fit them to the curves."""
        chosen = self.x_range if axis == "x" else self.y_range
        if chosen or self.heatmap is None:
            return chosen
        return self.heatmap.extent[:2] if axis == "x" else self.heatmap.extent[2:]

    @property
    def aspect(self) -> float:
        """A map's height over its width."""
        (left, right), (bottom, top) = self.view("x") or (0, 1), self.view("y") or (0, 1)
        return (top - bottom) / (right - left)

    def in_view(self, x: float, y: float) -> bool:
        ends = self.view("x"), self.view("y")
        return all(end is None or end[0] <= value <= end[1] for end, value in zip(ends, (x, y), strict=True))

    @property
    def placed_tags(self) -> list[tuple[Tag, int, int]]:
        """The tags in view, each with the step in x and y (-1, 0 or 1) from its point towards the middle.

        Near the middle the step leads away from it, since tags that face each other there would overlap.
        """
        (left, right), (bottom, top) = self.view("x") or (0, 1), self.view("y") or (0, 1)
        placed = []
        for tag in self.tags:
            across, up = (tag.x - left) / (right - left) - 0.5, (tag.y - bottom) / (top - bottom) - 0.5
            step = (-1 if across > 0 else 1, 0) if abs(across) > abs(up) else (0, -1 if up > 0 else 1)
            if max(abs(across), abs(up)) < _NEAR_THE_MIDDLE:
                step = (-step[0], -step[1])
            if self.in_view(tag.x, tag.y):
                placed.append((tag, *step))
        return placed

    def span(self, axis: str) -> Range:
        """The two ends of the axis "x" or "y", or else the least and the greatest value that it can show."""
        floor = 0 if self.is_log(axis) else -math.inf
        drawn = [getattr(curve, axis) for curve in self.curves]
        drawn += [ends for curve in self.curves if axis == "y" and curve.has_bars for ends in (curve.low, curve.high)]
        values = [value for some in drawn for value in some if floor < value < math.inf] or [1]
        return self.view(axis) or (min(values), max(values))

    def decades(self, axis: str) -> float:
        """How many powers of ten a log axis, "x" or "y", spans."""
        low, high = self.span(axis)
        return math.log10(high / low)

    @property
    def whole_ticks(self) -> list[float] | None:
        """Ticks at the x values themselves, if those are a few counts that automatic ticks would miss or split."""
        low, high = self.x_range or (-math.inf, math.inf)
        values = sorted({x for curve in self.curves for x in curve.x if low <= x <= high and x % 1 == 0})
        return (
            values
            if self.x_label.startswith(("Pilots", "Panels", "Elements", "Phase bits")) and 0 < len(values) <= 9
            else None
        )

    def far_ticks(self, axis: str) -> list[float] | None:
        """Fewer ticks on "x" or "y" for a printed map far from the origin, whose labels are long. Otherwise None."""
        ends = self.view(axis)
        if not self.is_map or ends is None or max(map(abs, ends)) < _FAR_M:
            return None
        return round_ticks(*ends, most=4 if axis == "x" else 7)

    def ticks(self, axis: str) -> list[float] | None:
        """The ticks of "x" or "y", or None where a renderer's own will do."""
        if axis == "x" and self.whole_ticks:
            return self.whole_ticks
        if not self.is_log(axis) or self.decades(axis) >= _FEW_DECADES:
            return None
        low, high = self.span(axis)
        return short_log_ticks(low, high) if low < high else None


def _checked_range(ends: Sequence[float], log: bool) -> Range:
    try:
        low, high = sorted(map(float, ends))
    except (TypeError, ValueError, OverflowError):
        low = high = math.nan
    if not (0 if log else -math.inf) < low < high < math.inf:
        needed = "two different numbers above zero" if log else "two different numbers"
        raise InputError(f"expected an axis range of {needed}, found {shown(ends)}.")
    return low, high
