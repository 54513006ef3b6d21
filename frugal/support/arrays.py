"""Names for the types of arrays, and small array helpers such as batching within a memory budget."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import interruption

Floats: TypeAlias = NDArray[Any]
Complexes: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]


def batches(count: int, bytes_each: int, budget: int = 8 << 20) -> Iterator[slice]:
    """Split ``range(count)`` into near-equal slices of at most ``budget`` bytes, but of at least one row each."""
    parts = max(1, -(-count // max(1, budget // max(1, bytes_each))))
    size = max(1, -(-count // parts))
    for start in range(0, max(count, 1), size):
        interruption.check()
        yield slice(start, min(count, start + size))


def wrap(values: Floats, period: float = 1.0) -> Floats:
    """Values moved by whole periods into [-period/2, period/2]."""
    return values - period * np.round(values / period)


def energy(values: Complexes) -> Floats:
    """The squared norm along the last axis."""
    return np.vecdot(values, values).real


def finite_or_none(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None
