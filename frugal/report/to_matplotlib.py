"""A chart as PNG, SVG or vector PDF, one IEEE column wide and without a browser."""

import io
import threading
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .chart import BLANK, FADED, UPPER_LIMIT_NOTE, Chart, Curve, Heatmap

COLUMN_INCHES = 3.5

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
_MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "D",
    "star": "*",
    "pentagon": "p",
    "x": "x",
    "plus": "+",
    "bar": "|",
}
_MARKERS |= {
    "triangle-up": "^",
    "triangle-down": "v",
    "triangle-left": "<",
    "triangle-right": ">",
    "ring": "o",
    "frame": "s",
}
_LINES = {"solid": "-", "dash": (0, (3, 2)), "longdash": (0, (7, 3)), "dot": ":", "dashdot": "-.", "none": "none"}
#: matplotlib's settings and font cache are global.
_drawing = threading.Lock()


def _draw_curve(axes: Axes, curve: Curve) -> Line2D:
    alpha, ring = FADED if curve.faded else 1, curve.marker in ("ring", "frame")
    (line,) = axes.plot(
        curve.x,
        curve.measured,
        color=curve.colour,
        linestyle=_LINES[curve.line],
        linewidth=0.9,
        marker=_MARKERS.get(curve.marker or ("plus" if len(curve.x) == 1 else "")),
        markersize=9 if ring else 5 if curve.line == "none" or curve.marker == "star" else 3.2,
        markeredgewidth=1 if curve.line == "none" else 0.7,
        markerfacecolor="none" if ring else "white" if curve.hollow else curve.colour,
        markevery=max(1, len(curve.x) // 6) if curve.steps else None,
        drawstyle="steps-post" if curve.steps else "default",
        alpha=alpha,
        clip_on=curve.line != "none",
        zorder=3 if curve.line in ("dash", "longdash", "none") else 2,
    )
    if curve.low:
        axes.errorbar(
            curve.x, curve.y, curve.bars, fmt="none", ecolor=curve.colour, elinewidth=0.5, alpha=0.7 * alpha, zorder=1.9
        )
    if curve.limits:
        (points,) = axes.plot(*curve.limit_points)
        points.update_from(line)
        points.set_linestyle("none")
    for index in curve.limits:
        arrow = {
            "arrowstyle": "<-",
            "color": curve.colour,
            "linewidth": 0.6,
            "shrinkA": 0,
            "shrinkB": 0,
            "alpha": alpha,
        }
        axes.annotate(
            "", (curve.x[index], curve.y[index]), (0, -10), textcoords="offset points", arrowprops=arrow, size=6
        )
    return line


def _colour_map(heatmap: Heatmap) -> Any:
    return matplotlib.colormaps["viridis_r" if heatmap.reverse else "viridis"].with_extremes(bad=BLANK)


def _draw_heatmap(figure: Figure, axes: Axes, heatmap: Heatmap) -> None:
    norm = (LogNorm if heatmap.log else Normalize)(*heatmap.span)
    values = np.ma.masked_invalid(heatmap.values)
    image = axes.imshow(values, _colour_map(heatmap), norm, origin="lower", extent=heatmap.extent, interpolation="none")
    bar = figure.colorbar(
        image, axes.inset_axes((1.04, 0, 0.04, 1)), label=heatmap.label, ticks=heatmap.ticks, format="%g"
    )
    bar.minorticks_off()
    axes.set(xlim=heatmap.extent[:2], ylim=heatmap.extent[2:])


def to_figure(chart: Chart) -> Figure:
    longest = max((len(curve.label) for curve in chart.curves), default=0)
    columns = 3 if longest <= 16 else 2 if longest <= 28 else 1
    rows = -(-len(chart.curves) // columns) + chart.has_limits
    height = 2.3
    if chart.heatmap:
        left, right, bottom, top = chart.heatmap.extent
        height = 0.45 + min(3.2, max(0.9, 2.4 * (top - bottom) / (right - left)))
    figure = Figure((COLUMN_INCHES, height + 0.15 * rows), layout="constrained")
    axes = figure.add_subplot(xlabel=chart.x_label, ylabel=chart.y_label)
    handles = [_draw_curve(axes, curve) for curve in chart.curves]
    for name, axis, log in (("x", axes.xaxis, chart.x_log), ("y", axes.yaxis, chart.y_log)):
        if log:
            axes.set(**{f"{name}scale": "log"})
            axis.set_minor_formatter(NullFormatter())
            if chart.decades(name) < 1.5 and not (name == "y" and chart.y_range):
                axis.set_major_locator(LogLocator(subs=(1, 2, 5) if chart.decades(name) > 0.6 else range(1, 10)))
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if chart.whole_ticks:
        axes.set_xticks(chart.whole_ticks, [f"{tick:g}" for tick in chart.whole_ticks])
        axes.set_xticks([], minor=True)
    if chart.y_range:
        axes.set_ylim(chart.y_range)
    if chart.heatmap:
        _draw_heatmap(figure, axes, chart.heatmap)
    else:
        axes.grid(color="#dddddd", linewidth=0.4)
        axes.set_axisbelow(True)
    if handles:
        labels = [curve.label.replace("$", r"\$") for curve in chart.curves]
        title = UPPER_LIMIT_NOTE if chart.has_limits else None
        spacing = {
            "columnspacing": 1.0,
            "handlelength": 2.4,
            "handletextpad": 0.4,
            "borderpad": 0.1,
            "labelspacing": 0.3,
        }
        figure.legend(
            handles,
            labels,
            loc="outside upper center",
            ncols=columns,
            frameon=False,
            title=title,
            title_fontsize=7,
            **spacing,
        )
    return figure


def render(chart: Chart, kinds: tuple[str, ...]) -> list[bytes]:
    """The chart in each of the formats "png", "svg" and "pdf"."""
    files = []
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = to_figure(chart)
        for kind in kinds:
            file = io.BytesIO()
            metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
            figure.savefig(file, format=kind, dpi=600, metadata=metadata)
            figure.set_layout_engine("none")
            files.append(file.getvalue())
    return files


def heatmap_image(heatmap: Heatmap) -> bytes:
    """The cells alone as a PNG, for pgfplots to put axes around."""
    low, high = heatmap.scaled(heatmap.span)
    cells = np.kron(heatmap.scaled(heatmap.values), np.ones((6, 6)))
    file = io.BytesIO()
    imsave(file, cells, low, high, _colour_map(heatmap), "png", "lower")
    return file.getvalue()
