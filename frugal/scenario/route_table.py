"""Reading the times and points of a route file: TUM's, EuRoC's or any table, with a header or without."""

import contextlib
import datetime
import math
import re
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, shown
from ..support.arrays import Floats, Ints
from ..support.position_columns import Column, likeliest_position, metres_in, position_columns, stated_unit, words_of
from ..support.table_rows import GAPS, Row, find_delimiter, is_comment, numbered_lines, split_cells

HOW_TO_NAME = "Name the columns in a first line, such as time_s, x_m, y_m, z_m."
#: The delimiter and the columns are judged by so many rows.
_JUDGED = 200
#: The words for a time column. An earlier entry wins.
_TIME_WORDS = (r"stamp|timestamps?", r"times?|zeit|datetime", r"t|ts|secs?|seconds?")
#: The seconds in each unit of time, with its spellings.
_TIME_UNITS = {
    1.0: r"s|secs?|seconds?",
    1e-3: r"ms|msecs?|millis|milliseconds?",
    1e-6: r"[uµμ]s|usecs?|micros|microseconds?",
    1e-9: r"ns|nsecs?|nanos|nanosecs?|nanoseconds?",
    60.0: r"min|minutes?",
}


@dataclass(frozen=True, eq=False)
class RouteTable:
    """The rows of a route file, with NaN in the empty cells.

    Attributes:
        lines: (rows,), each row's line in the file, from 1.
        points: (rows, 2 or 3), m.
        stamps: (rows,), the times in the file's own unit, or None if it has none.
        unit_s: that unit in seconds, or None if the file does not state it.
    """

    lines: Ints
    points: Floats
    stamps: Floats | None
    unit_s: float | None


def read_route_table(data: bytes, notices: list[str]) -> RouteTable:
    """The table in a file. A notice is appended for whatever is assumed or left out."""
    remarks, headings, rows = _split(data)
    if headings:
        time, (places, units) = _time_column(headings), _named_position(headings)
    else:
        time, places = _unnamed_columns(rows, notices)
        units = [""] * len(places)
    named = {metres_in(unit) for unit in units if unit}
    if named - {1} and not all(units):
        raise InputError("only some of the route's x, y and z have a unit. Give each its own, as in x (mm).")
    if not named and (unit := stated_unit(remarks)) and metres_in(unit) != 1:
        units = [unit] * len(places)
        notices.append(f"The route's points are read in {unit}, as the file says.")
    points = np.array([[_length(row, *column) for column in zip(places, units, strict=True)] for row in rows])
    stamps, unit_s = (None, None) if time is None else _stamps(rows, time, headings)
    return RouteTable(np.array([row.line for row in rows]), points, stamps, unit_s)


def _split(data: bytes) -> tuple[list[str], list[str], list[Row]]:
    """The lines above the first row of numbers, the headings among them if there are any, and the rows."""
    lines = numbered_lines(data)
    plain = {number: line for number, line in lines.items() if not is_comment(line)}
    delimiter = find_delimiter(list(plain.values())[-_JUDGED:]) if plain else None
    rows = [Row(number, split_cells(line, delimiter), delimiter != ",") for number, line in plain.items()]
    first = next((at for at, row in enumerate(rows) if row.count >= 2), None)
    if first is None:
        raise InputError("the route file has no row of numbers. It needs the time, x, y and z in each row.")
    remarks = [line for number, line in lines.items() if number < rows[first].line]
    width = max(len(row.cells) for row in rows[first : first + _JUDGED])
    for line in reversed(remarks):
        for mark in (delimiter, ",", None):
            cells = split_cells(line.lstrip("#%/ "), mark)
            # A remark may merely speak of x and y, so a comment must fit the rows to be their header.
            if _positions(cells) and (len(cells) == width or not is_comment(line)):
                if len(cells) < width:
                    raise InputError(f"the route's header names {len(cells)} columns, but its rows have {width}.")
                return remarks, cells, [row for row in rows[first:] if row.cells != cells]
    if unknown := [row for row in rows[:first] if len(row.cells) == width and not row.count]:
        raise InputError(f"the route's header {shown(', '.join(unknown[-1].cells))} has no x and y. {HOW_TO_NAME}")
    return remarks, [], rows[first:]


