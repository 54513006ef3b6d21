"""Writing a chart as pgfplots source with its data. It compiles alone, and the standalone package can input it."""

import math
import textwrap
import unicodedata
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .coinciding_curves import with_visible_markers
from .cropping import cropped
from .description import BAND_WIDTHS, UPPER_LIMIT_NOTE, Chart, Curve, Heatmap, Tag
from .ticks import round_ticks, tick_text

_ESCAPES = {letter: f"\\{letter}" for letter in "&%$#_{}"}
_ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "µ": r"\textmu{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "°": r"\textdegree{}"}
_MARKS = {"circle": "*", "square": "square*", "diamond": "diamond*", "pentagon": "pentagon*", "star": "star"}
_MARKS |= {"hexagon": "hexagon*", "x": "x", "plus": "+", "bar": "|", "ring": "o", "frame": "square"}
#: pgfplots has no hexagon of its own.
_HEXAGON = (
    r"\pgfdeclareplotmark{hexagon*}{\pgfpathmoveto{\pgfqpointpolar{30}{\pgfplotmarksize}}"
    + "".join(rf"\pgfpathlineto{{\pgfqpointpolar{{{angle}}}{{\pgfplotmarksize}}}}" for angle in range(90, 360, 60))
    + r"\pgfpathclose\pgfusepathqfillstroke}"
)
_TURNS = {"triangle-up": 0, "triangle-left": 90, "triangle-down": 180, "triangle-right": 270}
_LINES = {"solid": "solid", "dash": "densely dashed", "longdash": "dash pattern=on 6pt off 3pt"}
_LINES |= {"dot": "densely dotted", "dashdot": "dashdotted", "none": "only marks"}
_PLAIN_SIZE = "width=8.8cm, height=6cm, grid=major, grid style={black!12}"
_BAND_POINTS = 0.8 * BAND_WIDTHS
#: So many letters of a legend fill the column.
_LEGEND_LETTERS = 64


def tex(text: str) -> str:
    """Escape plain text for pdfLaTeX. A letter outside its Latin fonts loses its accent, or becomes a question mark."""

    def letter(one: str) -> str:
        if one in _ESCAPES or (one.isprintable() and (one.isascii() or (one.isalpha() and "À" <= one <= "ÿ"))):
            return _ESCAPES.get(one, one)
        base = unicodedata.normalize("NFKD", one)[0]
        return base if base.isascii() and base.isalnum() else "?"

    return "".join(map(letter, text))


def _style(curve: Curve, colour: str) -> list[str]:
    name = curve.marker or ("plus" if len(curve.x) == 1 else "")
    if curve.area:
        return [f"draw=none, fill={colour}, fill opacity={curve.opacity}, area legend"]
    options = [colour, _LINES[curve.line]] + ["line width=0.2pt"] * curve.thin
    if curve.opacity < 1:
        options.append(f"opacity={curve.opacity}")
    if curve.band:
        # Dots as wide as the band show a point that has no neighbour.
        dots = f"mark={'*' if name else 'none'}, mark size={_BAND_POINTS / 2:g}pt, mark options={{draw opacity=0}}"
        return [*options, f"line width={_BAND_POINTS:g}pt, line join=round", dots]
    mark = "triangle*" if name in _TURNS else _MARKS.get(name, "none")
    appearance = f"solid, fill={'white' if curve.hollow else colour}, rotate={_TURNS.get(name, 0)}"
    size = 5.5 if name in ("ring", "frame") else 4 if curve.framing else 2.5 if curve.line == "none" else 1.5
    size = 0.5 if curve.dense else size
    return [*options, f"mark={mark}", f"mark size={size}pt", f"mark options={{{appearance}}}"]


def _legend_entry(curve: Curve, colour: str) -> str:
    """A curve's legend entry. It stands apart from the plot, as pgfplots drops a plot that has only upper limits."""
    label = r"\\".join(map(tex, textwrap.wrap(curve.label, _LEGEND_LETTERS)))
    return rf"\addlegendimage{{{', '.join(_style(curve, colour))}}}\addlegendentry[align=left]{{{{{label}}}}}"


def _plots(curve: Curve, chart: Chart, colour: str) -> list[str]:
    """A curve's plots. If only some of its points are marked, those get a plot of their own."""
    if not curve.unmarked:
        return _plot(cropped(curve, chart), colour)
    points = enumerate(zip(curve.x, curve.measured, strict=True))
    marked = [(x, y) for index, (x, y) in points if index not in curve.unmarked and math.isfinite(y)]
    marked = [point for point in marked if chart.in_view(*point)]
    lines = _plot(cropped(curve, chart), colour, marks=False)
    if marked:
        options = ", ".join(["forget plot", *_style(curve, colour), "only marks"])
        lines += _table(options, "", {"x": [x for x, _ in marked], "y": [y for _, y in marked]})
    return lines


