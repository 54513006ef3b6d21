"""Telling from a table's headings which columns hold the points' x, y and z, and in what unit."""

import re
from dataclasses import dataclass
from itertools import pairwise

from ..errors import InputError, shown

_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "d": 0.1, "deci": 0.1, "c": 0.01, "centi": 0.01, "m": 1e-3, "milli": 1e-3}
_PREFIXES |= {"zenti": 0.01} | dict.fromkeys(("u", "µ", "μ", "micro"), 1e-6)
_METRE = ("m", "mtr", "mtrs", "meter", "meters", "metern", "metre", "metres", "mètre", "mètres", "metro", "metros")
_METRES = {prefix + name: size for prefix, size in _PREFIXES.items() for name in _METRE}
#: Feet come in two lengths, so these are named and refused.
_IMPERIAL = re.compile(r"u?s?ft(us)?|feet|foot|in|inch(es)?|yds?|yards?")
#: Each axis's names, by rank. An earlier one wins, so that beside x, y and z a column "n" or "height" is not taken.
_AXES = (
    ("x", "easting|eastings|east|rechtswert", "e"),
    ("y", "northing|northings|north|hochwert", "n"),
    ("z", "height|elevation|elev|altitude|alt|up|höhe", "h|u|ht|el|rl|level"),
)
#: Words that say that a column is a position.
_POSITION = re.compile(
    r"ue|pos|position|p|t|point|pt|coord|coords|coordinates?|loc|location|trans|translation|axis|value|true|truth|gt|"
    r"ref|reference|known|surveyed|measured|meas|mean|avg|local|world|global|grid|utm|enu|pose|ortho|orthometric|\d+"
)
#: Words that say that a column is something else, such as a standard deviation, an angle or a velocity.
_NO_POSITION = re.compile(
    r"std\w*|sd|dev|deviation|sig|sigma|\u03c3|s|sec|var|variance|cov\w*|err\w*|rmse?|unc\w*|acc\w*|prec\w*|tol\w*|res|"
    r"residuals?|d|delta|Δ|δ|diff|offset|q|quat\w*|rot\w*|r|ori\w*|angle|angular|euler|deg\w*|°|rad|radians?|v|vel\w*|"
    r"speed|mps|rate|twist|gyro?|mag|dir|direction|normal|scale|size|px|pixels?|bs|ris|panel"
)
#: A heading that is written as one word, such as "posx" or "xmm".
_GLUED = re.compile(r"(ue|pos|position|coord|p|t)?([xyz])(pos|position|coord|[mck]?m)?")


@dataclass(frozen=True)
class Column:
    """A column whose heading names an axis.

    Attributes:
        place: its index in a row, from 0.
        axis: 0, 1 or 2 for x, y or z.
        rank: 0 if the heading has the axis's letter, and more for the axis's other names.
        words: the heading's other words, which the three columns of one vector share.
        unit: as the heading spells it, or "".
    """

    place: int
    axis: int
    rank: int
    words: tuple[str, ...]
    unit: str


def is_unit(word: str) -> bool:
    return word in _METRES or bool(_IMPERIAL.fullmatch(word))


def metres_in(unit: str) -> float:
    if unit not in _METRES:
        raise InputError(f"the points are in {shown(unit)}. Give them in m, cm or mm.")
    return _METRES[unit]


def words_of(text: str) -> list[str]:
    """The words and numbers of a text in lower case. "TagX" counts as two words."""
    return re.findall(r"[^\W\d_]+|\d+|°", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())


def stated_unit(lines: list[str]) -> str:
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


def _column(place: int, heading: str) -> Column | None:
    """What a heading says of its column, or None if it cannot be a coordinate of a position."""
    words = list[str]()
    for word in words_of(heading):
        words += filter(None, glued.groups()) if (glued := _GLUED.fullmatch(word)) else [word]
    names = [
        (rank, axis, at)
        for at, word in enumerate(words)
        for axis, ranks in enumerate(_AXES)
        for rank, name in enumerate(ranks)
        if re.fullmatch(name, word)
    ]
    if not names:
        return None
    rank, axis, at = min(names)
    synonyms = {other for _, own, other in names if own == axis}
    others = {other: word for other, word in enumerate(words) if other not in synonyms}
    if any(map(_NO_POSITION.fullmatch, others.values())):
        return None
    # An unknown word after the axis may be a unit that we do not know, whereas one before it names what was tracked.
    unknown = [word for other, word in others.items() if other > at and not _POSITION.fullmatch(word) and word != "in"]
    units = [word for word in others.values() if is_unit(word)]
    rest = tuple(word for word in others.values() if not is_unit(word))
    return Column(place, axis, rank, rest, (units or unknown or [""])[-1])


def _vectors(columns: list[Column], count: int) -> list[list[Column]]:
    """Group the columns into vectors of the first ``count`` axes. If an axis has several columns, each gives one."""
    axes = [[column for column in columns if column.axis == axis] for axis in range(count)]
    if not all(axes):
        return []
    axes = [[column for column in own if column.rank == min(other.rank for other in own)] for own in axes]
    return [[own[min(number, len(own) - 1)] for own in axes] for number in range(max(map(len, axes)))]


def _is_plain(column: Column) -> bool:
    return all(map(_POSITION.fullmatch, column.words))


def position_columns(headings: list[str], axes: int = 3) -> list[list[Column]]:
    """Every triple of x, y and z in a header that may be a position. There is none if the cells are no header.

    With two ``axes`` they are pairs of x and y.
    """
    columns = [column for place, heading in enumerate(headings) if (column := _column(place, heading))]
    found = []
    for words in dict.fromkeys(column.words for column in columns):
        found += _vectors([column for column in columns if column.words == words], axes)
    return found or _vectors(list(filter(_is_plain, columns)), axes)


def likeliest_position(vectors: list[list[Column]], headings: list[str]) -> list[Column]:
    """The triple of columns whose headings most plainly name a position. A tie is refused."""
    doubts = [(not all(map(_is_plain, vector)), "ue" not in vector[0].words, vector[0].rank) for vector in vectors]
    best = [vector for vector, doubt in zip(vectors, doubts, strict=True) if doubt == min(doubts)]
    if len(best) > 1:
        first, second = (", ".join(headings[column.place] for column in vector) for vector in best[:2])
        raise InputError(f"the points could be the columns {first} or {second}. Keep only the position's x, y and z.")
    return best[0]
