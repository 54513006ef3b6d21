"""The legend under the scene."""

from typing import Any

from dash import html

from ..report.drawing import Drawing, LegendEntry
from .marks import mark


def _scene_mark(entry: LegendEntry) -> Any:
    if entry.shape == "area":
        return mark("square", entry.colour, opacity=0.4)
    if entry.shape in ("line", "dash"):
        return mark(None, entry.colour, entry.shape, width=2.5)
    return mark(entry.shape, entry.colour)


def scene_legend(drawing: Drawing) -> list[Any]:
    return [
        html.Em(entry.label) if entry.shape == "note" else html.Span([_scene_mark(entry), entry.label])
        for entry in drawing.legend
    ]