def _plot(curve: Curve, colour: str, *, marks: bool = True) -> list[str]:
    style = ["forget plot", *_style(curve, colour)]
    options, columns, read = style + ([] if marks else ["mark=none"]), {"x": curve.x, "y": curve.measured}, ""
    if curve.steps:
        options += ["const plot", f"mark repeat={max(1, len(curve.x) // 6)}"]
    if curve.has_bars:
        columns["below"], columns["above"] = (part.tolist() for part in curve.bars)
        options.append("error bars/.cd, y dir=both, y explicit, error mark=none, error bar style={solid, very thin}")
        read = "[y error minus=below, y error plus=above]"
    lines = []
    if any(map(math.isfinite, curve.measured)):
        lines += _table(", ".join(options), read, columns)
    if curve.limits:
        lines += _table(", ".join([*style, "only marks"]), "", dict(zip("xy", curve.limit_points, strict=True)))
    arrow = f"->, {colour}, opacity={curve.opacity}"
    places = (f"axis cs:{x!r},{y!r}" for x, y in zip(*curve.limit_points, strict=True))
    return lines + [rf"\draw[{arrow}] ({place}) -- ([yshift=-8pt]{place});" for place in places]


def _table(options: str, read: str, columns: Mapping[str, Sequence[float]]) -> list[str]:
    rows = (" ".join(repr(float(value)) for value in row) for row in zip(*columns.values(), strict=True))
    return [rf"\addplot[{options}] table{read} {{", " ".join(columns), *rows, "};"]


def _tag(tag: Tag, right: int, up: int) -> str:
    side = {(1, 0): "right", (-1, 0): "left", (0, 1): "above", (0, -1): "below"}[right, up]
    appearance = r"font=\scriptsize, fill=white, fill opacity=0.85, text opacity=1, inner sep=1pt"
    return rf"\node[{side}=5pt, {appearance}] at (axis cs:{tag.x!r},{tag.y!r}) {{{tex(tag.text)}}};"


def _moved(chart: Chart, x: float, y: float) -> Chart:
    """The map with its origin moved to (x, y), m, since TeX has too few digits for a map grid's coordinates."""
    if x == y == 0:
        return chart
    return replace(
        chart,
        curves=[replace(curve, x=[at - x for at in curve.x], y=[at - y for at in curve.y]) for curve in chart.curves],
        heatmap=chart.heatmap and replace(chart.heatmap, x=chart.heatmap.x - x, y=chart.heatmap.y - y),
        tags=[replace(tag, x=tag.x - x, y=tag.y - y) for tag in chart.tags],
        x_range=chart.x_range and (chart.x_range[0] - x, chart.x_range[1] - x),
        y_range=chart.y_range and (chart.y_range[0] - y, chart.y_range[1] - y),
    )


def _axis_options(chart: Chart, axis: str, origin: float) -> list[str]:
    """The options of the axis "x" or "y". Its coordinates count from ``origin``, but its labels from zero."""
    options = [f"{axis}mode=log"] if chart.is_log(axis) else []
    if ends := chart.view(axis):
        options.append(f"{axis}min={ends[0] - origin}, {axis}max={ends[1] - origin}")
    elif axis == "x":
        options.append("enlarge x limits=0.04")
    ticks = chart.ticks(axis) or chart.far_ticks(axis)
    if ticks is None and ends and not chart.is_log(axis):
        # pgfplots' own labels have two decimals, which is too few for small rates and for a close zoom.
        ticks = round_ticks(*ends, most=7)
    if ticks:
        listed = ",".join(tick_text(round(tick - origin, 6) if origin else tick) for tick in ticks)
        labels = ",".join(f"${tick_text(tick)}$" for tick in ticks)
        options.append(f"{axis}tick={{{listed}}}, {axis}ticklabels={{{labels}}}")
    return options


def _map_options(aspect: float) -> list[str]:
    height_cm = min(8, 5.6 * aspect)
    return [
        "axis on top, clip marker paths=false, tick label style={inner sep=4pt}",
        f"scale only axis, width={max(2, height_cm / aspect):.3f}cm, height={max(2, height_cm):.3f}cm",
    ]


