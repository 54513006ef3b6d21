"""What every map of the floor has: a colour scale, and over its cells the BS, the panels, the walls and the blocks."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...scenario.floor_plan import is_large
from ...scenario.schema import Scenario
from ...support.arrays import Floats
from ..floor_plan_outlines import footprints
from .description import Curve, Tag

#: Panels nearer to each other than this share of the map share a tag, as two would overlap.
_TAG_REACH = 0.07


def colour_span(errors: Floats) -> tuple[float, float]:
    """The ends of a colour scale for finite errors (n,), m. It leaves out 1% at each end, but spans a factor of 4."""
    low, high = np.quantile(errors, [0.01, 0.99]) if len(errors) else (0.01, 1)
    return low, max(high, 4 * low)


def joined(label: str, lines: Sequence[Floats], colour: str) -> list[Curve]:
    """One curve through several lines, each (points, 2), with gaps between them. Without lines there is no curve."""
    if not lines:
        return []
    gap = [[math.nan, math.nan]]
    points = np.vstack([part for line in lines for part in (line, gap)])[:-1]
    return [Curve(label, points[:, 0].tolist(), points[:, 1].tolist(), colour)]


def marks_at(label: str, places: Sequence[Sequence[float]], marker: str, colour: str) -> Curve:
    # They are rounded as the map's edges are, so that a node on a wall is never just outside.
    x, y = ([round(place[axis], 9) for place in places] for axis in (0, 1))
    return Curve(label, x, y, colour, marker, hollow=True, line="none")


def bs_and_panels(scenario: Scenario) -> list[Curve]:
    panels = marks_at("Panels", [panel.position_m for panel in scenario.ris], "square", "#D55E00")
    return [marks_at("BS", [scenario.bs.position_m], "triangle-up", "#000000"), panels]


def walls_and_blocks(scenario: Scenario) -> list[Curve]:
    curves = joined("Walls and blocks", footprints(scenario), "#000000")
    return [replace(curve, thin=is_large(scenario.wall, scenario.block)) for curve in curves]


def panel_numbers(scenario: Scenario) -> list[Tag]:
    """The panels' numbers as tags. Panels that stand close together share one."""
    panels, reach_m = bs_and_panels(scenario)[1], _TAG_REACH * np.ptp(scenario.room_box, axis=0)[:2].max()
    tags: list[Tag] = []
    for number, place in enumerate(zip(panels.x, panels.y, strict=True), 1):
        near = next((n for n, tag in enumerate(tags) if math.dist(place, (tag.x, tag.y)) < reach_m), None)
        if near is None:
            tags.append(Tag(str(number), *place))
        else:
            tags[near] = replace(tags[near], text=f"{tags[near].text}, {number}")
    return tags
