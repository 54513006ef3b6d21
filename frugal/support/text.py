"""Reading text and numbers in the many forms in which people save and type them, and writing numbers for people."""

import codecs
import re
from collections.abc import Iterable

from ..errors import InputError, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | {"\u221e": "inf"}
)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)")
_GROUPED = r"[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+({point}\d+)?"


def decode(data: bytes) -> tuple[str, bool]:
    """A file's text with ``\\n`` line ends, and whether its encoding had to be guessed as Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    head = data[:400]
    if not encoding and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file starts as {encoding} text but is damaged. Save it again as UTF-8.") from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("expected a text file, found binary data.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), guessed


def plain(text: str) -> str:
    """Text with typographic minus signs, spaces and quotes replaced by those of a keyboard."""
    return text.translate(_PLAIN)


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """Read a typed or pasted number, which may have a decimal comma, grouped digits or a typographic minus.

    ``1,234`` can be read in two ways and is refused, unless ``decimal_comma`` says that commas are decimal marks.
    """
    word = plain(text).strip().strip("\"'").strip().lower()
    word = re.sub(r"^([+-]) +", r"\1", word)
    if not _NUMBER.fullmatch(word):
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", word) and not decimal_comma:
            whole, fraction = word.replace(",", ""), word.replace(",", ".")
            raise InputError(f"{shown(text)} is ambiguous: write {whole} or {fraction}.")
        if word.count(",") > 1 or not re.fullmatch(r"[^. '_]*", word):
            for group, point in (("[ '_]", "[.,]"), (",", r"\."), (r"\.", ",")):
                if re.fullmatch(_GROUPED.format(group=group, point=point), word):
                    word = re.sub(group, "", word)
                    break
        word = word.replace(",", ".")
    if not _NUMBER.fullmatch(word):
        raise InputError(f"expected a number, found {shown(text)}.")
    return float(word)


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def metres_text(value: float) -> str:
    """A coordinate to the millimetre, however far the origin is, and without trailing zeros."""
    return number_text(round(float(value), 3))


def with_prefix(value: float, unit: str) -> str:
    """Three digits and a metric prefix, as in ``7.94 mm``."""
    prefixes = ((1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"))
    factor, prefix = next((entry for entry in prefixes if abs(value) >= entry[0] * 0.9995), prefixes[-1])
    return f"{value / factor:.3g} {prefix}{unit}"


def tuple_text(values: Iterable[float | None], digits: int = 3) -> str:
    return "(" + ", ".join("unknown" if value is None else f"{value:.{digits}f}" for value in values) + ")"


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the spaces and quotes around each, and without empty cells at the end."""
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
