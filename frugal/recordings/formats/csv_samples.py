"""Reading samples from CSV text, as instruments, scripts and spreadsheets write it.

A sample may be complex text, a real and an imaginary part, or a magnitude and a phase. What could be read in two ways
is refused. ``csv_layout`` finds the rows and columns.
"""

import re

import numpy as np

from ...errors import InputError, shown
from ...support.arrays import Complexes, Floats
from ...support.text import decode, parse_number, plain
from .csv_layout import (
    COMMENT,
    COMPLEX,
    HOW_TO_NAME,
    Line,
    column_roles,
    columns_left_out,
    data_rows,
    find_delimiter,
    find_header,
    in_order,
    is_complex,
    is_evenly_spaced,
    lines_left_out,
    split_line,
)

MAX_BYTES = 64 << 20
#: How spreadsheets, R and C libraries write NaN. With its "#", a spreadsheet's error would pass for a comment.
_NO_NUMBER = re.compile(
    r"#(?:n/a|div/0!|num!|value!|ref!|null!|name\?|nv\b|zahl!|wert!)|1\.#(?:[qs]nan|ind|inf)0*|nan\((?:ind|snan)\)"
    r"|\binfinity\b|\bna\b"
)
_DOTTED = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf"
#: C++ and Fortran write a complex number as (re,im), and Julia ends it with "im".
_BRACKETED = re.compile(rf"\(\s*([+-]?(?:{_DOTTED}))\s*,\s*([+-]?(?:{_DOTTED}))\s*\)")
_JULIA_UNIT, _JULIA_EXPONENT = re.compile(r"(?<=\d)im\b"), re.compile(r"(?<=\d)f(?=[+-]?\d)")
#: In a number such as 1,234 the mark may be a decimal mark or a thousands separator.
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_csv_samples(data: bytes, notices: list[str] | None = None) -> Complexes:
    """The samples (frames, M) in a file's contents.

    They form a single row, unless the file has a ``frame`` column or is a matrix of complex text.

    Args:
        notices: a sentence is appended for each kind of line or column that could hold samples and is left out.
    """
    notices = [] if notices is None else notices
    text = _BRACKETED.sub(r"\1+\2j", _NO_NUMBER.sub("nan", plain(decode(data)[0]).lower()))
    if _JULIA_UNIT.search(text):
        text = _JULIA_EXPONENT.sub("e", _JULIA_UNIT.sub("j", text))
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    delimiter = find_delimiter([line for _, line in lines if not COMMENT.match(line)])
    split = [split_line(number, line, delimiter) for number, line in lines]
    header = find_header(split)
    roles = column_roles(header) if header else {}
    rows = data_rows(split, header)
    decimal_comma = delimiter != "," and _has_decimal_commas(rows)
    width = len(rows[0].cells)
    notices += lines_left_out(text.split("\n"), split, rows)

    def column(index: int) -> Floats:
        return np.array([_cell(row, index, decimal_comma) for row in rows])

    top, rows = rows[0].number, in_order(rows, set(roles.values()), roles.get("frame"))
    complex_columns = sorted({n for row in rows[:50] for n, cell in enumerate(row.cells) if is_complex(cell)})
    if len(complex_columns) > 1:
        notices += columns_left_out(rows, header, set(range(complex_columns[0], width)))
        return np.stack([column(n) for n in range(complex_columns[0], width)], axis=1).astype(complex)
    if complex_columns:
        samples = column(complex_columns[0]).astype(complex)
        notices += columns_left_out(rows, header, {complex_columns[0]})
    elif roles.keys() - {"frame"}:
        notices += columns_left_out(rows, header, set(roles.values()))
        samples = _from_named_columns({role: column(index) for role, index in roles.items()})
    else:
        last = [line for line in split if line.number < top and not line.comment][-1:]
        if last and len(last[0].cells) == width > 1 and not header:
            raise InputError(
                f"line {last[0].number}: cannot tell what the columns {shown(last[0].cells)} hold. {HOW_TO_NAME}"
            )
        above = " ".join(line for number, line in lines if number < top)
        samples = _from_unnamed_columns([column(n) for n in range(width)], rows, above, delimiter)
    return _in_frames(samples, column(roles["frame"])) if "frame" in roles else samples[None]


def _has_decimal_commas(rows: list[Line]) -> bool:
    cells = [cell for row in rows for cell in row.cells]
    return any(cell.count(",") and "." not in cell and not _TWO_WAYS.fullmatch(cell) for cell in cells)


