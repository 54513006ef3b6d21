"""Deciding a drawing's units, from the size of the building and the thickness of its walls."""

import math

import numpy as np

from ..errors import unknown
from ..support.arrays import Floats
from .drawing import METRES_PER_UNIT, UNIT_NAMES, UnclearUnits
from .segments import Segments, cross

#: The least, the usual and the greatest length of a floor, and thickness of most of its walls.
_LENGTH_M = 2.5, 30, 400
_THICKNESS_M = 0.045, 0.18, 0.8
#: A room is at least so many times as wide as its wall is thick.
_ROOM_OVER_WALL = 6
#: A wall is drawn with at most so many lines side by side.
_MOST_LEAVES = 4
_SAMPLES = 100


def usual_thickness(pieces: Floats) -> float | None:
    """The median thickness of the walls among pieces (n, 2, 2), in their units. It is None for single lines.

    Across a wall, the gaps between its own lines are far narrower than the rooms beside it.
    """
    lines = Segments(pieces, np.zeros(len(pieces)), np.zeros(len(pieces), int))
    lines = lines[lines.lengths > 0]
    total, tiny = np.cumsum(lines.lengths), 2e-5 * np.ptp(pieces.reshape(-1, 2), axis=0).max()
    thicknesses = []
    for place in (np.arange(_SAMPLES) + 0.5) / _SAMPLES * total[-1]:
        line = np.searchsorted(total, place)
        direction = lines.directions[line]
        point, left = lines.ends[line, 1] - (total[line] - place) * direction, np.array([-direction[1], direction[0]])
        parallel = np.abs(cross(direction, lines.directions)) < 0.15
        to_the_left, to_the_right = (
            np.unique(side[parallel & (side > tiny) & np.isfinite(side)])[:_MOST_LEAVES]
            for side in lines.distances(point, np.array([left, -left]))
        )
        offsets = np.r_[-to_the_right[::-1], 0, to_the_left]
        if len(gaps := np.diff(offsets)):
            walls = np.r_[0, np.cumsum(gaps * _ROOM_OVER_WALL > gaps.max())]
            thicknesses.append(np.ptp(offsets[walls == walls[len(to_the_right)]]))
    return float(np.median(thicknesses or [0])) or None


def choose_units(pieces: Floats, stated: str | None, given: str | None, scale: float) -> tuple[str, list[str]]:
    """The units to use, and notices on that choice.

    Args:
        pieces: (n, 2, 2), the lines of the walls in the drawing's units.
        stated, given: the units that the file states, and those that the user asks for.
        scale: the building's size over the drawing's.

    Raises:
        UnclearUnits: none are given, and the drawing does not settle them.
    """
    if given is not None and given not in METRES_PER_UNIT:
        raise unknown("unit", str(given), METRES_PER_UNIT, "units")
    size, thickness = np.ptp(pieces.reshape(-1, 2), axis=0) * scale, usual_thickness(pieces)
    measures = [(size.max(), _LENGTH_M, 1), *([(thickness * scale, _THICKNESS_M, 4)] if thickness else [])]

    def oddness(unit: str) -> float:
        factor = METRES_PER_UNIT[unit]
        if not all(least <= value * factor <= most for value, (least, _, most), _ in measures):
            return math.inf
        return sum(weight * math.log(value * factor / usual) ** 2 for value, (_, usual, _), weight in measures)

    def result(unit: str) -> str:
        factor = METRES_PER_UNIT[unit]
        walls = f" with walls {_short(thickness * scale * factor)} m thick" if thickness else ""
        return f"{_short(size[0] * factor)} x {_short(size[1] * factor)} m{walls}"

    likely = sorted((unit for unit in METRES_PER_UNIT if oddness(unit) < math.inf), key=oddness)
    options = ", ".join(f"{unit} ({result(unit)})" for unit in likely or METRES_PER_UNIT)
    advice = f"Likely units: {options}." if likely else f"No unit fits: {options}."
    if not likely:
        advice += " A drawing at paper scale also needs its scale, such as 100 for 1:100."
        advice += " Otherwise, look for stray lines far from the building."
    if given:
        doubt = f"In {UNIT_NAMES[given]} the plan is {result(given)}, which is implausible. {advice}"
        return given, [] if given in likely else [doubt]
    if stated in likely:
        # Centimetres and inches are near enough to each other that both can be plausible.
        better = oddness(likely[0]) + 4 < oddness(stated)
        return stated, [f"The drawing's own units, {stated}, are used. Check the size. {advice}"] if better else []
    if not stated and len(likely) == 1:
        return likely[0], [f"The drawing states no units. Only {UNIT_NAMES[likely[0]]} fit, so they are assumed."]
    claim = f"says {stated}, but would then be {result(stated)}" if stated else "states no units"
    raise UnclearUnits(f"the drawing {claim}. Give the units. {advice}", likely)


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
