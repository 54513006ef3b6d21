"""The picture by which to check an import: the walls and blocks that were found, over the drawing's own lines."""

import numpy as np

from ...drawings.drawing import UNIT_NAMES
from ...drawings.imported_plan import ImportedPlan
from ...support.arrays import Floats
from ..floor_plan_outlines import footprints
from .description import Chart, Curve
from .map_marks import bs_and_panels, joined, marks_at

_OTHER, _DRAWN, _BLOCK, _UE = "#B8BFC6", "#343A40", "#6F42C1", "#C2255C"
_MATERIAL_COLOURS = {"concrete": "#0033A0", "brick": "#E03131", "plasterboard": "#009E73", "wood": "#A0620B"}
_MATERIAL_COLOURS |= {"glass": "#1CA9E6", "metal": "#000000"}
#: Of the layers that were not taken, only so many of the longest lines are drawn.
_MOST_OTHER_LINES = 6000
#: The picture reaches this share of the room's longer side beyond the room.
_MARGIN = 0.04


def _lines(label: str, pieces: Floats, colour: str, *, thin: bool = False) -> list[Curve]:
    """One curve through pieces (n, 2 ends, 2), m, with gaps between them. Without pieces there is no curve."""
    x, y = np.concatenate([pieces.round(3), np.full((len(pieces), 1, 2), np.nan)], axis=1).reshape(-1, 2)[:-1].T
    return [Curve(label, x.tolist(), y.tolist(), colour, thin=thin)] if len(pieces) else []


def plan_chart(imported: ImportedPlan) -> Chart:
    """The scenario's walls in a colour for each material, with its blocks and nodes, over the drawing in grey."""
    scenario = imported.scenario
    low, high = np.array(scenario.room_box)[:, :2]
    margin = _MARGIN * (high - low).max() + 0.3
    low, high = low - margin, high + margin
    others = imported.other_lines_m
    others = others[((others.max(axis=1) > low) & (others.min(axis=1) < high)).all(axis=1)]
    longest = np.argsort(-np.linalg.norm(others[:, 1] - others[:, 0], axis=1))[:_MOST_OTHER_LINES]
    curves = _lines("Other layers", others[longest], _OTHER, thin=True)
    curves += _lines("Chosen layers", imported.wall_lines_m, _DRAWN, thin=True)
    for material, colour in _MATERIAL_COLOURS.items():
        walls = np.array([(wall.from_m, wall.to_m) for wall in scenario.wall if wall.material == material])
        curves += _lines(f"Walls, {material}", walls.reshape(-1, 2, 2), colour)
    curves += joined("Blocks", footprints(scenario)[len(scenario.wall) :], _BLOCK)
    curves += [*bs_and_panels(scenario), marks_at("UE", [scenario.ue.position_m], "circle", _UE)]
    width, depth = imported.size_m
    return Chart(
        "plan",
        "Walls over the drawing",
        "x (m)",
        "y (m)",
        curves,
        x_range=(float(low[0]), float(high[0])),
        y_range=(float(low[1]), float(high[1])),
        note=f"Read in {UNIT_NAMES[imported.units]}, the plan is {width:.1f} x {depth:.1f} m. "
        f"Walls: {len(scenario.wall):,}. Blocks: {len(scenario.block):,}.",
        to_scale=True,
        wide=True,
    )
