"""Samples in CSV text, as instruments, scripts and spreadsheets write them."""

import contextlib
import csv
import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, shown
from ...support.arrays import Complexes, Floats
from ...support.text import decode, parse_number, plain

MAX_BYTES = 64 << 20
_MAX_PREAMBLE = 500
#: In so few rows, samples can be evenly spaced by chance.
_FEW_ROWS = 8

_COMMENT = re.compile(r"""\s*["']?(#|!|%|//)+""")
#: How spreadsheets, R and C libraries write NaN. With its "#", a spreadsheet's error would pass for a comment.
_NO_NUMBER = re.compile(
    r"#(?:n/a|div/0!|num!|value!|ref!|null!|name\?|nv\b|zahl!|wert!)|1\.#(?:[qs]nan|ind|inf)0*|nan\((?:ind|snan)\)"
    r"|\binfinity\b|\bna\b"
)
_REAL = r"(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?|nan|inf"
_DOTTED = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf"
_COMPLEX = re.compile(rf"\(?\s*(?:([+-]?(?:{_REAL}))\s*(?=[+-]))?((?:[+-]\s*){{0,2}})({_REAL})?\s*\*?\s*[ij]\s*\)?")
_NUMERIC = re.compile(rf"[+-]?\s*(?:{_REAL})")
#: C++ and Fortran write a complex number as (re,im), and Julia ends it with "im".
_BRACKETED = re.compile(rf"\(\s*([+-]?(?:{_DOTTED}))\s*,\s*([+-]?(?:{_DOTTED}))\s*\)")
_JULIA_UNIT, _JULIA_EXPONENT = re.compile(r"(?<=\d)im\b"), re.compile(r"(?<=\d)f(?=[+-]?\d)")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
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
_HOW = "Name the columns in a header line: real,imag or db,deg."


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]
    comment: bool
    separators: int


def read_table(data: bytes, notices: list[str] | None = None) -> Complexes:
    """The samples (frames, M). Without a ``frame`` column or a matrix of complex text, they are one row.

    Args:
        notices: gets a sentence for each kind of line or column that could hold samples and is left out.
    """
    notices = [] if notices is None else notices
    text = _BRACKETED.sub(r"\1+\2j", _NO_NUMBER.sub("nan", plain(decode(data)[0]).lower()))
    if _JULIA_UNIT.search(text):
        text = _JULIA_EXPONENT.sub("e", _JULIA_UNIT.sub("j", text))
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    delimiter = _delimiter([line for _, line in lines if not _COMMENT.match(line)])
    split = [_line(number, line, delimiter) for number, line in lines]
    header = _header(split)
    roles = _roles(header) if header else {}
    rows = _data(split, header)
    decimal_comma = delimiter != "," and _has_decimal_commas(rows)
    width = len(rows[0].cells)
    notices += _lines_left_out(text.split("\n"), split, rows)

    def column(index: int) -> Floats:
        return np.array([_cell(row, index, decimal_comma) for row in rows])

    top, rows = rows[0].number, _in_order(rows, set(roles.values()), roles.get("frame"))
    complex_columns = sorted({n for row in rows[:50] for n, cell in enumerate(row.cells) if _is_complex(cell)})
    if len(complex_columns) > 1:
        notices += _columns_left_out(rows, header, set(range(complex_columns[0], width)))
        return np.stack([column(n) for n in range(complex_columns[0], width)], axis=1).astype(complex)
    if complex_columns:
        samples = column(complex_columns[0]).astype(complex)
        notices += _columns_left_out(rows, header, {complex_columns[0]})
    elif roles.keys() - {"frame"}:
        notices += _columns_left_out(rows, header, set(roles.values()))
        samples = _named({role: column(index) for role, index in roles.items()})
    else:
        last = [line for line in split if line.number < top and not line.comment][-1:]
        if last and len(last[0].cells) == width > 1 and not header:
            raise InputError(f"line {last[0].number}: cannot tell what the columns {shown(last[0].cells)} hold. {_HOW}")
        above = " ".join(line for number, line in lines if number < top)
        samples = _unnamed([column(n) for n in range(width)], rows, above, delimiter)
    return _in_frames(samples, column(roles["frame"])) if "frame" in roles else samples[None]


def _lines_left_out(text: list[str], lines: list[_Line], rows: list[_Line]) -> list[str]:
    """Titles and remarks need no notice. Lines that have the form of a sample do, and so do holes among the samples."""
    used, width, first, last = {row.number for row in rows}, len(rows[0].cells), rows[0].number, rows[-1].number
    alike = [line for line in lines if line.number not in used and len(line.cells) == width]
    numeric = [line for line in alike if all(map(_is_number, line.cells))]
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


