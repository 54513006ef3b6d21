"""Drawing a chart with matplotlib as PNG, SVG or vector PDF, one IEEE column wide and without a browser."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.ticker import NullFormatter

from .coinciding_curves import with_visible_markers
from .description import BAND_WIDTHS, BLANK, UPPER_LIMIT_NOTE, Chart, Curve, Heatmap
from .matplotlib_setup import own_settings
from .ticks import tick_text

COLUMN_INCHES = 3.5
_LINE_POINTS = 0.9
_THIN_POINTS = 0.3
#: So many letters of a legend fill the column.
_LEGEND_LETTERS = 68

_STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 8,
    "legend.fontsize": 7,
    "axes.linewidth": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "pdf.fonttype": 42,
    "svg.hashsalt": "frugal",
}
MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "star": "*",
    "pentagon": "p",
    "hexagon": "h",
    "x": "x",
    "plus": "+",
    "bar": "|",
}
MARKERS |= {
    "triangle-up": "^",
    "triangle-down": "v",
    "triangle-left": "<",
    "triangle-right": ">",
    "ring": "o",
    "frame": "s",
}
_LINES = {"solid": "-", "dash": (0, (3, 2)), "longdash": (0, (7, 3)), "dot": ":", "dashdot": "-.", "none": "none"}
#: matplotlib measures dashes in line widths, so a band needs shorter ones.
_BAND_LINES: dict[str, Any] = _LINES | {"dash": (0, (1.5, 0.6)), "longdash": (0, (3, 0.6)), "dot": (0, (0.5, 0.4))}
_BAND_LINES |= {"dashdot": (0, (2, 0.4, 0.5, 0.4))}


def _style(curve: Curve) -> dict[str, Any]:
    style: dict[str, Any] = {"color": curve.colour, "alpha": curve.opacity, "linestyle": _LINES[curve.line]}
    marker = MARKERS.get(curve.marker or ("plus" if len(curve.x) == 1 else ""))
    if curve.steps:
        style |= {"drawstyle": "steps-post", "markevery": max(1, len(curve.x) // 6)}
    if curve.band:
        # Dots as wide as the band show a point that has no neighbour.
        width = BAND_WIDTHS * _LINE_POINTS
        style |= {"marker": "o" if marker else None, "markersize": width, "markeredgewidth": 0}
        return style | {"linewidth": width, "linestyle": _BAND_LINES[curve.line], "zorder": 1.8}
    if curve.dense:
        return style | {"marker": marker, "markersize": 1.6, "markeredgewidth": 0, "zorder": 1.9}
    if curve.unmarked:
        style["markevery"] = [index for index in range(len(curve.x)) if index not in curve.unmarked]
    ring = curve.marker in ("ring", "frame")
    size = 7.5 if curve.framing else 5 if curve.line == "none" or curve.marker == "star" else 3.2
    return style | {
        "linewidth": _THIN_POINTS if curve.thin else _LINE_POINTS,
        "marker": marker,
        "markersize": 11 if ring else size,
        "markeredgewidth": 1 if curve.line == "none" else 0.7,
        "markerfacecolor": "none" if ring else "white" if curve.hollow else curve.colour,
        "zorder": 3 if curve.line in ("dash", "longdash", "none") else 2 + curve.depth / 10,
    }


def _draw_curve(axes: Axes, chart: Chart, curve: Curve) -> Artist:
    if curve.area:
        return axes.fill(curve.x, curve.y, color=curve.colour, alpha=curve.opacity, linewidth=0)[0]
    style = _style(curve)
    if curve.line == "none" and not curve.dense:
        # A mark on the frame is drawn whole, and one beyond it not at all.
        seen = [index for index, point in enumerate(zip(curve.x, curve.y, strict=True)) if chart.in_view(*point)]
        style |= {"clip_on": False, "markevery": seen}
    (line,) = axes.plot(curve.x, curve.measured, **style)
    line.set_in_layout(False)
    if curve.unmarked and not curve.hollow:
        # The few markers of a curve that takes turns are drawn again, above the dashes of the bound that it lies on.
        style |= {"linestyle": "none", "zorder": 3.1}
        axes.plot(curve.x, curve.measured, **style)[0].set_in_layout(False)
    if curve.has_bars:
        thin: dict[str, Any] = {"ecolor": curve.colour, "elinewidth": 0.5, "alpha": 0.7 * curve.opacity, "zorder": 1.9}
        axes.errorbar(curve.x, curve.y, curve.bars, fmt="none", **thin)
    if curve.limits:
        style |= {"linestyle": "none", "markevery": None}
        axes.plot(*curve.limit_points, **style)
    arrow = {"arrowstyle": "<-", "color": curve.colour, "linewidth": 0.6, "alpha": curve.opacity}
    arrow |= {"shrinkA": 0, "shrinkB": 0, "clip_box": axes.bbox, "clip_on": True}
    for point in zip(*curve.limit_points, strict=True):
        axes.annotate("", point, (0, -10), textcoords="offset points", arrowprops=arrow, size=6).set_in_layout(False)
    return line


def colour_map(heatmap: Heatmap) -> Any:
    return matplotlib.colormaps["viridis_r" if heatmap.reverse else "viridis"].with_extremes(bad=BLANK)


def _draw_heatmap(axes: Axes, heatmap: Heatmap) -> None:
    norm = (LogNorm if heatmap.log else Normalize)(*heatmap.span)
    values = np.ma.masked_invalid(heatmap.values)
    image = axes.imshow(values, colour_map(heatmap), norm, origin="lower", extent=heatmap.extent, interpolation="none")
    bar = axes.figure.colorbar(
        image, axes.inset_axes((1.04, 0, 0.04, 1)), label=heatmap.label, ticks=heatmap.ticks, format="%g"
    )
    bar.minorticks_off()
    axes.tick_params(pad=4.5)


def _draw_tags(axes: Axes, chart: Chart) -> None:
    box = {"boxstyle": "square,pad=0.12", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    for tag, right, up in chart.placed_tags:
        across, along = {1: "left", 0: "center", -1: "right"}[right], {1: "bottom", 0: "center", -1: "top"}[up]
        shift = 5 * right, 5 * up
        axes.annotate(
            tag.text, (tag.x, tag.y), shift, textcoords="offset points", ha=across, va=along, size=7, bbox=box
        )


def _set_axes(axes: Axes, chart: Chart) -> None:
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if chart.is_log(name):
            axes.set(**{f"{name}scale": "log"})
            axis.set_minor_formatter(NullFormatter())
        else:
            axes.ticklabel_format(axis=name, useOffset=False)  # type: ignore[arg-type]
        if ticks := chart.ticks(name) or chart.far_ticks(name):
            axis.set_ticks(ticks, list(map(tick_text, ticks)))
            axis.set_ticks([], minor=True)
        if ends := chart.view(name):
            axes.set(**{f"{name}lim": ends})


class Legend:
    """A legend's labels in as many columns as fit, with long ones wrapped."""

    def __init__(self, labels: Sequence[str], title: str = "") -> None:
        longest = max(map(len, labels), default=0)
        self.columns = 3 if longest <= 16 else 2 if longest <= 28 else 1
        self.labels = [textwrap.fill(label, _LEGEND_LETTERS).replace("$", r"\$") for label in labels]
        self.title = title

    @property
    def inches(self) -> float:
        """The legend's height."""
        lines = sum(label.count("\n") + 1 for label in self.labels)
        return 0.15 * (math.ceil(lines / self.columns) + len(self.title.splitlines()))

    def draw(self, figure: Figure, handles: Sequence[Any], place: Any) -> None:
        appearance: dict[str, Any] = {"columnspacing": 1.0, "handlelength": 2.4, "handletextpad": 0.4, "borderpad": 0.1}
        appearance |= {"labelspacing": 0.3, "frameon": False, "title": self.title or None, "title_fontsize": 7}
        if handles:
            figure.legend(handles, self.labels, loc=place, ncols=self.columns, **appearance)


