"""Samples as a file holds them, before they are cut into frames. A long file is read in pieces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Complexes
from ..errors import InputError

#: The names that programs give the two parts of a complex number.
_PARTS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


class Segment(NamedTuple):
    """Samples without a gap, from ``first`` on. ``lost`` samples are missing before them in all."""

    first: int
    lost: int


@dataclass(frozen=True, eq=False)
class Samples:
    """
    Attributes:
        read: gives the samples from one index up to another.
        row: the length of a row, if the file has a shape. Rows need not follow each other in time.
        counted: whether someone has cut the samples to length, so that any that are left over are a fault.
        marks: the start and end of stretches that the file says hold frames.
        carriers_hz: what the file says that the receiver was tuned to.
    """

    count: int
    read: Callable[[int, int], Complexes]
    row: int | None = None
    counted: bool = False
    rate_hz: float | None = None
    segments: Sequence[Segment] = (Segment(0, 0),)
    marks: Sequence[tuple[int, int]] = ()
    carriers_hz: Sequence[float] = ()


def part_names(kind: np.dtype) -> tuple[str, str] | None:
    """The fields of a record type that hold the real and the imaginary part, if it is a complex number."""
    names = {name.lower(): name for name in kind.names or ()}
    return next(((names[re], names[im]) for re, im in _PARTS if names.keys() == {re, im}), None)


def as_complex(values: Any) -> np.ndarray:
    """The array, with records of two parts as complex numbers."""
    array = np.asarray(values)
    parts = part_names(array.dtype)
    return array[parts[0]] + 1j * array[parts[1]] if parts else array


def numbers(name: str, values: Any) -> np.ndarray:
    array = as_complex(values)
    if array.dtype.kind not in "iufcb":
        raise InputError(f"expected numbers in {name}, found the type {array.dtype}.")
    if not np.isfinite(array).all():
        bad = np.argwhere(~np.isfinite(array))
        found = f"{len(bad)} NaN or infinite, the first at index {bad[0].tolist()}"
        raise InputError(f"expected finite numbers in {name}, found {found}.")
    return array


def sample_rows(name: str, values: Any) -> Complexes:
    """(rows, samples), from complex values, or from real ones whose last or only other axis is I and Q."""
    array = numbers(name, values)
    if array.dtype.kind != "c" and array.ndim > 1 and array.shape[-1] == 2:
        array = array[..., 0] + 1j * array[..., 1]
    elif array.dtype.kind != "c" and array.ndim == 2 and len(array) == 2:
        array = array[0] + 1j * array[1]
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"expected {name} of shape (M,) or (frames, M), found {array.shape}.")
    if not array.any():
        raise InputError(f"expected a signal in {name}, found only zeros.")
    if array.dtype.kind != "c" or not array.imag.any():
        raise InputError(
            f"expected complex (I/Q) samples in {name}, found real values only. The phase is what locates the UE."
        )
    return array.astype(complex, copy=False).reshape(-1, array.shape[-1] if array.shape[-1] > 1 else array.size)


def in_memory(rows: Complexes, *, shaped: bool = True) -> Samples:
    """From checked rows. Unless ``shaped``, a single row is just a list of samples."""
    flat = rows.ravel()
    row = rows.shape[1] if shaped or len(rows) > 1 else None
    return Samples(flat.size, lambda first, stop: flat[first:stop], row, counted=True)