def _heatmap_options(heatmap: Heatmap) -> list[str]:
    low, high = heatmap.scaled(heatmap.span).tolist()
    ticks, labels = ",".join(map(str, heatmap.scaled(heatmap.ticks))), ",".join(f"{tick:g}" for tick in heatmap.ticks)
    order = "17,...,0" if heatmap.reverse else "0,...,17"
    return [
        f"colormap={{cells}}{{indices of colormap=({order} of viridis)}}",
        f"colorbar, point meta min={low}, point meta max={high}",
        f"colorbar style={{width=6pt, ytick={{{ticks}}}, yticklabels={{{labels}}}, ylabel={{{tex(heatmap.label)}}}}}",
    ]


def _picture(cells: np.ndarray) -> list[str]:
    """A command that draws the cells (rows, columns, 3) as an image of PDF's own, in the place of includegraphics.

    TeX's memory cannot hold the cells as a plot, and it would not find an image file from another folder.
    """
    # Some viewers blur an image of few pixels.
    each = max(1, 360 // max(cells.shape[:2]))
    pixels = cells.repeat(each, axis=0).repeat(each, axis=1)
    image = f"q BI /W {pixels.shape[1]} /H {len(pixels)} /BPC 8 /CS /RGB /F [/AHx /Fl] ID"
    return [
        rf"\def\frugalpixels{{{image}",
        *textwrap.wrap(zlib.compress(pixels.tobytes(), 9).hex(), 120),
        "> EI Q}",
        r"\makeatletter\def\frugalcells[#1]#2{\setkeys{Gin}{#1}\resizebox{\Gin@ewidth}{\Gin@eheight}{%",
        r"\vbox to 1bp{\vss\hbox to 1bp{\ifdefined\pdfliteral\pdfliteral{\frugalpixels}\else",
        r"\ifdefined\pdfextension\pdfextension literal{\frugalpixels}\else",
        r"\special{pdf:content \frugalpixels}\fi\fi\hss}}}}\makeatother",
    ]


def to_pgfplots(chart: Chart, cells: np.ndarray | None = None) -> str:
    """The chart as a LaTeX document. For a heatmap, ``cells`` (rows, columns, 3) are the RGB bytes of its cells."""
    longest = max((len(curve.label) for curve in chart.listed), default=0)
    options = [
        f"xlabel={{{tex(chart.x_label)}}}, ylabel={{{tex(chart.y_label)}}}",
        r"font=\footnotesize, legend cell align=left, scaled ticks=false, unbounded coords=jump",
        f"legend columns={3 if longest <= 12 else 2 if longest <= 25 else 1}",
        r"legend style={font=\scriptsize, draw=none, fill=none, at={(0.5,1.02)}, anchor=south}",
    ]
    x, y = ((chart.far_ticks(axis) or [0])[0] for axis in "xy")
    options += _axis_options(chart, "x", x) + _axis_options(chart, "y", y)
    chart = with_visible_markers(_moved(chart, x, y))
    colours = {curve.label: f"curve{number}" for number, curve in enumerate(chart.curves)}
    body = [_legend_entry(curve, colours.get(curve.label, "black")) for curve in chart.listed]
    options += _map_options(chart.aspect) if chart.is_map else [_PLAIN_SIZE]
    if chart.heatmap:
        options += _heatmap_options(chart.heatmap)
        edges = "xmin={}, xmax={}, ymin={}, ymax={}".format(*chart.heatmap.extent)
        body.append(rf"\addplot[forget plot] graphics[{edges}, includegraphics cmd=\frugalcells] {{cells}};")
    # Marks are drawn with their own plot, and not after all plots, so that a band's dots stay under the others.
    options.append("clip mode=individual")
    for number, curve in chart.bottom_to_top:
        body += _plots(curve, chart, f"curve{number}")
    body += [_tag(*placed) for placed in chart.placed_tags]
    note = []
    if chart.has_limits:
        note.append(rf"\node[font=\scriptsize, below] at (current bounding box.south) {{{tex(UPPER_LIMIT_NOTE)}}};")
    return "\n".join(
        [
            f"% {tex(chart.title)}",
            r"\documentclass[tikz]{standalone}",
            r"\usepackage[T1]{fontenc}\usepackage{times}",
            r"\usepackage{pgfplots}\pgfplotsset{compat=1.16}",
            r"\begin{document}",
            r"\begin{tikzpicture}",
            *([] if cells is None else _picture(cells)),
            *([_HEXAGON] if any(curve.marker == "hexagon" for curve in chart.curves) else []),
            *(
                rf"\definecolor{{curve{n}}}{{HTML}}{{{curve.colour[1:].upper()}}}"
                for n, curve in enumerate(chart.curves)
            ),
            "\\begin{axis}[\n  " + ",\n  ".join(options) + "]",
            *body,
            r"\end{axis}",
            *note,
            r"\end{tikzpicture}",
            r"\end{document}",
            "",
        ]
    )
