"""Samples that lie in a file as plain numbers: raw I/Q, .npy and WAV. They are read in pieces."""

import io
import math
import re
import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..arrays import Complexes
from ..errors import InputError, shown, warn
from .samples import Samples

#: The suffixes that GNU Radio, UHD, SoapySDR, rtl_sdr and the like use, each with its type.
SUFFIXES = dict.fromkeys((".cfile", ".cf32", ".fc32", ".complex"), "cf32_le")
SUFFIXES |= dict.fromkeys((".cf64", ".fc64"), "cf64_le") | dict.fromkeys((".cs16", ".sc16", ".ci16"), "ci16_le")
SUFFIXES |= dict.fromkeys((".cs8", ".sc8", ".ci8"), "ci8") | {".cu8": "cu8"}

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]16|[iu]32|[iu]8)(?:_([lb]e))?")
#: No receiver's numbers reach this. Those of a file read as the wrong type do.
_LARGEST = 1e30
_WAV_TYPES = {(1, 8): "u1", (1, 16): "<i2", (1, 24): "V3", (1, 32): "<i4", (3, 32): "<f4", (3, 64): "<f8"}


def sample_type(datatype: str) -> np.dtype:
    """The type of one part of a sample, from a name of SigMF's such as ``ci16_le``."""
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


def _parts(data: bytes, kind: np.dtype) -> np.ndarray:
    if kind.kind == "V":
        # Three bytes a number become the upper three of four.
        return np.pad(np.frombuffer(data, "u1").reshape(-1, 3), ((0, 0), (1, 0))).view("<i4")[:, 0].astype(float)
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(data, kind).astype(float)
    return values - np.iinfo(kind).max / 2 if kind.kind == "u" else values


def interleaved(file: BinaryIO, kind: np.dtype, offset: int, size: int) -> Samples:
    """The ``size`` bytes from ``offset`` on, as I and Q in turn."""
    each = 2 * kind.itemsize
    if not size or size % each:
        raise InputError(f"expected whole samples of {each} bytes, found {size:,} bytes. Is the datatype right?")

    def read(first: int, stop: int) -> Complexes:
        file.seek(offset + first * each)
        values = _parts(file.read((stop - first) * each), kind)
        if len(values) != 2 * (stop - first):
            raise InputError(f"the file ends at sample {first + len(values) // 2:,}, before the end that it declares.")
        if len(bad := np.flatnonzero(~(np.abs(values) < (_LARGEST if kind.itemsize < 8 else np.inf)))):
            found = f"{values[bad[0]]:g} in sample {first + bad[0] // 2:,}"
            raise InputError(f"expected finite numbers, found {found}. Is the datatype right?")
        return values.view(complex)

    return Samples(size // each, read)


def raw_samples(file: BinaryIO, datatype: str) -> Samples:
    kind, size = sample_type(datatype), size_of(file)
    if (stray := size % (2 * kind.itemsize)) and size > stray:
        warn(f"The file ends {stray} bytes into a sample of {datatype}. It was cut off there, or has another datatype.")
        size -= stray
    return interleaved(file, kind, 0, size)


def npy_header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the order is Fortran's, and the type."""
    older = np.lib.format.read_magic(file) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if older else np.lib.format.read_array_header_2_0)(file)


def npy_samples(file: BinaryIO) -> Samples | None:
    """None unless I and Q lie in turn, so that the array has to be loaded whole."""
    shape, fortran, kind = npy_header(file)
    if kind.kind == "c":
        kind = np.dtype(f"{kind.str[0]}f{kind.itemsize // 2}")
    elif kind.kind in "if" and len(shape) > 1 and shape[-1] == 2:
        shape = shape[:-1]
    else:
        return None
    if fortran or len(shape) not in (1, 2):
        return None
    count = math.prod(shape)
    samples = interleaved(file, kind, file.tell(), 2 * kind.itemsize * count)
    return replace(samples, row=shape[-1] if shape[-1] > 1 else count)


def wav_samples(file: BinaryIO) -> Samples:
    """I is the left channel. SciPy's reader is not used, since it cannot read an upload or 24 bits in pieces."""
    end, place, form = size_of(file), 12, None
    while place + 8 <= end:
        file.seek(place)
        name, size = struct.unpack("<4sI", file.read(8))
        if name == b"fmt ":
            form = file.read(min(size, 40))
        elif name == b"data" and form:
            code, channels, rate, _, each, bits = struct.unpack("<HHIIHH", form[:16])
            code = int.from_bytes(form[24:26], "little") if code == 0xFFFE else code
            if channels != 2:
                raise InputError(f"expected two channels, I and Q, found {channels}.")
            if (code, bits) not in _WAV_TYPES:
                raise InputError(
                    f"expected whole or floating-point numbers, found the WAV coding {code} of {bits} bits."
                )
            # A recorder that was cut off, or that passes 4 GB, leaves a size that is not the data's.
            size = end - place - 8 if size in (0, 0xFFFFFFFF) else min(size, end - place - 8)
            samples = interleaved(file, np.dtype(_WAV_TYPES[code, bits]), place + 8, size - size % each)
            return replace(samples, rate_hz=rate or None)
        place += 8 + size + size % 2
    raise InputError("expected a format and samples in the WAV file, found none.")
