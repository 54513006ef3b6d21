"""Reading a table of points as spreadsheets, total stations and trackers write it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...support.arrays import Floats
from ...support.text import decode, parse_number, plain
from .position_columns import Column, is_unit, likeliest, metres_in, position_columns, words_of
from .summary_rows import continues, may_name_a_point, summarises, summary_label

_DELIMITERS = (";", "\t", "|", ",", None)
_PLAIN_COLUMNS = [Column(axis, axis, 0, (), "") for axis in range(3)]
#: Headings of columns that only name the rows, so that nothing is lost with them.
_NAMES = re.compile(r"(point|pt|frame)? ?(id|name|label|no|nr|number|index|n)?|units?")
#: The header is looked for in this many lines, and summaries in this many last rows.
_MOST_ABOVE, _MOST_BELOW = 1000, 8


@dataclass(frozen=True)
class _Row:
    """``line`` counts from 1 in the file."""

    line: int
    cells: list[str]
    decimal_comma: bool

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def quantity(self, place: int) -> tuple[float, str]:
        """A cell's number, and the unit that follows it or ""."""
        found = re.fullmatch(r"(.*\d) ?([^\W\d_]+)", self.cell(place))
        text, unit = (found[1], found[2].lower()) if found and is_unit(found[2].lower()) else (self.cell(place), "")
        return parse_number(text, decimal_comma=self.decimal_comma), unit

    def numbers(self, places: list[int]) -> Floats:
        """NaN where a cell holds no finite number."""
        values = np.full(len(places), np.nan)
        for at, place in enumerate(places):
            try:
                values[at] = self.quantity(place)[0]
            except InputError:
                continue
        return np.where(np.isfinite(values), values, np.nan)

    def others(self, places: list[int]) -> list[str]:
        return [cell for place, cell in enumerate(self.cells) if place not in places]

    @property
    def count(self) -> int:
        """How many of the cells are numbers."""
        return int(np.isfinite(self.numbers(list(range(len(self.cells))))).sum())


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        # A unit in brackets belongs to the heading before it.
        cells = re.findall(r'"[^"]*"|\S+(?: +[(\[][^)\]]*[)\]])?', line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _lines(data: bytes) -> dict[int, str]:
    """By their numbers, without those that are empty or only draw a rule."""
    lines = enumerate(plain(decode(data)[0]).split("\n"), 1)
    return {number: line for number, line in lines if line.strip(' \t,;"|-=:_')}


def _is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #DIV/0! or #N/A, is a cell and starts no comment."""
    return bool(re.match(r'[ \t"]*(%|//|#(?!N/A|[A-Z/0]+[!?]))', line))


def _delimiter(lines: list[str]) -> str | None:
    """The one that most of the rows have, since a title or a line of totals may have another."""
    rows = [line for line in reversed(lines) if len(re.findall(r"\d+", line)) >= 3 and not _is_comment(line)] or lines
    marks = Counter(next(mark for mark in _DELIMITERS if mark is None or mark in row) for row in rows)
    return marks.most_common(1)[0][0]


def _header(lines: dict[int, str], delimiter: str | None) -> tuple[int, list[str]]:
    """The header's line and its cells, or 0 and none. A title that reads as a header yields to the one below it."""
    found: tuple[int, list[str]] = (0, [])
    rows = [_cells(line, delimiter) for line in list(lines.values())[-_MOST_ABOVE:] if not _is_comment(line)]
    widths = {len(cells) for cells in rows if _Row(0, cells, True).count >= 3}

    def is_header(cells: list[str], line: str) -> bool:
        """A remark may merely speak of x, y and z, as in "x = 2". So a comment must fit the rows to be a header."""
        if re.search(r"[xyz] *[=:] *[-+.]?\d", line.lower()):
            return False
        fits = len(cells) in widths or (3 in widths and position_columns(cells[:3]))
        return bool(position_columns(cells) and (fits or not _is_comment(line)))

    for number, line in list(lines.items())[:_MOST_ABOVE]:
        splits = (_cells(line.lstrip("#%/ "), mark) for mark in (delimiter, *_DELIMITERS))
        headings = next((cells for cells in splits if is_header(cells, line)), None)
        if headings and not (found[0] and _is_comment(line) and not _is_comment(lines[found[0]])):
            found = number, headings
        elif found[0] and not _is_comment(line) and _Row(number, _cells(line, delimiter), True).count >= 3:
            break
    return found


def has_header(data: bytes) -> bool:
    lines = dict(list(_lines(data).items())[:30])
    return bool(lines and _header(lines, _delimiter(list(lines.values())))[0])


def _position(headings: list[str], rows: list[_Row]) -> list[Column]:
    """A quaternion has an x, a y and a z too. It is told by a column w that gives them the length 1."""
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
    return likeliest(vectors, headings)


def _stated_unit(lines: list[str]) -> str:
    """The unit that a title or a comment gives, as in "Units: mm" or "Coordinates in cm", or ""."""
    for line in lines:
        words = words_of(line)
        if not any(re.fullmatch(r"accura\w+|precision|errors?|std|sigma|tolerance", word) for word in words):
            for before, word in pairwise(words):
                if before in ("unit", "units", "in") and word != "in" and is_unit(word):
                    return word
            for word in re.findall(r"[(\[](\w+)[)\]]", line.lower()):
                if is_unit(word):
                    return word
    return ""


def _units(columns: list[Column], rows: list[_Row], remarks: list[str]) -> list[str]:
    """Of x, y and z, from the header, the remarks, or a first row of units, which is then removed from ``rows``."""
    units = [column.unit for column in columns]
    below = [" ".join(words_of(rows[0].cell(column.place))) for column in columns] if rows else [""]
    if all(map(is_unit, below)):
        units = [own or other for own, other in zip(units, below, strict=True)]
        del rows[0]
    named = [unit for unit in units if unit]
    if any(size != 1 for size in list(map(metres_in, named))) and len(named) < 3:
        raise InputError(f"only some of x, y and z are said to be in {named[0]}. Give each its unit, as in x (mm).")
    return units if named else [_stated_unit(remarks)] * 3


def _lines_text(lines: list[int]) -> str:
    listed = ", ".join(map(str, lines[:5])) + (" and more" if len(lines) > 5 else "")
    return (
        f"Line {listed} of the points is" if len(lines) == 1 else f"{len(lines):,} lines of the points ({listed}) are"
    )


def _without_summaries(rows: list[_Row], places: list[int], frames: int | None, notices: list[str]) -> list[_Row]:
    """A row without a label may be a true point at the others' centre. It stays if the recording has a frame for it."""
    values = np.array([row.numbers(places) for row in rows]).reshape(-1, 3)
    whole, labels = ~np.isnan(values).any(axis=1), [summary_label(row.cells) for row in rows]
    unlabelled = whole & np.array([not label for label in labels], bool)
    last = int(np.flatnonzero(unlabelled).max(initial=len(rows) * all(labels) - 1))

    def summary(at: int, of: Floats) -> str:
        return summarises(values[at], [rows[at].cell(place) for place in places], of, labels[at])

    reasons, start = dict[int, str](), 0
    for at, label in enumerate(labels):
        if label and at > last and not (whole[at] and may_name_a_point(label)):
            reasons[at] = f"it is labelled '{label}'"
        elif label and (summary(at, values[unlabelled]) or summary(at, values[start:at][unlabelled[start:at]])):
            reasons[at], start = f"it is labelled '{label}'", at
        elif at > last >= 0 and not rows[at].count:
            reasons[at] = "it is text below the table"
    rest = [at for at in range(len(rows)) if at not in reasons]
    for count in range(max(len(rest) - _MOST_BELOW, 1), len(rest)):
        kinds = {at: summary(at, values[rest[:count]]) for at in rest[count:]}
        numbered = continues(rows[rest[count]].others(places), rows[rest[count - 1]].others(places))
        framed = frames is not None and frames > count and whole[rest[count]]
        if all(kinds.values()) and not numbered and not framed:
            for at, kind in kinds.items():
                reasons[at] = f"it holds the {kind} of the {count:,} rows above. If it is a point, number the rows"
            break
    notices += [f"{_lines_text([rows[at].line])} left out, because {reasons[at]}." for at in sorted(reasons)]
    return [row for at, row in enumerate(rows) if at not in reasons]


def _point(row: _Row, places: list[int], units: list[str], headings: list[str], unit_place: int | None) -> list[float]:
    width = len(headings) or 3
    if len(row.cells) > width or len(row.cells) <= max(places):
        raise InputError(f"expected {width} columns with x, y and z, found {len(row.cells)}. Name them in a header.")
    row_unit = "" if unit_place is None else row.cell(unit_place).lower()
    quantities = zip(map(row.quantity, places), units, strict=True)
    return [value * metres_in(own or row_unit or unit or "m") for (value, own), unit in quantities]


def read_table(data: bytes, notices: list[str], frames: int | None) -> list[list[float]]:
    """The points in metres. ``points.read_points`` explains the arguments."""
    lines = _lines(data)
    comments = {number: line for number, line in lines.items() if _is_comment(line)}
    if len(comments) == len(lines):
        raise InputError("the file of points is empty. It needs x, y and z in metres, in a row for each frame.")
    delimiter = _delimiter(list(lines.values()))
    start, headings = _header(lines, delimiter)
    bare = lines | {number: line.lstrip("#%/ ") for number, line in comments.items()}
    split = [_Row(number, _cells(line, delimiter), delimiter != ",") for number, line in bare.items()]
    rows = [row for row in split if row.line > start and row.line not in comments and row.cells != headings]
    if above := [number for number in lines if number < start and number not in comments]:
        notices.append(f"{_lines_text(above)} left out, for standing above the header.")
    if hidden := [row.line for row in split if row.line in comments and row.count >= max(3, len(row.cells) - 2)]:
        notices.append(f"{_lines_text(hidden)} left out, for being marked as a comment.")

    columns = _position(headings, rows) if headings else _PLAIN_COLUMNS
    places = [column.place for column in columns]
    units = _units(columns, rows, [line for number, line in lines.items() if number < start or number in comments])
    if units[0] and not columns[0].unit and metres_in(units[0]) != 1:
        notices.append(f"The points are read in {units[0]}, as the file says.")
    others = {place: " ".join(words_of(heading)) for place, heading in enumerate(headings) if place not in places}
    if unused := [headings[place] for place, words in others.items() if not _NAMES.fullmatch(words)]:
        notices.append(
            f"The points are the columns {', '.join(headings[place] for place in places)}. Only a position is used, "
            f"which leaves out {len(unused):,} more: {', '.join(unused)[:200]}."
        )
    unit_place = next((place for place, words in others.items() if words in ("unit", "units")), None)
    points = []
    for row in _without_summaries(rows, places, frames, notices):
        try:
            points.append(_point(row, places, units, headings, unit_place))
        except InputError as error:
            hint = "" if headings or row.count else " A header needs x, y and z, or easting, northing and height."
            raise InputError(f"line {row.line} of the points: {error}{hint}") from None
    if not points:
        raise InputError("the file of points has no row of numbers. It needs x, y and z in a row for each frame.")
    return points
