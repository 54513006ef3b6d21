"""The layout of a CSV file of samples: its delimiter, its header, the role of each column, and the rows of data.

The text must be in lower case. ``csv_samples`` turns the cells into numbers.
"""

import contextlib
import csv
import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, shown
from ...support.arrays import Floats
from ...support.text import trimmed

_MAX_PREAMBLE = 500
#: In this many rows or fewer, samples can be evenly spaced by chance, and so pass for an index.
_FEW_ROWS = 8

COMMENT = re.compile(r"""\s*["']?(#|!|%|//)+""")
_REAL = r"(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?|nan|inf"
COMPLEX = re.compile(rf"\(?\s*(?:([+-]?(?:{_REAL}))\s*(?=[+-]))?((?:[+-]\s*){{0,2}})({_REAL})?\s*\*?\s*[ij]\s*\)?")
_NUMERIC = re.compile(rf"[+-]?\s*(?:{_REAL})")
#: A column's role, by the words in its heading. The first match counts, so "Phase (rad)" is radians.
_ROLES = {
    "frame": {"frame"},
    "db": {"db", "logmag"},
    "radians": {"rad", "radian", "radians"},
    "degrees": {"deg", "degree", "degrees", "°"},
    "real": {"re", "real", "inphase"},
    "imag": {"im", "imag", "imaginary", "q", "quadrature"},
    "magnitude": {"mag", "magnitude", "abs", "amplitude", "lin"},
    "phase": {"phase", "angle", "ang", "arg"},
}
HOW_TO_NAME = "Name the columns in a header line: real,imag or db,deg."


@dataclass(frozen=True)
class Line:
    """One line of the file.

    Attributes:
        number: counts from 1.
        cells: without a comment mark before them, and without empty ones at the end.
        separators: how many delimiters the line has, which still counts those empty cells. Zero for white space.
    """

    number: int
    cells: list[str]
    comment: bool
    separators: int


def lines_left_out(text: list[str], lines: list[Line], rows: list[Line]) -> list[str]:
    """Notices of the unused lines that look like samples, and of empty rows among the samples.

    Titles and remarks need no notice.
    """
    used, width, first, last = {row.number for row in rows}, len(rows[0].cells), rows[0].number, rows[-1].number
    alike = [line for line in lines if line.number not in used and len(line.cells) == width]
    numeric = [line for line in alike if all(map(is_number, line.cells))]
    empty = [n for n in range(first, last) if text[n - 1].strip() and not text[n - 1].strip(' \t,;"')]
    kinds = {
        "with numbers above the table": [line.number for line in numeric if not line.comment],
        "with numbers behind a comment mark": [line.number for line in numeric if line.comment and line.number > first],
        "with empty cells alone": empty if len(empty) < len(rows) / 2 else [],
    }
    return [
        f"Line {found[0]:,}, {kind}, is left out."
        if len(found) == 1
        else f"The {len(found):,} lines {kind} are left out, from line {found[0]:,} on."
        for kind, found in kinds.items()
        if found
    ]


def columns_left_out(rows: list[Line], header: Line | None, used: set[int]) -> list[str]:
    """A notice of the unused columns of numbers, if there are any.

    An index, a time or a frequency only rises or stays the same, and needs no notice.
    """
    names = []
    for index in sorted(set(range(min(len(row.cells) for row in rows))) - used):
        with contextlib.suppress(ValueError):
            steps = np.diff([float(row.cells[index].replace(",", ".")) for row in rows[:1000]])
            if min(np.sum(steps < 0), np.sum(steps > 0)) > len(steps) / 5:
                names.append(shown(header.cells[index]) if header else str(index + 1))
    which = f"columns {', '.join(names)[:200]} are" if len(names) > 1 else f"column {''.join(names)} is"
    return [f"The {len(rows):,} rows of the {which} left out, since other columns hold the samples."] * bool(names)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = [line] if COMPLEX.fullmatch(line.strip()) else line.split()
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return trimmed(cells)


def split_line(number: int, line: str, delimiter: str) -> Line:
    comment = COMMENT.match(line)
    return Line(
        number,
        _split(line[comment.end() if comment else 0 :], delimiter),
        bool(comment),
        line.count(delimiter) * (delimiter != " "),
    )


def is_complex(cell: str) -> bool:
    return len(cell) > 1 and bool(COMPLEX.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell)) or is_complex(cell)


