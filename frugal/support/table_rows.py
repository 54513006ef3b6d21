"""Splitting the text of a table of points into rows and cells, and finding its delimiter, comments and header."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .arrays import Floats
from .position_columns import is_unit, position_columns
from .text import decode, parse_number, plain, trimmed

#: The cells, in lower case and without a sign, that stand for a missing number.
GAPS = ("", "nan", "na", "n/a", "#n/a", "none", "null", "inf")
_DELIMITERS = (";", "\t", "|", ",", None)
#: The header is looked for in this many first lines.
_MOST_ABOVE = 1000


@dataclass(frozen=True)
class Row:
    """One line of the table, split into cells. ``line`` counts from 1 in the file, and a cell's ``place`` from 0."""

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
        """The numbers (places,) in these cells, with NaN where a cell holds no finite number."""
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


def split_cells(line: str, delimiter: str | None) -> list[str]:
    """A line's cells. The delimiter None stands for white space."""
    if delimiter is None:
        # A unit in brackets belongs to the heading before it.
        cells = re.findall(r'"[^"]*"|\S+(?: +[(\[][^)\]]*[)\]])?', line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return trimmed(cells)


def numbered_lines(data: bytes) -> dict[int, str]:
    """The file's lines by their numbers from 1, without those that are empty or only draw a rule."""
    lines = enumerate(plain(decode(data)[0]).split("\n"), 1)
    return {number: line for number, line in lines if line.strip(' \t,;"|-=:_')}


def is_comment(line: str) -> bool:
    """Whether a line starts with a comment mark. A spreadsheet's error, such as #DIV/0! or #N/A, is a cell instead."""
    return bool(re.match(r'[ \t"]*(%|//|#(?!N/A|[A-Z/0]+[!?]))', line))


def find_delimiter(lines: list[str]) -> str | None:
    """The delimiter that most of the rows have, since a title or a line of totals may have another."""
    rows = [line for line in reversed(lines) if len(re.findall(r"\d+", line)) >= 3 and not is_comment(line)] or lines
    marks = Counter(next(mark for mark in _DELIMITERS if mark is None or mark in row) for row in rows)
    return marks.most_common(1)[0][0]


def find_header(lines: dict[int, str], delimiter: str | None) -> tuple[int, list[str]]:
    """The header's line number and its cells, or 0 and no cells.

    If a title reads as a header too, the header below it is taken.
    """
    found: tuple[int, list[str]] = (0, [])
    rows = [split_cells(line, delimiter) for line in list(lines.values())[-_MOST_ABOVE:] if not is_comment(line)]
    widths = {len(cells) for cells in rows if Row(0, cells, True).count >= 3}

    def is_header(cells: list[str], line: str) -> bool:
        """A remark may merely speak of x, y and z, as in "x = 2". So a comment must fit the rows to be a header."""
        if re.search(r"[xyz] *[=:] *[-+.]?\d", line.lower()):
            return False
        fits = len(cells) in widths or (3 in widths and position_columns(cells[:3]))
        return bool(position_columns(cells) and (fits or not is_comment(line)))

    for number, line in list(lines.items())[:_MOST_ABOVE]:
        splits = (split_cells(line.lstrip("#%/ "), mark) for mark in (delimiter, *_DELIMITERS))
        headings = next((cells for cells in splits if is_header(cells, line)), None)
        if headings and not (found[0] and is_comment(line) and not is_comment(lines[found[0]])):
            found = number, headings
        elif found[0] and not is_comment(line) and Row(number, split_cells(line, delimiter), True).count >= 3:
            break
    return found


def has_header(data: bytes) -> bool:
    lines = dict(list(numbered_lines(data).items())[:30])
    return bool(lines and find_header(lines, find_delimiter(list(lines.values())))[0])


def lines_phrase(lines: list[int]) -> str:
    """The start of a sentence about these lines, such as "Line 3 of the points is"."""
    listed = ", ".join(map(str, lines[:5])) + (" and more" if len(lines) > 5 else "")
    return (
        f"Line {listed} of the points is" if len(lines) == 1 else f"{len(lines):,} lines of the points ({listed}) are"
    )
