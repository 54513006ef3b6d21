"""The known points: a table with x, y and z in metres, and a row for each frame."""

import re
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, shown
from ..model.geometry import panels_of
from ..model.links import sees
from ..propagation.contacts import in_a_block
from ..scenario.schema import Scenario
from ..text import decode, parse_number, plain

MAX_BYTES = 8 << 20
#: A heading such as "x", "X (mm)" or "x_m": its axis, and its unit if it has one.
_HEADING = re.compile(r"(?:ue[ _]?|pos(?:ition)?[ _]?)?([xyz])(?:[ _/]*[(\[]?([a-z]+)[)\]]?)?")
_METRES = {None: 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001}


def _cells(line: str, delimiter: str | None) -> list[str]:
    cells = [cell.strip().strip("\"'").strip() for cell in line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _columns(cells: list[str]) -> list[tuple[int, float]] | None:
    """Where a header has x, y and z, and each one's unit in metres. None if the cells are no header."""
    found = {heading[1]: (n, heading[2]) for n, cell in enumerate(cells) if (heading := _HEADING.fullmatch(cell))}
    if len(found) < 3:
        return None
    for _, unit in found.values():
        if unit not in _METRES:
            raise InputError(f"the points are in {shown(unit)}. Give them in m, cm or mm.")
    return [(found[axis][0], _METRES[found[axis][1]]) for axis in "xyz"]


def is_points_table(data: bytes) -> bool:
    """Whether a dropped file has a header with x, y and z."""
    try:
        lines = plain(decode(data[:4096])[0]).lower().split("\n")[:10]
        return any(_columns(_cells(line.lstrip("#% "), mark)) for line in lines for mark in (",", ";", "\t", None))
    except InputError:
        return False


def read_points(data: bytes) -> Floats:
    """(frames, 3), m. Lines above a header are skipped. Without one the table must have three columns."""
    lines = [(n, line) for n, line in enumerate(plain(decode(data)[0]).lower().split("\n"), 1) if line.strip(' \t,;"')]
    rows = [(number, line) for number, line in lines if not line.lstrip().startswith(("#", "%"))]
    if not rows:
        raise InputError("the file of points is empty. It needs x, y and z in metres, in a row for each frame.")
    delimiter = next((mark for mark in (";", "\t", ",") if mark in rows[-1][1]), None)
    headers = ((number, _columns(_cells(line.lstrip("#% "), delimiter))) for number, line in lines)
    start, columns = next((header for header in headers if header[1]), (0, None))
    points, width = [], len(_cells(dict(lines)[start].lstrip("#% "), delimiter)) if columns else 3
    for number, line in rows:
        if number <= start:
            continue
        cells = _cells(line, delimiter)
        try:
            if len(cells) > width or len(cells) <= max(place for place, _ in columns or [(2, 1.0)]):
                raise InputError(
                    f"expected {width} columns with x, y and z, found {len(cells)}. Name them in a header."
                )
            places = columns or [(0, 1.0), (1, 1.0), (2, 1.0)]
            points.append([unit * parse_number(cells[place], decimal_comma=delimiter != ",") for place, unit in places])
        except InputError as error:
            raise InputError(f"line {number} of the points: {error}") from None
    return checked_points(points)


def checked_points(points: Any) -> Floats:
    try:
        array = np.array(points, float)
    except (TypeError, ValueError):
        raise InputError(f"expected points as rows of x, y and z, found {shown(points)}.") from None
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"expected points as rows of x, y and z, found the shape {array.shape}.")
    if bad := np.flatnonzero(~(np.abs(array) <= 1e7).all(axis=1)).tolist():
        raise InputError(f"point {bad[0] + 1} is not finite, or beyond 1e7 m.")
    return array


def trial_points(scenario: Scenario, count: int = 8) -> Floats:
    """(count, 3), m: points for a simulated calibration, from the nearer half of those that face the most panels."""
    points = np.random.default_rng(scenario.seed).uniform(*scenario.room_box, (1000, 3)).round(2)
    points, panels = points[~in_a_block(scenario, points)], panels_of(scenario)
    facing = np.sum([sees(scenario, panel, points) > 0 for panel in panels], axis=0)
    points = points[facing >= np.sort(facing)[-2 * count]]
    farthest = np.max([np.linalg.norm(points - panel.centre, axis=1) for panel in panels], axis=0)
    return points[farthest <= np.median(farthest)][:count]