def _positions(headings: list[str]) -> list[list[Column]]:
    """Every x, y and z in a header that may be a position, or else every x and y."""
    # EuRoC's p_RS_R_x is the position of the sensor S in the frame R.
    headings = [re.sub(r"_RS_[RS]_", "_", heading) for heading in headings]
    return position_columns(headings) or position_columns(headings, axes=2)


def _named_position(headings: list[str]) -> tuple[list[int], list[str]]:
    """The places of the position's columns, and their units or ""."""
    columns = likeliest_position(_positions(headings), headings)
    return [column.place for column in columns], [column.unit for column in columns]


def _time_column(headings: list[str]) -> int | None:
    """The place of the time's column. A heading such as "t_x" or "time_std" names something else."""
    words = [set(words_of(heading)) for heading in headings]
    for pattern in _TIME_WORDS:
        for place, own in enumerate(words):
            if any(re.fullmatch(pattern, word) for word in own) and not own & {"x", "y", "z", "delta", "std", "step"}:
                return place
    return None


def _unnamed_columns(rows: list[Row], notices: list[str]) -> tuple[int | None, list[int]]:
    """The places of the time and of the position in a table without a header.

    The time comes first, unless a column before it counts the rows. Two columns are x and y.
    """
    rows = rows[:_JUDGED]
    width = max(len(row.cells) for row in rows)
    if width == 2:
        return None, [0, 1]
    first, second = np.array([row.numbers([0, 1]) for row in rows]).T
    counts_rows = np.all(np.diff(first) == 1) and not np.any(np.diff(second) < 0)
    # Whole seconds count up too, so the widths of "t x y z" and of TUM's rows need a second column of clock times.
    time = int(counts_rows and (width not in (3, 4, 8) or (width > 3 and second[0] > 1e8)))
    places = list(range(time + 1, min(time + 4, width)))
    read_as = ", ".join(["the row's number"] * time + ["time", *"xyz"[: len(places)]])
    notices.append(f"The route file has no header, so its first columns are read as {read_as}.")
    return time, places


def _is_gap(row: Row, place: int) -> bool:
    return row.cell(place).lower().lstrip("+-") in GAPS


def _quantity(row: Row, place: int) -> tuple[float, str]:
    """``Row.quantity``, with NaN for a gap. Plain numbers take a short cut, since a file may have a million."""
    try:
        value = float(row.cell(place))
    except ValueError:
        try:
            return (math.nan, "") if _is_gap(row, place) else row.quantity(place)
        except InputError as error:
            raise InputError(f"line {row.line} of the route: {error}") from None
    return value if math.isfinite(value) else math.nan, ""


def _length(row: Row, place: int, unit: str) -> float:
    """A cell in metres. Its own unit counts before its column's."""
    value, own = _quantity(row, place)
    return value * metres_in(own or unit or "m")


def _time_unit(heading: str) -> float | None:
    words = words_of(heading)
    return next((unit for unit, names in _TIME_UNITS.items() if any(re.fullmatch(names, w) for w in words)), None)


def _stamps(rows: list[Row], place: int, headings: list[str]) -> tuple[Floats, float | None]:
    """The times (rows,) in the file's unit, and that unit in seconds if the file states it."""
    if any(":" in row.cell(place) for row in rows[:_JUDGED]):
        return np.array([_clock_seconds(row, place) for row in rows]), 1.0
    stamps = np.array([_quantity(row, place)[0] for row in rows])
    unit_s, next_unit_s = (_time_unit(heading) for heading in [*headings[place:], "", ""][:2])
    if (unit_s, next_unit_s) == (1.0, 1e-9) and not np.any(stamps % 1 > 0):
        # ROS splits a stamp into whole seconds and nanoseconds.
        stamps += 1e-9 * np.array([_quantity(row, place + 1)[0] for row in rows])
    return stamps, unit_s


def _clock_seconds(row: Row, place: int) -> float:
    """A cell such as 2024-05-17T09:30:00.25 or 09:30:00.25, in seconds."""
    if _is_gap(row, place):
        return math.nan
    for text in (row.cell(place), f"1970-01-01T{row.cell(place)}"):
        with contextlib.suppress(ValueError):
            moment = datetime.datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    found = shown(row.cell(place))
    raise InputError(f"line {row.line} of the route: expected a time such as 12.5 or 09:30:00.25, found {found}.")
