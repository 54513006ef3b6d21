"""Methods that run on the same samples share their searches. Each gives the same results alone or with others."""

import contextlib
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from ...support.arrays import Complexes

T = TypeVar("T")

_made: ContextVar[list[tuple[Hashable, Complexes, Any]] | None] = ContextVar("made", default=None)


@contextlib.contextmanager
def sharing_searches() -> Iterator[None]:
    """Within this context, ``once`` remembers its results for the current thread."""
    token = _made.set([])
    try:
        yield
    finally:
        _made.reset(token)


def once(key: Hashable, samples: Complexes, make: Callable[[], T]) -> T:
    """Return ``make()``, or within ``sharing_searches`` the result of an earlier call with the same key and samples.

    ``make`` must depend on those two alone, and callers must not change what they get.
    """
    made = _made.get()
    if made is None:
        return make()
    for other_key, other_samples, result in made:
        if other_key == key and np.array_equal(other_samples, samples):
            return result
    made.append((key, samples, make()))
    return made[-1][2]
