"""The description of a chart that all three renderers draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats

Line = Literal["solid", "dash", "longdash", "dot", "dashdot", "none"]

#: Behind a heatmap, where a cell has no value.
BLANK = "#d9d9d9"
FADED = 0.4
UPPER_LIMIT_NOTE = "Arrow: no event, drawn at the 95% upper limit"


@dataclass(frozen=True)
class Curve:
    """
    Attributes:
        y: NaN leaves a gap.
        low, high: the 95% interval, NaN where there is none. Empty for a curve without intervals.
        limits: the indices where ``y`` is an upper limit and not a measurement.
        steps: draw as a staircase that rises at each x.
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
    """
    Attributes:
        x, y: the cells' centres, evenly spaced.
        values: (len(y), len(x)). Cells that are not finite are blank.
        span: the values at the two ends of the colour scale.
    """

    label: str
    x: Floats
    y: Floats
    values: Floats
    span: tuple[float, float]
    log: bool = False
    reverse: bool = False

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
        factors = (1, 2, 5) if high / low < 300 else (1,)
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        steps = [float(f"{factor}e{decade}") for decade in decades for factor in factors]
        return [step for step in steps if low <= step <= high]


@dataclass(frozen=True)
class Chart:
    """A chart. All its texts are plain text, which each renderer escapes.

    Attributes:
        key: its name in files and on the command line.
        note: a line for the reader, or why the chart is empty.
    """

    key: str
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve] = ()
    x_log: bool = False
    y_log: bool = False
    y_range: tuple[float, float] | None = None
    heatmap: Heatmap | None = None
    note: str = ""

    @property
    def empty(self) -> bool:
        return not self.curves and self.heatmap is None

    @property
    def has_limits(self) -> bool:
        return any(curve.limits for curve in self.curves)

    def decades(self, axis: str) -> float:
        """How many powers of ten the curves span along "x" or "y"."""
        values = [value for curve in self.curves for value in getattr(curve, axis) if value > 0]
        return math.log10(max(values) / min(values)) if values else 0

    @property
    def whole_ticks(self) -> list[float] | None:
        """The x values themselves, where they are a few counts that automatic ticks would miss or split."""
        values = sorted({value for curve in self.curves for value in curve.x})
        return values if self.x_label.startswith(("Pilots", "Panels")) and 0 < len(values) <= 9 else None
