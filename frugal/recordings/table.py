"""Samples in CSV text, as instruments, scripts and spreadsheets write them."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats
from ..errors import InputError, shown
from ..text import decode, parse_number, plain

MAX_BYTES = 64 << 20

_COMMENT = re.compile(r"""\s*["']?(#|!|%|//)+""")
_REAL = r"(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?|nan|inf"
_COMPLEX = re.compile(rf"\(?\s*(?:([+-]?(?:{_REAL}))\s*(?=[+-]))?((?:[+-]\s*){{0,2}})({_REAL})?\s*\*?\s*[ij]\s*\)?")
_NUMERIC = re.compile(rf"\(?[+-]?\s*(?:{_REAL})\)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
#: A column's role, by the words in its heading. The first match counts, so "Phase (rad)" is radians.
_ROLES = {
    "frame": {"frame"},
    "db": {"db", "dbm", "dbv", "dbfs", "logmag"},
    "radians": {"rad", "radian", "radians"},
    "degrees": {"deg", "degree", "degrees", "°"},
    "real": {"re", "real", "inphase"},
    "imag": {"im", "imag", "imaginary", "q", "quadrature"},
    "magnitude": {"mag", "magnitude", "abs", "amplitude", "lin"},
    "phase": {"phase", "angle", "ang", "arg"},
}
_HOW = "Name the columns in a header line: real,imag or db,deg."


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]


def read_table(data: bytes) -> Complexes:
    """The samples (frames, M). Without a ``frame`` column or a matrix of complex text, they are one row."""
    lines = [
        (number, line)
        for number, line in enumerate(plain(decode(data)[0]).lower().split("\n"), 1)
        if line.strip(' \t,;"')
    ]
    delimiter = _delimiter([line for _, line in lines if not _COMMENT.match(line)])
    heading, rows = _sections(lines, delimiter)
    decimal_comma = delimiter != "," and _has_decimal_commas(rows)
    width = len(rows[0].cells)
    roles = _roles(heading, width)

    def column(index: int) -> Floats:
        return np.array([_cell(row, index, decimal_comma) for row in rows])

    complex_columns = [n for n in range(width) if any(_COMPLEX.fullmatch(row.cells[n]) for row in rows[:50])]
    if len(complex_columns) > 1:
        return np.stack([column(n) for n in range(complex_columns[0], width)], axis=1).astype(complex)
    if complex_columns:
        samples = column(complex_columns[0]).astype(complex)
    elif roles.keys() - {"frame"}:
        samples = _named({role: column(index) for role, index in roles.items()})
    else:
        samples = _unnamed([column(n) for n in range(width)], rows, heading, delimiter)
    return _in_frames(samples, column(roles["frame"])) if "frame" in roles else samples[None]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = [line] if _COMPLEX.fullmatch(line.strip()) else line.split()
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell) or (_COMPLEX.fullmatch(cell) and len(cell) > 1))


def _delimiter(lines: list[str]) -> str:
    """The first separator that splits a typical line of data into numbers."""
    sample = [line for line in lines[-200:] if re.search(r"\d", line)]
    for delimiter in (";", "\t", "|", ",", " "):
        split = [_split(line, delimiter) for line in sample if delimiter in line.strip()]
        numeric = sum(bool(cells) and _is_number(cells[-1]) for cells in split)
        if numeric and 2 * numeric >= sum(not re.search(r"[a-z]{4}", line) for line in sample):
            # Complex text with decimal commas, one to a line, falls apart at its commas.
            whole = delimiter == "," and all(
                _COMPLEX.fullmatch(line.strip()) and line.count(",") == 2 and "." not in line for line in sample[-5:]
            )
            return ";" if whole else delimiter
    return "," if any("," in line for line in sample[-5:]) else ";"


def _sections(lines: list[tuple[int, str]], delimiter: str) -> tuple[list[list[str]], list[_Line]]:
    """The lines above the data, nearest first, and the data. A data line ends in a number and has no other text."""
    above: list[list[str]] = []
    rows: list[_Line] = []
    for place, (number, line) in enumerate(lines):
        comment = _COMMENT.match(line)
        cells = _split(line[comment.end() if comment else 0 :], delimiter)
        if not comment and cells and all(_is_number(cell) for cell in cells if cell):
            rows.append(_Line(number, cells))
        elif not rows or (len(rows) < 3 and _roles([cells], len(cells))):
            above.insert(0, cells)
            rows.clear()
        elif not comment and not (place == len(lines) - 1 and line.strip().startswith("end")) and cells not in above:
            bad = next(cell for cell in cells if cell and not _is_number(cell))
            raise InputError(f"line {number}: expected a number, found {shown(bad)}.")
    if not rows:
        raise InputError("expected lines of samples, found no line of numbers alone.")
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise InputError(
                f"line {row.number}: expected {len(rows[0].cells)} values as on line {rows[0].number}, found "
                f"{len(row.cells)}. With decimal commas, separate the columns by semicolons."
            )
    return above, rows


