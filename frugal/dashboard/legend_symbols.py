"""The small SVG pictures in legends and lists: a curve's marker, a sample of its line, or a patch of colour."""

import math
from typing import Any
from urllib.parse import quote

from dash import html

#: A marker as a regular polygon: its corners, and the turn of the first one from straight up, in degrees.
_POLYGONS = {
    "circle": (24, 0),
    "square": (4, 45),
    "diamond": (4, 0),
    "pentagon": (5, 0),
    "hexagon": (6, 0),
    "star": (10, 0),
    "triangle-up": (3, 0),
    "triangle-right": (3, 90),
    "triangle-down": (3, 180),
    "triangle-left": (3, 270),
    "ring": (24, 0),
    "frame": (4, 45),
}
#: A marker of strokes alone, as an SVG path from its centre.
_STROKES = {"x": "m-4 -4l8 8m0 -8l-8 8", "plus": "m-5 0h10m-5 -5v10", "bar": "m0 -5v10"}
_DASHES = {"dash": "5 3", "longdash": "9 4", "dot": "2 2", "dashdot": "5 2 1 2"}
_HEIGHT = 14


def _marker(name: str, colour: str, middle: float, hollow: bool) -> str:
    """The SVG shape of a marker whose centre lies ``middle`` pixels from the picture's left edge."""
    if name in _STROKES:
        return f'<path d="M{middle} {_HEIGHT / 2}{_STROKES[name]}" stroke="{colour}" stroke-width="2"/>'
    hollow = hollow or name in ("ring", "frame")
    corners, turn = _POLYGONS.get(name, _POLYGONS["circle"])
    points = []
    for corner in range(corners):
        angle = math.radians(turn) + 2 * math.pi * corner / corners
        radius = 4 if corners > 10 else 2.2 if name == "star" and corner % 2 else 5
        points.append(f"{middle + radius * math.sin(angle):.1f},{_HEIGHT / 2 - radius * math.cos(angle):.1f}")
    return f'<polygon points="{" ".join(points)}" fill="{"#fff" if hollow else colour}" stroke="{colour}"/>'


def legend_symbol(
    marker: str | None, colour: str, line: str = "none", *, hollow: bool = False, width: float = 1.6, opacity: float = 1
) -> Any:
    """An image of a marker, of a line that is ``width`` pixels wide, or of both."""
    length = _HEIGHT if line == "none" else 22
    shapes = ""
    if line != "none":
        stroke = f'stroke="{colour}" stroke-width="{width}" stroke-dasharray="{_DASHES.get(line, "none")}"'
        shapes += f'<path d="M0 {_HEIGHT / 2}h{length}" {stroke}/>'
    if marker:
        shapes += _marker(marker, colour, length / 2, hollow)
    size = f'width="{length}" height="{_HEIGHT}"'
    picture = f'<svg xmlns="http://www.w3.org/2000/svg" {size}><g opacity="{opacity}">{shapes}</g></svg>'
    return html.Img(src=f"data:image/svg+xml,{quote(picture)}", alt="", width=length, height=_HEIGHT)
