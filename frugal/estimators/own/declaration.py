"""From what a user gives as methods, such as functions and "mine.py:mine", to the ``Method`` that studies use."""

import contextlib
import functools
from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any

from ...errors import InputError, shown
from .. import method as declared
from ..registry import METHODS, SUFFIXES
from .estimator import OwnEstimator
from .user_code import load

#: The colours and markers of own methods, in turn. None of these colours is one of Frugal's own methods'.
_STYLES = (
    ("#E6194B", "x"),
    ("#911EB4", "plus"),
    ("#9A6324", "triangle-right"),
    ("#008B8B", "star"),
    ("#F032E6", "triangle-left"),
    ("#4363D8", "diamond"),
)
#: Legends use these names for what is no method.
_RESERVED = (*METHODS, "bound", "pinned", "stale")
_LONGEST_NAME = 40


@dataclass(frozen=True)
class Method:
    """Your own method, for ``run``, ``locate`` and ``score``. A plain function will do where the defaults suit.

    Args:
        function: is called as ``function(setup, y)`` with one frame's samples y (pilots,). It returns the position as
            three numbers, None for no fix, or a dict with "position_m" and any of "cfo_hz", "covariance_m2" and "los".
            docs/own-methods.md describes ``setup``.
        label: its name in results and charts. The default is the function's. A label that ends in "@los" or "@nlos"
            runs it with or without the direct path, and by default the scenario decides.
        batched: hand it many frames at once, as y (frames, pilots). It then returns an array (frames, 3), a list of
            answers, or a dict whose values each have a row for every frame.
    """

    function: Callable[..., Any]
    label: str | None = None
    _: KW_ONLY
    batched: bool = False

    def __post_init__(self) -> None:
        if not callable(self.function) or isinstance(self.function, Method):
            raise InputError(f"expected a function of setup and y, found {shown(self.function)}.", "method")
        if self.label is not None:
            check_name(_split_suffix(self.label)[0] if isinstance(self.label, str) else self.label)

    def __call__(self, setup: Any, y: Any) -> Any:
        return self.function(setup, y)


def check_name(name: Any) -> str:
    """Refuse what cannot be the name of an own method."""
    is_text = isinstance(name, str) and name.isprintable() and name == name.strip()
    if not is_text or not 0 < len(name) <= _LONGEST_NAME or "@" in name:
        raise InputError(
            f"expected a label of 1 to {_LONGEST_NAME} characters without '@', found {shown(name)}.", "method"
        )
    if name.lower() in _RESERVED:
        raise InputError(f"the label {shown(name)} is taken by Frugal. Choose another.", "method")
    return name


def without_code(name: str, style: int, source: str = "", version: str = "") -> declared.Method:
    """An own method as results remember it: it can be drawn, but not run. ``style`` is its number among such."""
    colour, marker = _STYLES[style % len(_STYLES)]
    looks: dict[str, Any] = {
        "name": name,
        "label": name,
        "colour": colour,
        "marker": marker,
        "purpose": "Your own method",
    }
    return declared.Method(**looks, joint=True, tests_los=True, effort=5, own=declared.Origin(style, source, version))


def _split_suffix(text: str) -> tuple[str, str]:
    start, at, end = text.rpartition("@")
    return (
        (start.strip(), at + end.strip().lower()) if at and at + end.strip().lower() in SUFFIXES else (text.strip(), "")
    )


def _free_name(function: Any, taken: Collection[str]) -> str:
    """The function's name, with a number after it if another method has that name."""
    while isinstance(function, functools.partial):
        function = function.func
    stem = str(getattr(function, "__name__", type(function).__name__)).strip("<>_")[: _LONGEST_NAME - 4] or "own"
    names = (f"{stem}-{number}" if number > 1 else stem for number in range(1, len(taken) + 3))
    return next(name for name in names if name not in taken and name.lower() not in _RESERVED)


def _source_of(given: Any, method: Method) -> str:
    """ "FILE.py:NAME" under which a command could load the method, or "" if it stands in no file under a name."""
    with contextlib.suppress(AttributeError, KeyError, StopIteration, OSError):
        names = method.function.__globals__
        wanted = (given,) if method.batched else (given, method.function)
        name = next(name for one in wanted for name, value in names.items() if value is one)
        return f"{Path(names['__file__']).resolve(strict=True)}:{name}"
    return ""


def is_own(given: Any) -> bool:
    """Whether a user means an own method by this, and not one of Frugal's names."""
    return not isinstance(given, str) or ":" in given


def listed_methods(methods: Any) -> list[Any]:
    """The methods as a list. One may stand alone, and Frugal's names may be one text with commas between them."""
    if isinstance(methods, str) and not is_own(methods):
        return list(methods.split(","))
    return list(methods) if isinstance(methods, list | tuple) else [methods]


def declare(given: Sequence[Any], taken: Sequence[str] = ()) -> tuple[list[str], list[declared.Method]]:
    """Load and name the own methods among those that a user gives. Others have the names ``taken`` already.

    Returns:
        Each given method's name with its suffix, and the own ones among them.
    """
    names: list[str] = []
    own: dict[Any, declared.Method] = {}
    for one in given:
        if not is_own(one):
            names.append(one)
            continue
        one, suffix = _split_suffix(one) if isinstance(one, str) else (one, "")
        loaded, source = load(one) if isinstance(one, str) else (one, "")
        method = loaded if isinstance(loaded, Method) else Method(loaded)
        label, usual_suffix = _split_suffix(method.label or "")
        # One function is one method, also if it is given with both suffixes.
        key = source or (id(method.function), label, method.batched)
        if key not in own:
            used = [*taken, *(other.name for other in own.values())]
            if label in used:
                raise InputError(f"two methods have the label {shown(label)}. Give each its own.", "method")
            name = label or _free_name(method.function, used)
            named = without_code(name, len(used), source or _source_of(loaded, method))
            own[key] = replace(named, estimate=OwnEstimator(name, method.function, method.batched))
        names.append(own[key].name + (suffix or usual_suffix))
    return names, list(own.values())