def _columns_left_out(rows: list[_Line], header: _Line | None, used: set[int]) -> list[str]:
    """A notice of the other columns of numbers. An index, a time and a frequency only rise or stay, and need none."""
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
        cells = [line] if _COMPLEX.fullmatch(line.strip()) else line.split()
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _line(number: int, line: str, delimiter: str) -> _Line:
    comment = _COMMENT.match(line)
    return _Line(
        number,
        _split(line[comment.end() if comment else 0 :], delimiter),
        bool(comment),
        line.count(delimiter) * (delimiter != " "),
    )


def _is_complex(cell: str) -> bool:
    return len(cell) > 1 and bool(_COMPLEX.fullmatch(cell))


def _is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell)) or _is_complex(cell)


def _delimiter(lines: list[str]) -> str:
    """The first separator that splits a typical line of data into numbers."""
    sample = [line for line in lines[-200:] if re.search(r"\d", line)]
    for delimiter in (";", "\t", "|", ",", " "):
        split = [_split(line, delimiter) for line in sample if delimiter in line.strip()]
        numeric = sum(any(map(_is_number, cells)) for cells in split)
        if numeric and 2 * numeric >= sum(not re.search(r"[a-z]{4}", line) for line in sample):
            # Complex text with decimal commas, one to a line, falls apart at its commas.
            whole = delimiter == "," and all(
                _COMPLEX.fullmatch(line.strip()) and line.count(",") == 2 and "." not in line for line in sample[-5:]
            )
            return ";" if whole else delimiter
    return "," if any("," in line for line in sample[-5:]) else ";"


def _role(cell: str) -> str:
    words = set(re.findall(r"[a-z]+|°", re.sub("in[- ]phase", "inphase", cell)))
    words |= {stem for word in words for stem in ("db", "real", "imag") if word.startswith(stem)}
    return next((role for role, known in _ROLES.items() if words & known), "real" if "i" in words else "")


def _header(lines: list[_Line]) -> _Line | None:
    """The last line above the data that names the columns. A remark with figures, as "20 dB, 3 deg", names none."""
    header = None
    for line in lines[:_MAX_PREAMBLE]:
        if any(map(_is_number, line.cells)):
            if header and not line.comment:
                break
        elif len(line.cells) > 1 and not (line.comment and re.search(r"(?<![\w(])\d", " ".join(line.cells))):
            roles = set(map(_role, line.cells)) - {""}
            header = line if len(roles) > 1 or "frame" in roles else header
    return header


def _roles(header: _Line) -> dict[str, int]:
    named = [(role, index) for index, cell in enumerate(header.cells) if (role := _role(cell))]
    if sum(role == "real" for role, _ in named) > 1:
        # A bare "i" beside a real column is an index.
        named = [(role, index) for role, index in named if header.cells[index] != "i"]
    if len(dict(named)) < len(named):
        raise InputError(f"expected one trace, found the columns {', '.join(header.cells)[:120]}. Keep one pair.")
    return dict(named)


def _data(lines: list[_Line], header: _Line | None) -> list[_Line]:
    """Every line from the first of data on. Under a header one number makes a line data, so a bad cell is no title."""
    lines = [line for line in lines if not line.comment and not (header and line.number <= header.number)]
    if lines and lines[-1].cells[:1] == ["end"]:
        lines.pop()

    def is_data(line: _Line) -> bool:
        numbers = [_is_number(cell) for cell in line.cells if cell]
        return any(numbers) and (header is not None or all(numbers) or any(map(_is_complex, line.cells)))

    first = next((index for index, line in enumerate(lines) if is_data(line)), None)
    if first is None:
        raise InputError(f"expected lines of samples, found no line of numbers alone. {_HOW}")
    rows = [line for line in lines[first:] if not header or line.cells != header.cells]
    model = header or rows[0]
    needed = max(_roles(header).values()) + 1 if header else len(model.cells)
    for row in rows:
        if len(row.cells) < needed <= row.separators + 1 and row.separators == model.separators:
            row.cells.extend([""] * (needed - len(row.cells)))
        if not needed <= len(row.cells) <= len(model.cells):
            raise InputError(
                f"line {row.number}: expected {len(model.cells)} values as on line {model.number}, found "
                f"{len(row.cells)}. With decimal commas, separate the columns by semicolons."
            )
    return rows


def _in_order(rows: list[_Line], named: set[int], frame: int | None) -> list[_Line]:
    """The rows by their index or time, if a column holds one. A spreadsheet may have sorted them as text."""
    width = min(len(row.cells) for row in rows)
    for index in sorted(set(range(width)) - named):
        with contextlib.suppress(ValueError):
            values = np.array([float(row.cells[index]) for row in rows])
            labels = [row.cells[frame] if frame is not None and frame < width else "" for row in rows]
            if len(rows) > _FEW_ROWS and _counts(np.sort(values[np.array(labels) == labels[0]]), least_step=1e-300):
                return [rows[place] for place in np.argsort(values, kind="stable")]
    return rows


def _counts(values: Floats, least_step: float = 0) -> bool:
    """Whether a column is an index, a time or, without a least step, a fixed frequency."""
    if len(values) <= 2 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    return bool(np.ptp(steps) <= 1e-3 * abs(steps[0]) and abs(steps[0]) >= least_step)


