"""The error that all bad input raises, the category of all warnings, and helpers that word their messages."""

import difflib
import warnings
from collections.abc import Iterable
from typing import Any

#: The advice wherever memory is short.
USE_LESS = "Use fewer elements, pilots, panels, trials or workers."


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the fix.

    Attributes:
        field: the scenario key or study setting at fault, such as ``radio.pilots``, or "" if there is none.
        problem: the message without the field's name.
        results: if the error stopped a run, the ``Results`` of the trials that had finished. Otherwise None.
    """

    results: Any = None

    def __init__(self, problem: str, field: str = "") -> None:
        super().__init__(f"{field}: {problem}" if field else problem)
        self.field = field
        self.problem = problem


class FrugalWarning(UserWarning):
    """A notice that does not stop the work, such as that of a damaged cache or a doubtful input."""


def warn(message: str) -> None:
    warnings.warn(message, FrugalWarning, stacklevel=3)


def shown(value: object) -> str:
    """A value as a message quotes it, cut to a readable length."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word that is spelt most like ``word``."""
    return difflib.get_close_matches(word[:60], list(known), n=1, cutoff=0)[0]


def unknown(kind: str, word: str, known: Iterable[str], field: str = "") -> InputError:
    """The error for a name that is not among the ``known`` ones. It suggests the nearest, and lists them all."""
    names = list(known)
    hint = f"Did you mean '{nearest(word, names)}'? Known: {', '.join(names)}."
    return InputError(f"unknown {kind} {shown(word)}. {hint}", field)
