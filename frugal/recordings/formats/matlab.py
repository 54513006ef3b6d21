"""Listing and loading the arrays in MATLAB's files of versions 5 to 7. Version 7.3 is HDF5, and is read as that."""

import contextlib
import functools
import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from .named_arrays import Entry, typed_entry, unusable, up_to_limit

_MATLAB_NUMBERS = {
    "double",
    "single",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}
_MAX_DEPTH = 8
#: MATLAB's structs can only be loaded whole. All of a file's together may unpack to this many bytes.
_MAX_STRUCT_BYTES = 1 << 29
_COMPRESSED = 15


def _loaded_entries(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Entry]]:
    """The named arrays inside a struct or a cell, as ``loadmat`` returns it."""
    if not isinstance(value, np.ndarray) or depth > _MAX_DEPTH:
        yield name, unusable(type(value).__name__)
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _loaded_entries(f"{name}.{field}", value.ravel()[0][field], depth + 1)
    elif value.dtype.names or value.dtype.kind == "O":
        items = value.ravel(order="F")
        for index in up_to_limit(range(len(items)), name):
            item = items[index : index + 1] if value.dtype.names else items[index]
            yield from _loaded_entries(f"{name}.{index + 1}", item, depth + 1)
    else:
        yield name, typed_entry(value.shape, value.dtype, lambda: value)


def _unpacked_size(variable: io.BytesIO) -> int:
    """The size in bytes, once it is decompressed, of the only variable in a .mat file."""
    data = variable.getbuffer()
    order = "<" if data[126:128] == b"IM" else ">"
    kind, size = struct.unpack(f"{order}II", data[128:136])
    return (
        struct.unpack(f"{order}II", zlib.decompressobj().decompress(data[136:1160], 8))[1]
        if kind == _COMPRESSED
        else size
    )


def _in_its_class(array: np.ndarray, kind: str) -> np.ndarray:
    """The array with a type that is unsigned exactly if its MATLAB class ``kind`` is, which tells where its zero is.

    The type that SciPy gives does not always say so: MATLAB stores whole numbers in the smallest type that holds them,
    and NumPy has no complex integers.
    """
    if not kind.startswith("uint"):
        return array.astype(float) if array.dtype.kind == "u" else array
    if array.dtype.kind == "c":
        return np.rec.fromarrays([array.real, array.imag], dtype=[("real", kind), ("imag", kind)])
    return array.astype(kind) if array.dtype.kind in "iuf" else array


def mat5_entries(file: BinaryIO) -> dict[str, Entry]:
    """The file's named arrays.

    Each variable is examined by itself, since SciPy cannot list a file with a MATLAB string, datetime or table.
    """
    import scipy.io

    def load(variable: io.BytesIO, name: str, kind: str) -> np.ndarray:
        variable.seek(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _in_its_class(scipy.io.loadmat(variable, variable_names=[name])[name], kind)

    entries, room = {}, _MAX_STRUCT_BYTES
    for name, variable in up_to_limit(scipy.io.matlab.varmats_from_mat(file), "the file"):
        if name in ("", "None"):
            continue
        entries[name] = unusable("of a MATLAB object")
        with contextlib.suppress(TypeError, ValueError):
            ((_, shape, kind),) = scipy.io.whosmat(variable)
            entries[name] = Entry(tuple(shape), functools.partial(load, variable, name, kind))
            if kind not in _MATLAB_NUMBERS:
                entries[name] = unusable(kind)
            if kind in ("struct", "cell") and _unpacked_size(variable) <= room:
                room -= _unpacked_size(variable)
                entries |= up_to_limit(_loaded_entries(name, load(variable, name, kind)), name)
    return entries