def _has_decimal_commas(rows: list[_Line]) -> bool:
    cells = [cell for row in rows for cell in row.cells]
    return any(cell.count(",") and "." not in cell and not _TWO_WAYS.fullmatch(cell) for cell in cells)


def _cell(row: _Line, index: int, decimal_comma: bool) -> complex:
    text = row.cells[index] if index < len(row.cells) else ""
    if not text and index < len(row.cells):
        # This is how pandas and spreadsheets write NaN.
        return np.nan
    try:
        if decimal_comma and "." in text and _TWO_WAYS.fullmatch(text):
            raise InputError(f"{shown(text)} is ambiguous among decimal commas. Save it without thousands separators.")
        if match := _COMPLEX.fullmatch(text):
            real, imag = (
                parse_number(part, decimal_comma=decimal_comma) for part in (match[1] or "0", match[3] or "1")
            )
            return complex(real, -imag if match[2].count("-") == 1 else imag)
        return parse_number(text, decimal_comma=decimal_comma)
    except InputError as error:
        raise InputError(f"line {row.number}: {error}") from None


def _could_be_radians(phases: Floats) -> bool:
    """Wrapped or not, radians start within a turn and step by no more than one."""
    steps = np.diff(phases[np.isfinite(phases)], prepend=0)
    return bool(np.all(np.abs(steps) <= 2 * np.pi + 1e-3))


def _could_be_small_radians(level: Floats, phase: Floats) -> bool:
    """Whether two columns vary more as a level and a phase do than as real and imaginary parts, which vary alike."""
    first, second = (np.median(np.abs(np.diff(column, 2))) + 1e-300 for column in (level, phase))
    relative = first / np.mean(level) if level[0] > 0 else first * np.log(10) / 20
    return np.abs(phase).max() > 0.01 and (1 / 3 < relative / second < 3 or not 1 / 3 < first / second < 3)


def _named(columns: dict[str, Floats]) -> Complexes:
    if {"real", "imag"} <= columns.keys():
        return _paired(columns["real"], columns["imag"])
    level = next((role for role in ("db", "magnitude") if role in columns), None)
    angle = next((role for role in ("degrees", "radians", "phase") if role in columns), None)
    if not level or not angle:
        raise InputError(
            f"expected real and imaginary columns, or a level and a phase, found {', '.join(columns)}. {_HOW}"
        )
    if angle == "phase" and _could_be_radians(columns[angle]):
        raise InputError("the phase column has no unit, and could be in either. Name it phase_deg or phase_rad.")
    if level == "magnitude" and np.any(columns[level] < 0):
        raise InputError("the magnitude column has negative values. If it is in dB, name it mag_db.")
    radians = columns[angle] if angle == "radians" else np.radians(columns[angle])
    with np.errstate(all="ignore"):
        return (10 ** (columns[level] / 20) if level == "db" else columns[level]) * np.exp(1j * radians)


def _paired(real: Floats, imag: Floats) -> Complexes:
    return np.column_stack([real, imag]).view(complex)[:, 0]


def _unnamed(columns: list[Floats], rows: list[_Line], above: str, delimiter: str) -> Complexes:
    """Two columns are real and imaginary parts, unless they could as well be something else."""
    if delimiter == "," and all(re.fullmatch(r"[+-]?\d+,\d+(e[+-]?\d+)?", ",".join(row.cells)) for row in rows):
        raise InputError(f"line {rows[0].number} could be one real number with a decimal comma, or two columns. {_HOW}")
    if len(columns) in (2, 3) and _counts(columns[0]):
        columns = columns[1:]
    if len(columns) == 1:
        return columns[0].astype(complex)
    if len(columns) != 2:
        raise InputError(
            f"expected two columns of numbers or one of complex text, found {len(columns)} columns. {_HOW}"
        )
    known = np.isfinite(columns).all(axis=0)
    first, second = (column[known] if known.any() else column for column in columns)
    angle_like = 1 < np.abs(second).max() <= 360
    level_like = np.all(first < 0) or np.all(first > 0)
    small = len(first) > 2 and np.abs(second).max() <= 1
    if level_like and (angle_like or (small and _could_be_small_radians(first, second))):
        raise InputError(f"the columns could be a level and a phase, or real and imaginary parts. {_HOW}")
    if re.search(r"\b(db|deg|degrees|phase)\b", above) and angle_like:
        raise InputError(f"the lines above the data speak of dB or degrees, but do not name the columns. {_HOW}")
    return _paired(*columns)


def _in_frames(samples: Complexes, frames: Floats) -> Complexes:
    labels, counts = np.unique(frames, return_counts=True)
    if len(set(counts)) > 1:
        raise InputError(f"expected frames of one length, found {counts.min()} to {counts.max()} samples.")
    return samples[np.argsort(frames, kind="stable")].reshape(len(labels), -1)