def _draw(chart: Chart, axes: Axes) -> list[Artist]:
    """Draw the chart into the axes, and return the line of each curve that it lists."""
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    drawn = {curve.label: _draw_curve(axes, chart, curve) for curve in chart.curves}
    handles = [drawn.get(curve.label) or _draw_curve(axes, chart, curve) for curve in chart.listed]
    if chart.heatmap:
        _draw_heatmap(axes, chart.heatmap)
    else:
        axes.grid(color="#dddddd", linewidth=0.4)
        axes.set_axisbelow(True)
    if chart.to_scale:
        axes.set_aspect("equal")
    _set_axes(axes, chart)
    _draw_tags(axes, chart)
    return handles


def to_figure(chart: Chart) -> Figure:
    chart = with_visible_markers(chart)
    legend = Legend([curve.label for curve in chart.listed], UPPER_LIMIT_NOTE if chart.has_limits else "")
    height = 0.45 + min(3.2, max(0.9, 2.4 * chart.aspect)) if chart.is_map else 2.3
    columns = 2 if chart.wide else 1
    figure = Figure((columns * COLUMN_INCHES, columns * height + legend.inches), layout="constrained")
    legend.draw(figure, _draw(chart, figure.add_subplot()), "outside upper center")
    return figure


def to_own_axes(chart: Chart, axes: Axes | None) -> Any:
    """Draw into a user's axes or a plain new figure, with an ordinary legend, and return the figure."""
    axes, chart = axes or Figure(layout="constrained").add_subplot(), with_visible_markers(chart)
    for line, curve in zip(_draw(chart, axes), chart.listed, strict=True):
        line.set_label(curve.label.replace("$", r"\$"))
    if chart.curves:
        axes.legend(fontsize="small", title=UPPER_LIMIT_NOTE if chart.has_limits else None)
    return axes.figure


def render(draw: Callable[[], Figure], kinds: Sequence[str]) -> list[bytes]:
    """The files of the figure that ``draw`` makes, one for each of ``kinds``, which may be "png", "svg" and "pdf"."""
    files = []
    with own_settings(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = draw()
        for kind in kinds:
            file = io.BytesIO()
            metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
            figure.savefig(file, format=kind, dpi=600, metadata=metadata)
            figure.set_layout_engine("none")
            files.append(file.getvalue())
    return files


def cell_colours(heatmap: Heatmap) -> np.ndarray:
    """(rows, columns, 3): the RGB bytes of a heatmap's cells, with the top row first."""
    return colour_map(heatmap)(Normalize(*heatmap.scaled(heatmap.span))(heatmap.scaled(heatmap.values)), bytes=True)[
        ::-1, :, :3
    ]


def heatmap_image(heatmap: Heatmap) -> bytes:
    """The cells alone as a PNG."""
    file = io.BytesIO()
    with own_settings(_STYLE):
        imsave(file, cell_colours(heatmap).repeat(6, axis=0).repeat(6, axis=1), format="png")
    return file.getvalue()
