"""Searches that several methods make alike on the same samples are made once. The numbers are the same either way."""

import contextlib
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from ...support.arrays import Complexes

T = TypeVar("T")

_made: ContextVar[list[tuple[Hashable, Complexes, Any]] | None] = ContextVar("made", default=None)


@contextlib.contextmanager
def sharing() -> Iterator[None]:
    """While it lasts, this thread remembers what ``once`` makes."""
    token = _made.set([])
    try:
        yield
    finally:
        _made.reset(token)


def once(key: Hashable, samples: Complexes, make: Callable[[], T]) -> T:
    """``make()``, which must depend on the key and the samples alone. Callers must not change what they get."""
    made = _made.get()
    if made is None:
        return make()
    for other_key, other_samples, result in made:
        if other_key == key and np.array_equal(other_samples, samples):
            return result
    made.append((key, samples, make()))
    return made[-1][2]