def _cell(row: Line, index: int, decimal_comma: bool) -> complex:
    text = row.cells[index] if index < len(row.cells) else ""
    if not text and index < len(row.cells):
        # This is how pandas and spreadsheets write NaN.
        return np.nan
    try:
        if decimal_comma and "." in text and _TWO_WAYS.fullmatch(text):
            raise InputError(f"{shown(text)} is ambiguous among decimal commas. Save it without thousands separators.")
        if match := COMPLEX.fullmatch(text):
            real, imag = (
                parse_number(part, decimal_comma=decimal_comma) for part in (match[1] or "0", match[3] or "1")
            )
            return complex(real, -imag if match[2].count("-") == 1 else imag)
        return parse_number(text, decimal_comma=decimal_comma)
    except InputError as error:
        raise InputError(f"line {row.number}: {error}") from None


def _could_be_radians(phases: Floats) -> bool:
    """Whether phases (rows,) could be radians, which start within one turn and step by no more, wrapped or not."""
    steps = np.diff(phases[np.isfinite(phases)], prepend=0)
    return bool(np.all(np.abs(steps) <= 2 * np.pi + 1e-3))


def _could_be_small_radians(level: Floats, phase: Floats) -> bool:
    """Whether two columns (rows,) vary as a level and a phase do, and not alike as real and imaginary parts do."""
    first, second = (np.median(np.abs(np.diff(column, 2))) + 1e-300 for column in (level, phase))
    relative = first / np.mean(level) if level[0] > 0 else first * np.log(10) / 20
    return np.abs(phase).max() > 0.01 and (1 / 3 < relative / second < 3 or not 1 / 3 < first / second < 3)


def _from_named_columns(columns: dict[str, Floats]) -> Complexes:
    """The samples (rows,) from columns (rows,) whose roles the header gives."""
    if {"real", "imag"} <= columns.keys():
        return _paired(columns["real"], columns["imag"])
    level = next((role for role in ("db", "magnitude") if role in columns), None)
    angle = next((role for role in ("degrees", "radians", "phase") if role in columns), None)
    if not level or not angle:
        raise InputError(
            f"expected real and imaginary columns, or a level and a phase, found {', '.join(columns)}. {HOW_TO_NAME}"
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


def _from_unnamed_columns(columns: list[Floats], rows: list[Line], above: str, delimiter: str) -> Complexes:
    """The samples (rows,) from columns (rows,) without a header. ``above`` is the text above the data.

    Two columns are taken as real and imaginary parts, and are refused if they could as well be something else.
    """
    if delimiter == "," and all(re.fullmatch(r"[+-]?\d+,\d+(e[+-]?\d+)?", ",".join(row.cells)) for row in rows):
        raise InputError(
            f"line {rows[0].number} could be one real number with a decimal comma, or two columns. {HOW_TO_NAME}"
        )
    if len(columns) in (2, 3) and is_evenly_spaced(columns[0]):
        columns = columns[1:]
    if len(columns) == 1:
        return columns[0].astype(complex)
    if len(columns) != 2:
        raise InputError(
            f"expected two columns of numbers or one of complex text, found {len(columns)} columns. {HOW_TO_NAME}"
        )
    known = np.isfinite(columns).all(axis=0)
    first, second = (column[known] if known.any() else column for column in columns)
    angle_like = 1 < np.abs(second).max() <= 360
    level_like = np.all(first < 0) or np.all(first > 0)
    small = len(first) > 2 and np.abs(second).max() <= 1
    if level_like and (angle_like or (small and _could_be_small_radians(first, second))):
        raise InputError(f"the columns could be a level and a phase, or real and imaginary parts. {HOW_TO_NAME}")
    if re.search(r"\b(db|deg|degrees|phase)\b", above) and angle_like:
        raise InputError(f"the lines above the data speak of dB or degrees, but do not name the columns. {HOW_TO_NAME}")
    return _paired(*columns)


def _in_frames(samples: Complexes, frames: Floats) -> Complexes:
    labels, counts = np.unique(frames, return_counts=True)
    if len(set(counts)) > 1:
        raise InputError(f"expected frames of one length, found {counts.min()} to {counts.max()} samples.")
    return samples[np.argsort(frames, kind="stable")].reshape(len(labels), -1)
