"""A chart as pgfplots source that holds its data. It compiles alone, and the standalone package can input it."""

import math
import unicodedata
from collections.abc import Mapping, Sequence

from .chart import FADED, UPPER_LIMIT_NOTE, Chart, Curve, Heatmap

_ESCAPES = {letter: f"\\{letter}" for letter in "&%$#_{}"}
_ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "µ": r"\textmu{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_MARKS = {"circle": "*", "square": "square*", "diamond": "diamond*", "pentagon": "pentagon*", "star": "star"}
_MARKS |= {"x": "x", "plus": "+", "bar": "|", "ring": "o", "frame": "square"}
_TURNS = {"triangle-up": 0, "triangle-left": 90, "triangle-down": 180, "triangle-right": 270}
_LINES = {"solid": "solid", "dash": "densely dashed", "longdash": "dash pattern=on 6pt off 3pt"}
_LINES |= {"dot": "densely dotted", "dashdot": "dashdotted", "none": "only marks"}


def tex(text: str) -> str:
    """Plain text for pdfLaTeX. A letter outside its Latin fonts loses its accent, or becomes a question mark."""

    def letter(one: str) -> str:
        if one in _ESCAPES or (one.isprintable() and (one.isascii() or (one.isalpha() and "À" <= one <= "ÿ"))):
            return _ESCAPES.get(one, one)
        base = unicodedata.normalize("NFKD", one)[0]
        return base if base.isascii() and base.isalnum() else "?"

    return "".join(map(letter, text))


def _plot(number: int, curve: Curve) -> list[str]:
    colour, name = f"curve{number}", curve.marker or ("plus" if len(curve.x) == 1 else "")
    mark = "triangle*" if name in _TURNS else _MARKS.get(name, "none")
    look = f"solid, fill={'white' if curve.hollow else colour}, rotate={_TURNS.get(name, 0)}"
    size = 4.5 if name in ("ring", "frame") else 2.5 if curve.line == "none" else 1.5
    opacity = [f"opacity={FADED}"] * curve.faded
    options = [colour, _LINES[curve.line], f"mark={mark}", f"mark size={size}pt", f"mark options={{{look}}}", *opacity]
    image, marks = ", ".join(options), ", ".join([*options, "only marks", "forget plot"])
    options += ["const plot", f"mark repeat={max(1, len(curve.x) // 6)}"] * curve.steps
    columns, read = {"x": curve.x, "y": curve.measured}, ""
    if curve.low:
        columns["below"], columns["above"] = (part.tolist() for part in curve.bars)
        options += [
            "error bars/.cd",
            "y dir=both",
            "y explicit",
            "error mark=none",
            "error bar style={solid, very thin}",
        ]
        read = "[y error minus=below, y error plus=above]"
    # The legend's image stands apart, because pgfplots drops a plot that has upper limits alone.
    lines = [rf"\addlegendimage{{{image}}}\addlegendentry{{{{{tex(curve.label)}}}}}"]
    if len(curve.limits) < sum(map(math.isfinite, curve.y)):
        lines += _table(", ".join(["forget plot", *options]), read, columns)
    if curve.limits:
        lines += _table(marks, "", dict(zip("xy", curve.limit_points, strict=True)))
    arrow = ", ".join(["->", colour, *opacity])
    places = (f"axis cs:{x!r},{y!r}" for x, y in zip(*curve.limit_points, strict=True))
    return lines + [rf"\draw[{arrow}] ({place}) -- ([yshift=-8pt]{place});" for place in places]


def _table(options: str, read: str, columns: Mapping[str, Sequence[float]]) -> list[str]:
    rows = (" ".join(repr(float(value)) for value in row) for row in zip(*columns.values(), strict=True))
    return [rf"\addplot[{options}] table{read} {{", " ".join(columns), *rows, "};"]


def _heatmap_options(heatmap: Heatmap) -> list[str]:
    left, right, bottom, top = heatmap.extent
    low, high = heatmap.scaled(heatmap.span).tolist()
    ticks, labels = ",".join(map(str, heatmap.scaled(heatmap.ticks))), ",".join(f"{tick:g}" for tick in heatmap.ticks)
    order = "17,...,0" if heatmap.reverse else "0,...,17"
    return [
        f"xmin={left}, xmax={right}, ymin={bottom}, ymax={top}, axis on top, clip marker paths=false",
        f"scale only axis, width=5.6cm, height={min(8, max(2, 5.6 * (top - bottom) / (right - left))):.3f}cm",
        f"colormap={{cells}}{{indices of colormap=({order} of viridis)}}",
        f"colorbar, point meta min={low}, point meta max={high}",
        f"colorbar style={{width=6pt, ytick={{{ticks}}}, yticklabels={{{labels}}}, ylabel={{{tex(heatmap.label)}}}}}",
    ]


def to_pgfplots(chart: Chart, image: str) -> str:
    """The source. A heatmap's cells are read from the PNG file named ``image``, as TeX's memory cannot hold them."""
    longest = max((len(curve.label) for curve in chart.curves), default=0)
    options = [
        f"xlabel={{{tex(chart.x_label)}}}, ylabel={{{tex(chart.y_label)}}}",
        r"font=\footnotesize, legend cell align=left, scaled ticks=false, unbounded coords=jump",
        f"legend columns={3 if longest <= 12 else 2 if longest <= 25 else 1}",
        r"legend style={font=\scriptsize, draw=none, at={(0.5,1.02)}, anchor=south}",
    ]
    options += [f"{axis}mode=log" for axis, log in (("x", chart.x_log), ("y", chart.y_log)) if log]
    options += [f"ymin={chart.y_range[0]}, ymax={chart.y_range[1]}"] if chart.y_range else []
    if chart.whole_ticks:
        ticks = ",".join(f"{tick:g}" for tick in chart.whole_ticks)
        options.append(f"xtick={{{ticks}}}, xticklabels={{{ticks}}}")
    body = []
    if chart.heatmap:
        options += _heatmap_options(chart.heatmap)
        edges = "xmin={}, xmax={}, ymin={}, ymax={}".format(*chart.heatmap.extent)
        body.append(rf"\addplot[forget plot] graphics[{edges}] {{{image}}};")
    else:
        options.append("width=8.8cm, height=6cm, grid=major, grid style={black!12}, enlarge x limits=0.04")
    body += [line for number, curve in enumerate(chart.curves) for line in _plot(number, curve)]
    note = [
        rf"\node[font=\scriptsize, below] at (current bounding box.south) {{{tex(UPPER_LIMIT_NOTE)}}};"
    ] * chart.has_limits
    return "\n".join(
        [
            f"% {tex(chart.title)}",
            r"\documentclass[tikz]{standalone}",
            r"\usepackage[T1]{fontenc}\usepackage{times}",
            r"\usepackage{pgfplots}\pgfplotsset{compat=1.16}",
            r"\begin{document}",
            r"\begin{tikzpicture}",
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
