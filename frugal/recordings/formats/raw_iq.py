"""Reading raw I/Q files, in which I and Q are interleaved as plain numbers. They are read in pieces.

The readers of WAV, SigMF and .npy use these functions too.
"""

import io
import re
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from ...errors import InputError, shown
from ...support.arrays import Complexes
from ..samples import Samples, centred, zero_of

#: The suffixes that GNU Radio, UHD, SoapySDR, rtl_sdr and the like use, each with its type.
SUFFIXES = dict.fromkeys((".cfile", ".cf32", ".fc32", ".complex"), "cf32_le")
SUFFIXES |= dict.fromkeys((".cf64", ".fc64"), "cf64_le") | dict.fromkeys((".cs16", ".sc16", ".ci16"), "ci16_le")
SUFFIXES |= dict.fromkeys((".cs8", ".sc8", ".ci8"), "ci8") | {".cu8": "cu8"}

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]16|[iu]32|[iu]8)(?:_([lb]e))?")
#: No receiver's numbers reach this size, but those of a file that is read as the wrong type do. They become NaN.
_LARGEST = 1e30
#: Raw unsigned bytes come from rtl_sdr, whose zero lies halfway between two values.
_RTL_SDR_ZERO = 127.5
#: So many samples from a file's start tell where its zero is.
_FIRST_SAMPLES = 1 << 16


def is_real(datatype: str) -> bool:
    """Whether a SigMF datatype, such as ``ri16_le``, is real and not complex."""
    match = _DATATYPE.fullmatch(datatype.strip().lower())
    return match is not None and match[1] == "r"


def sample_type(datatype: str) -> np.dtype:
    """The NumPy type of I and of Q, from a SigMF datatype such as ``ci16_le``."""
    match = _DATATYPE.fullmatch(datatype.strip().lower())
    if not match:
        raise InputError(
            f"expected one of SigMF's, such as cf32_le, ci16_le or cu8, found {shown(datatype)}.", "datatype"
        )
    if match[1] == "r":
        raise InputError(
            f"expected complex (I/Q) samples such as cf32_le or ci16_le, found the real type {shown(datatype)}."
        )
    return np.dtype(f"{'>' if match[3] == 'be' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")


def size_of(file: BinaryIO) -> int:
    return file.seek(0, io.SEEK_END)


def from_parts(count: int, parts: Callable[[int, int], np.ndarray], zero: float | None = None) -> Samples:
    """``Samples`` that read and convert the stored I and Q on demand.

    Args:
        parts: returns I and Q (samples, 2) as they are stored, from one sample up to another.
        zero: the stored number that means zero, if the format says so. Otherwise the first samples tell it.
    """
    notice = ""
    if zero is None:
        zero, notice = zero_of(parts(0, min(count, _FIRST_SAMPLES)))

    def read(first: int, stop: int) -> Complexes:
        stored = parts(first, stop)
        if len(stored) != stop - first:
            raise InputError(f"the file ends at sample {first + len(stored):,}, before the end that it declares.")
        return centred(stored, zero, _LARGEST if stored.itemsize < 8 else np.inf)

    return Samples(count, read).noting(notice)


def rows_at(file: BinaryIO, offset: int, count: int, kind: np.dtype, width: int = 2) -> np.ndarray:
    """(count, width) numbers from this byte on, or as many rows as the file has."""
    file.seek(offset)
    data = file.read(count * width * kind.itemsize)
    return np.frombuffer(data, kind, len(data) // (width * kind.itemsize) * width).reshape(-1, width)


def whole_samples(size: int, each: int) -> tuple[int, str]:
    """How many samples of ``each`` bytes lie in ``size`` bytes, and a notice if some bytes are left over."""
    if size < each:
        raise InputError(
            f"expected whole samples of {each} bytes, found {max(size, 0):,} bytes. Is the datatype right?"
        )
    stray = f"The file ends {size % each} bytes into a sample of {each}, and those are left out."
    return size // each, f"{stray} It was cut off there, or has another datatype." if size % each else ""


def interleaved(file: BinaryIO, kind: np.dtype, offset: int, size: int, zero: float | None = None) -> Samples:
    """The samples in the ``size`` bytes from ``offset`` on, which hold interleaved I and Q of the type ``kind``."""
    each = 2 * kind.itemsize
    count, notice = whole_samples(size, each)
    samples = from_parts(count, lambda first, stop: rows_at(file, offset + first * each, stop - first, kind), zero)
    return samples.noting(notice)


def raw_samples(file: BinaryIO, datatype: str, *, sigmf: bool = False) -> Samples:
    """The samples of a raw file. ``sigmf`` says that it is SigMF's data without its metadata, and so not rtl_sdr's."""
    kind = sample_type(datatype)
    return interleaved(file, kind, 0, size_of(file), _RTL_SDR_ZERO if kind == np.uint8 and not sigmf else None)
