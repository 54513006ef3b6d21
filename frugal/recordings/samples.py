"""A file's samples before they are cut into frames, and the conversion of stored I and Q to complex numbers.

``Samples`` is what every format's reader returns. It reads on demand, so a long file need not fit in memory.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..support.arrays import Complexes, Floats
from ..support.memory import require_memory

MAX_SAMPLES = 1 << 25
#: The names that programs give the two parts of a complex number.
_PARTS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))
#: The usual widths of A/D converters, whose unsigned numbers may be stored in a wider type or as text.
_CONVERTER_BITS = (8, 10, 12, 14, 16, 24, 32)


class Segment(NamedTuple):
    """A run of samples without a gap, from the index ``first`` on. In all, ``lost`` samples were dropped before it."""

    first: int
    lost: int


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples of a file, and what the file says about them.

    Attributes:
        read: returns the samples from one index up to another. A sample that is not finite comes as NaN.
        row: the length of a row, if the file has a shape. Rows need not follow each other in time.
        counted: whether the samples were cut to whole frames before they were saved, so that any left over are a fault.
        marks: the start and end of each stretch that the file annotates, and that may hold frames.
        comments: those of the marks that only carry a comment, and so may be about anything.
        sweeps: the start and end of each sweep, if the file has several. They need not follow each other in time.
        carriers_hz: the frequencies that the file says the receiver was tuned to.
        stamps_s: (n,), the file's time stamps. ``Frames`` decides whether they belong to its rows, frames or samples.
        notices: what the reader left out or assumed. They are given as warnings when the samples are used.
    """

    count: int
    read: Callable[[int, int], Complexes]
    row: int | None = None
    counted: bool = False
    rate_hz: float | None = None
    segments: Sequence[Segment] = (Segment(0, 0),)
    marks: Sequence[tuple[int, int]] = ()
    comments: Collection[tuple[int, int]] = ()
    sweeps: Sequence[tuple[int, int]] = ()
    carriers_hz: Sequence[float] = ()
    notices: Sequence[str] = ()
    stamps_s: Floats | None = None

    def noting(self, *notices: str) -> "Samples":
        """A copy with these notices added. Empty ones are skipped."""
        return replace(self, notices=[*self.notices, *filter(None, notices)])


def part_names(kind: np.dtype) -> tuple[str, str] | None:
    """The fields of a record type that hold the real and the imaginary part, if it is a complex number."""
    names = {name.lower(): name for name in kind.names or ()}
    return next(((names[re], names[im]) for re, im in _PARTS if names.keys() == {re, im}), None)


def zero_of(parts: np.ndarray) -> tuple[int, str]:
    """The stored number that means zero in I and Q (..., 2), and a notice if it was inferred from the values.

    Unsigned numbers are offset binary, with zero in the middle of their range: 128 for 8 bits.
    """
    typed = 1 << (8 * parts.itemsize - 1) if parts.dtype.kind == "u" else 0
    pairs = parts.reshape(-1, 2)
    if np.any(pairs[:64] < 0):
        return typed, ""
    pairs = pairs[np.isfinite(pairs).all(axis=1)].astype(float)
    if len(pairs) and pairs.min() >= 0 and np.all(pairs == np.round(pairs)):
        for bits in _CONVERTER_BITS:
            middle = 1 << (bits - 1)
            if (
                middle != typed
                and pairs.max() < 2 * middle
                and np.all(np.abs(pairs.mean(axis=0) - middle) < middle / 4)
            ):
                found = (
                    f"I and Q are whole numbers around {middle:,}, as an unsigned converter of {bits} bits gives them."
                )
                return middle, f"{found} So {middle:,} is taken as zero."
    return typed, ""


def centred(parts: np.ndarray, zero: float, largest: float = np.inf) -> Complexes:
    """Complex samples (...) from I and Q (..., 2), with ``zero`` subtracted from both.

    A sample becomes NaN unless both parts are smaller in magnitude than ``largest``.
    """
    if parts.dtype.kind == "u" and parts.itemsize == 8:
        # A float cannot hold a small signal on top of 2^63.
        parts, zero = (parts - np.uint64(zero)).view(np.int64), 0
    with np.errstate(invalid="ignore"):
        values = parts.astype(float, order="C")
        if zero:
            values -= zero
    samples, usable = values.view(complex)[..., 0], (values < largest) & (values > -largest)
    if not usable.all():
        samples[~usable.all(axis=-1)] = np.nan
    return samples


def not_finite(name: str, array: np.ndarray) -> str:
    """The message that refuses an array for its NaN or infinite values."""
    bad = np.argwhere(~np.isfinite(array))
    return f"expected finite numbers in {name}, found {len(bad)} NaN or infinite, the first at index {bad[0].tolist()}."


def numbers(name: str, values: Any) -> np.ndarray:
    """The values as a numeric array, in which records of a real and an imaginary part become complex numbers."""
    array = np.asarray(values)
    if parts := part_names(array.dtype):
        array = array[parts[0]] + 1j * array[parts[1]]
    if array.dtype.kind not in "iufcb":
        raise InputError(f"expected numbers in {name}, found the type {array.dtype}.")
    return array


def _parts(name: str, values: Any) -> np.ndarray:
    """I and Q (..., 2), from complex values, records, or real ones whose last or only other axis is I and Q."""
    array = np.asarray(values)
    if fields := part_names(array.dtype):
        return np.stack([numbers(name, array[field]) for field in fields], axis=-1)
    if numbers(name, array).dtype.kind == "c":
        return np.ascontiguousarray(array).view(array.real.dtype).reshape(*array.shape, 2)
    if array.ndim > 1 and array.shape[-1] == 2:
        return array
    if array.ndim == 2 and len(array) == 2:
        return array.T
    return np.stack([array, np.zeros(array.shape)], axis=-1)


def in_memory(name: str, values: Any, *, shaped: bool = True) -> Samples:
    """``Samples`` from an array of shape (M,) or (frames, M), which messages call ``name``.

    If ``shaped`` is false, the length of a single row says nothing of the length of a frame.
    """
    parts = _parts(name, values)
    shape = parts.shape[:-1]
    if len(shape) not in (1, 2) or not parts.size:
        raise InputError(f"expected {name} of shape (M,) or (frames, M), found {shape}.")
    zero, notice = zero_of(parts)
    flat = centred(parts, zero).ravel()
    finite = ~np.isnan(flat)
    if not finite.any():
        raise InputError(not_finite(name, flat.reshape(shape)))
    if not flat.any(where=finite):
        raise InputError(f"expected a signal in {name}, found only zeros.")
    if not flat.imag.any():
        raise InputError(
            f"expected complex (I/Q) samples in {name}, found real values only. The phase is what locates the UE."
        )
    row = shape[-1] if shape[-1] > 1 else flat.size
    samples = Samples(flat.size, lambda first, stop: flat[first:stop], row if shaped or row < flat.size else None, True)
    return samples.noting(notice)


def check_count(name: str, count: int, limit: int = MAX_SAMPLES) -> None:
    """Refuse an array of ``count`` values if it exceeds the limit or the free memory."""
    if count > limit:
        raise InputError(f"{name} unpacks to {count:,} values, and the limit is {limit:,}. Split the recording.")
    require_memory(40 * count, f"The {count:,} values of {name}")