def _has_decimal_commas(rows: list[_Line]) -> bool:
    cells = [cell for row in rows for cell in row.cells]
    return any(cell.count(",") and "." not in cell and not _TWO_WAYS.fullmatch(cell) for cell in cells)


def _cell(row: _Line, index: int, decimal_comma: bool) -> complex:
    text = row.cells[index]
    try:
        if decimal_comma and "." in text and _TWO_WAYS.fullmatch(text):
            raise InputError(f"{shown(text)} is ambiguous among decimal commas. Save it without thousands separators.")
        if match := _COMPLEX.fullmatch(text):
            real, imag = (
                parse_number(part, decimal_comma=decimal_comma) for part in (match[1] or "0", match[3] or "1")
            )
            return complex(real, -imag if match[2].count("-") == 1 else imag)
        return parse_number(text.strip("()"), decimal_comma=decimal_comma)
    except InputError as error:
        raise InputError(f"line {row.number}: {error}") from None


def _roles(above: list[list[str]], width: int) -> dict[str, int]:
    """Each role's column, from the nearest of the three lines above the data that names two or more."""
    for cells in above[:3]:
        named: list[tuple[str, int]] = []
        for index, cell in enumerate(cells):
            words = set(re.findall(r"[a-z]+|°", cell.replace("in-phase", "inphase").replace("in phase", "inphase")))
            role = next((role for role, known in _ROLES.items() if words & known), "real" if "i" in words else "")
            named += [(role, index)] * bool(role)
        roles = dict(named)
        if len(cells) > 1 and (len(roles) > 1 or "frame" in roles):
            if len(cells) != width:
                raise InputError(
                    f"the header names {len(cells)} columns, but the lines have {width} values. With decimal commas, "
                    "separate the columns by semicolons."
                )
            # A bare "i" beside a real column is an index.
            if len(
                [role for role, index in named if cells[index] != "i" or "real" not in roles or roles["real"] == index]
            ) > len(roles):
                raise InputError(f"expected one trace, found the columns {', '.join(cells)[:120]}. Keep one pair.")
            return roles
    return {}


def _named(columns: dict[str, Floats]) -> Complexes:
    if {"real", "imag"} <= columns.keys():
        return _paired(columns["real"], columns["imag"])
    level = next((role for role in ("db", "magnitude") if role in columns), None)
    angle = next((role for role in ("degrees", "radians", "phase") if role in columns), None)
    if not level or not angle:
        raise InputError(
            f"expected real and imaginary columns, or a level and a phase, found {', '.join(columns)}. {_HOW}"
        )
    if angle == "phase" and np.nanmax(np.abs(columns[angle])) <= 2 * np.pi + 1e-3:
        raise InputError("the phase column has no unit, and could be in either. Name it phase_deg or phase_rad.")
    if level == "magnitude" and np.any(columns[level] < 0):
        raise InputError("the magnitude column has negative values. If it is in dB, name it mag_db.")
    radians = columns[angle] if angle == "radians" else np.radians(columns[angle])
    with np.errstate(all="ignore"):
        return (10 ** (columns[level] / 20) if level == "db" else columns[level]) * np.exp(1j * radians)


def _paired(real: Floats, imag: Floats) -> Complexes:
    return np.column_stack([real, imag]).view(complex)[:, 0]


def _unnamed(columns: list[Floats], rows: list[_Line], above: list[list[str]], delimiter: str) -> Complexes:
    """Two columns are real and imaginary parts, unless they could as well be something else."""

    def counts(values: Floats) -> bool:
        """Whether a column is an index, a time or a fixed frequency."""
        steps = np.diff(values)
        return len(values) > 2 and bool(np.isfinite(values).all()) and np.ptp(steps) <= 1e-3 * abs(steps[0])

    if delimiter == "," and all(re.fullmatch(r"[+-]?\d+,\d+(e[+-]?\d+)?", ",".join(row.cells)) for row in rows):
        raise InputError(f"line {rows[0].number} could be one real number with a decimal comma, or two columns. {_HOW}")
    if len(columns) in (2, 3) and counts(columns[0]):
        columns = columns[1:]
    if len(columns) == 1:
        return columns[0].astype(complex)
    if len(columns) != 2:
        raise InputError(
            f"expected two columns of numbers or one of complex text, found {len(columns)} columns. {_HOW}"
        )
    first, second = columns
    angle_like = 1 < np.abs(second).max() <= 360
    if angle_like and (np.all(first < 0) or np.all(first > 0)):
        raise InputError(f"the columns could be a level and a phase, or real and imaginary parts. {_HOW}")
    if re.search(r"\b(db|deg|degrees|phase)\b", " ".join(" ".join(cells) for cells in above[:3])) and angle_like:
        raise InputError(f"the lines above the data speak of dB or degrees, but do not name the columns. {_HOW}")
    return _paired(first, second)


def _in_frames(samples: Complexes, frames: Floats) -> Complexes:
    labels, counts = np.unique(frames, return_counts=True)
    if len(set(counts)) > 1:
        raise InputError(f"expected frames of one length, found {counts.min()} to {counts.max()} samples.")
    return samples[np.argsort(frames, kind="stable")].reshape(len(labels), -1)
