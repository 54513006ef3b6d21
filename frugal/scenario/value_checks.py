"""Checks of single values, shared by scenarios and studies so that a fault has one message everywhere."""

import math
import numbers
from collections.abc import Callable
from typing import Any

from ..errors import InputError, shown
from ..support.text import number_text, parse_number
from .length_units import length_hint


class TooLarge(InputError):
    """The error for a number beyond its range. For a length, the message recalls that lengths are in metres."""

    def __init__(self, problem: str, field: str = "", value: float = 0) -> None:
        super().__init__(problem + length_hint(field, value), field)
        self.value = value


def number(value: Any, low: float, high: float, field: str = "") -> float:
    """Return the value, which may be text, as a float in [low, high]. An infinity passes only as one of these two."""
    try:
        if isinstance(value, str):
            value = parse_number(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"expected a number, found {shown(value)}.")
        if value != value or (abs(value) == math.inf and value not in (low, high)):
            raise InputError(f"must be a finite number, found {value}.")
        if low > 0 >= value:
            raise InputError(f"must be above zero, found {shown(value).removesuffix('.0')}.")
        if not low <= float(value) <= high:
            limits = f"at least {low:g}" if high == math.inf else f"between {low:.10g} and {high:.10g}"
            limits = f"at most {high:g}" if low == -math.inf else limits
            problem = f"must be {limits}, found {number_text(float(value))}."
            # Only a number that would fit in another unit gets the reminder.
            fits = any(low <= float(value) / unit <= high for unit in (100, 1000))
            raise TooLarge(problem, field, float(value)) if fits else InputError(problem)
    except TooLarge:
        raise
    except OverflowError:
        raise InputError("the number is too large.", field) from None
    except InputError as error:
        raise InputError(error.problem, field) from None
    return float(value) + 0.0


def whole(value: Any, low: int, high: int, field: str = "") -> int:
    checked = number(value, low, high, field)
    if not checked.is_integer():
        raise InputError(f"must be a whole number, found {number_text(checked)}.", field)
    return int(checked)


def flag(value: Any) -> bool:
    """Read a truth value, which may also be written as yes or no, on or off, or 1 or 0."""
    words = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
    word = str(value).strip().lower()
    if word not in words:
        raise InputError(f"expected true or false, found {shown(value)}.")
    return words[word]


def is_list(value: Any) -> bool:
    """Whether the value is a list, a tuple or an array."""
    return hasattr(value, "__len__") and not isinstance(value, str | dict)


def several(value: Any, count: int, each: Callable[[Any], Any]) -> tuple[Any, ...]:
    """Return a list of exactly ``count`` items as a tuple, with each item checked by ``each``."""
    if not is_list(value):
        raise InputError(f"expected a list of {count} numbers in brackets, found {shown(value)}.")
    if len(value) != count:
        hint = " Write decimals with a point: commas separate the numbers." if len(value) > count else ""
        raise InputError(f"expected {count} numbers, found {len(value)}.{hint}")
    return tuple(each(item) for item in value)