def find_delimiter(lines: list[str]) -> str:
    """The first separator that splits a typical line of data into numbers."""
    sample = [line for line in lines[-200:] if re.search(r"\d", line)]
    for delimiter in (";", "\t", "|", ",", " "):
        split = [_split(line, delimiter) for line in sample if delimiter in line.strip()]
        numeric = sum(any(map(is_number, cells)) for cells in split)
        if numeric and 2 * numeric >= sum(not re.search(r"[a-z]{4}", line) for line in sample):
            # Complex text with decimal commas, one to a line, falls apart at its commas.
            whole = delimiter == "," and all(
                COMPLEX.fullmatch(line.strip()) and line.count(",") == 2 and "." not in line for line in sample[-5:]
            )
            return ";" if whole else delimiter
    return "," if any("," in line for line in sample[-5:]) else ";"


def _role(cell: str) -> str:
    """The role that a heading gives its column, as a key of ``_ROLES``, or ""."""
    words = set(re.findall(r"[a-z]+|°", re.sub("in[- ]phase", "inphase", cell)))
    words |= {stem for word in words for stem in ("db", "real", "imag") if word.startswith(stem)}
    return next((role for role, known in _ROLES.items() if words & known), "real" if "i" in words else "")


def find_header(lines: list[Line]) -> Line | None:
    """The last line above the data that names the columns. A remark with figures, as "20 dB, 3 deg", names none."""
    header = None
    for line in lines[:_MAX_PREAMBLE]:
        if any(map(is_number, line.cells)):
            if header and not line.comment:
                break
        elif len(line.cells) > 1 and not (line.comment and re.search(r"(?<![\w(])\d", " ".join(line.cells))):
            roles = set(map(_role, line.cells)) - {""}
            header = line if len(roles) > 1 or "frame" in roles else header
    return header


def column_roles(header: Line) -> dict[str, int]:
    """The index of the column for each role that the header names. A role that it names twice is refused."""
    named = [(role, index) for index, cell in enumerate(header.cells) if (role := _role(cell))]
    if sum(role == "real" for role, _ in named) > 1:
        # A bare "i" beside a real column is an index.
        named = [(role, index) for role, index in named if header.cells[index] != "i"]
    if len(dict(named)) < len(named):
        raise InputError(f"expected one trace, found the columns {', '.join(header.cells)[:120]}. Keep one pair.")
    return dict(named)


def data_rows(lines: list[Line], header: Line | None) -> list[Line]:
    """Every line from the first line of data on.

    Under a header, one number is enough to make a line data, so that a row with a bad cell is not skipped as a title.
    """
    lines = [line for line in lines if not line.comment and not (header and line.number <= header.number)]
    if lines and lines[-1].cells[:1] == ["end"]:
        lines.pop()

    def is_data(line: Line) -> bool:
        numbers = [is_number(cell) for cell in line.cells if cell]
        return any(numbers) and (header is not None or all(numbers) or any(map(is_complex, line.cells)))

    first = next((index for index, line in enumerate(lines) if is_data(line)), None)
    if first is None:
        raise InputError(f"expected lines of samples, found no line of numbers alone. {HOW_TO_NAME}")
    rows = [line for line in lines[first:] if not header or line.cells != header.cells]
    model = header or rows[0]
    needed = max(column_roles(header).values()) + 1 if header else len(model.cells)
    for row in rows:
        if len(row.cells) < needed <= row.separators + 1 and row.separators == model.separators:
            row.cells.extend([""] * (needed - len(row.cells)))
        if not needed <= len(row.cells) <= len(model.cells):
            raise InputError(
                f"line {row.number}: expected {len(model.cells)} values as on line {model.number}, found "
                f"{len(row.cells)}. With decimal commas, separate the columns by semicolons."
            )
    return rows


def in_order(rows: list[Line], named: set[int], frame: int | None) -> list[Line]:
    """The rows sorted by their index or time, if a column holds one, since a spreadsheet may have sorted them as text.

    ``named`` has the indices of the columns that have a role, and ``frame`` that of the frame numbers.
    """
    width = min(len(row.cells) for row in rows)
    for index in sorted(set(range(width)) - named):
        with contextlib.suppress(ValueError):
            values = np.array([float(row.cells[index]) for row in rows])
            labels = [row.cells[frame] if frame is not None and frame < width else "" for row in rows]
            if len(rows) > _FEW_ROWS and is_evenly_spaced(
                np.sort(values[np.array(labels) == labels[0]]), least_step=1e-300
            ):
                return [rows[place] for place in np.argsort(values, kind="stable")]
    return rows


def is_evenly_spaced(values: Floats, least_step: float = 0) -> bool:
    """Whether a column (rows,) moves in equal steps of at least ``least_step``, as an index or a time does.

    With no least step, a constant column such as a fixed frequency counts too.
    """
    if len(values) <= 2 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    return bool(np.ptp(steps) <= 1e-3 * abs(steps[0]) and abs(steps[0]) >= least_step)
