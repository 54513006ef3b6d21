"""Reading NumPy's files: the samples in an .npy file, and the named arrays in an .npz file."""

import contextlib
import functools
import io
import math
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from ..samples import Samples, check_count, in_memory
from .named_arrays import Entry, typed_entry, up_to_limit
from .raw_iq import interleaved, size_of


def _header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the order is Fortran's, and the type."""
    older = np.lib.format.read_magic(file) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if older else np.lib.format.read_array_header_2_0)(file)


def npy_entry(open_file: Callable[[], Any]) -> Entry:
    """Describe an array from its .npy header. ``open_file`` returns a context with the file at its start."""

    def load() -> np.ndarray:
        with open_file() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    with open_file() as stream:
        shape, _, kind = _header(io.BytesIO(stream.read(1 << 14)))
    return typed_entry(shape, kind, load)


def npz_entries(file: BinaryIO) -> dict[str, Entry]:
    archive, entries = zipfile.ZipFile(file), {}
    for member in up_to_limit(archive.namelist(), "the file"):
        if not member.startswith("__MACOSX/"):
            try:
                entries[member.removesuffix(".npy")] = npy_entry(functools.partial(archive.open, member))
            except ValueError:
                entries[member] = Entry(fault="something that is no NumPy array.")
    return entries


def _loaded_whole(file: BinaryIO) -> Samples:
    def rewound() -> contextlib.nullcontext[BinaryIO]:
        file.seek(0)
        return contextlib.nullcontext(file)

    entry = npy_entry(rewound)
    if entry.fault:
        raise InputError(f"expected numbers, found {entry.fault}")
    check_count("the array", entry.size)
    return in_memory("the array", entry.load())


def npy_samples(file: BinaryIO) -> Samples:
    """The samples in an .npy file. They are read in pieces if I and Q are interleaved, and otherwise all at once."""
    shape, fortran, kind = _header(file)
    offset, size = file.tell(), math.prod(shape) * kind.itemsize
    paired = kind.kind in "iuf" and len(shape) > 1 and shape[-1] == 2
    shape = shape[:-1] if paired else shape
    if (paired or kind.kind == "c") and not fortran and len(shape) in (1, 2):
        part = kind if paired else np.dtype(f"{kind.str[0]}f{kind.itemsize // 2}")
        samples = replace(interleaved(file, part, offset, size), row=shape[-1] if shape[-1] > 1 else math.prod(shape))
    else:
        samples = _loaded_whole(file)
    if (more := size_of(file) - offset - size) > 0:
        return samples.noting(
            f"The {more:,} bytes after the file's array are left out, since an .npy file holds one array. If several "
            "were saved into it in turn, stack them and save them as one."
        )
    return samples
