"""Reading a table of points: choosing its columns and units, and turning each row into x, y and z in metres."""

import re
import textwrap

import numpy as np

from ...errors import InputError
from ...support.position_columns import (
    Column,
    is_unit,
    likeliest_position,
    metres_in,
    position_columns,
    stated_unit,
    words_of,
)
from ...support.table_rows import (
    GAPS,
    Row,
    find_delimiter,
    find_header,
    is_comment,
    lines_phrase,
    numbered_lines,
    split_cells,
)
from .summary_rows import without_summaries

_PLAIN_COLUMNS = [Column(axis, axis, 0, (), "") for axis in range(3)]
#: Headings of columns that only name the rows or their unit. Leaving those out needs no notice.
_NAMES = re.compile(r"(point|pt|frame)? ?(id|name|label|no|nr|number|index|n)?|units?")


def _chosen_columns(headings: list[str], rows: list[Row]) -> list[Column]:
    """The three columns that hold the position.

    A quaternion has an x, a y and a z too. It is recognised by a column w with which they have the length 1.
    """
    scalars = [place for place, heading in enumerate(headings) if "w" in words_of(heading)]

    def is_quaternion(places: list[int]) -> bool:
        lengths = [np.linalg.norm(row.numbers(places)) for row in rows[:100]]
        return 2 * int(np.sum(np.abs(np.subtract(lengths, 1)) < 0.02)) > len(lengths)

    vectors = [
        vector
        for vector in position_columns(headings)
        if not any(is_quaternion([scalar, *(column.place for column in vector)]) for scalar in scalars)
    ]
    if not vectors:
        raise InputError("the table's x, y, z and w are a quaternion. Add the position's x, y and z.")
    return likeliest_position(vectors, headings)


def _units(columns: list[Column], rows: list[Row], remarks: list[str]) -> list[str]:
    """The units of x, y and z, from the header, the remarks above it, or a first row of units.

    Such a row is removed from ``rows``.
    """
    units = [column.unit for column in columns]
    below = [" ".join(words_of(rows[0].cell(column.place))) for column in columns] if rows else [""]
    if all(map(is_unit, below)):
        units = [own or other for own, other in zip(units, below, strict=True)]
        del rows[0]
    named = [unit for unit in units if unit]
    if any(size != 1 for size in list(map(metres_in, named))) and len(named) < 3:
        raise InputError(f"only some of x, y and z are said to be in {named[0]}. Give each its unit, as in x (mm).")
    return units if named else [stated_unit(remarks)] * 3


def _point(row: Row, places: list[int], units: list[str], headings: list[str], unit_place: int | None) -> list[float]:
    """A row's x, y and z in metres. A cell's own unit counts first, then the row's, and then the column's."""
    width = len(headings) or 3
    if len(row.cells) > width or len(row.cells) <= max(places):
        raise InputError(f"expected {width} columns with x, y and z, found {len(row.cells)}. Name them in a header.")
    row_unit = "" if unit_place is None else row.cell(unit_place).lower()
    quantities = zip(map(row.quantity, places), units, strict=True)
    return [value * metres_in(own or row_unit or unit or "m") for (value, own), unit in quantities]


def _is_full(row: Row, headings: list[str]) -> bool:
    """Whether a row's missing cells are gaps. Two numbers in a table without a header are rather a missing column."""
    return bool(headings) or len(row.cells) >= 3


def read_point_table(
    data: bytes, notices: list[str], frames: int | None, *, with_gaps: bool = False
) -> list[list[float]]:
    """The points in metres. ``known_points.read_points`` explains the arguments.

    In a table ``with_gaps``, a row whose x, y or z is empty or NaN is a point of NaN, and no row is a summary.
    """
    # A row of nothing but delimiters is a gap too, and must not be dropped as an empty line.
    lines = numbered_lines(re.sub(rb"(?m)^([,;\t])\1{1,}(?=\r?$)", rb"NaN\1NaN\1NaN", data) if with_gaps else data)
    comments = {number: line for number, line in lines.items() if is_comment(line)}
    if len(comments) == len(lines):
        raise InputError("the file of points is empty. It needs x, y and z in metres, in a row for each frame.")
    delimiter = find_delimiter(list(lines.values()))
    start, headings = find_header(lines, delimiter)
    bare = lines | {number: line.lstrip("#%/ ") for number, line in comments.items()}
    split = [Row(number, split_cells(line, delimiter), delimiter != ",") for number, line in bare.items()]
    rows = [row for row in split if row.line > start and row.line not in comments and row.cells != headings]
    if above := [number for number in lines if number < start and number not in comments]:
        notices.append(f"{lines_phrase(above)} left out, for standing above the header.")
    if hidden := [row.line for row in split if row.line in comments and row.count >= max(3, len(row.cells) - 2)]:
        notices.append(f"{lines_phrase(hidden)} left out, for being marked as a comment.")

    columns = _chosen_columns(headings, rows) if headings else _PLAIN_COLUMNS
    places = [column.place for column in columns]
    units = _units(columns, rows, [line for number, line in lines.items() if number < start or number in comments])
    if units[0] and not columns[0].unit and metres_in(units[0]) != 1:
        notices.append(f"The points are read in {units[0]}, as the file says.")
    others = {place: " ".join(words_of(heading)) for place, heading in enumerate(headings) if place not in places}
    if unused := [headings[place] for place, words in others.items() if not _NAMES.fullmatch(words)]:
        listed = textwrap.shorten(", ".join(unused), 100, placeholder=" and others")
        notices.append(
            f"The points are the columns {', '.join(headings[place] for place in places)}. Only a position is used, "
            f"which leaves out {len(unused):,} more: {listed}."
        )
    unit_place = next((place for place, words in others.items() if words in ("unit", "units")), None)
    points = []
    for row in rows if with_gaps else without_summaries(rows, places, frames, notices):
        if (
            with_gaps
            and any(row.cell(place).lower().lstrip("+-") in GAPS for place in places)
            and _is_full(row, headings)
        ):
            points.append([np.nan] * 3)
            continue
        try:
            points.append(_point(row, places, units, headings, unit_place))
        except InputError as error:
            hint = "" if headings or row.count else " A header needs x, y and z, or easting, northing and height."
            raise InputError(f"line {row.line} of the points: {error}{hint}") from None
    if not points:
        raise InputError("the file of points has no row of numbers. It needs x, y and z in a row for each frame.")
    return points
