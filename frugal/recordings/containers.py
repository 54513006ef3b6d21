"""Named arrays in .npz, .mat and HDF5 files. Nothing is unpickled, and nothing is unpacked before its size is checked.

A struct's field is named as "capture.rx", and a cell's entry as "phases.1".
"""

import contextlib
import functools
import io
import itertools
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from .raw import npy_header
from .samples import part_names

_MATLAB_NUMBERS = {
    "double",
    "single",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}
_MAX_ENTRIES, _MAX_DEPTH = 1000, 4
#: MATLAB's structs can only be loaded whole. All of a file's together may unpack to this many bytes.
_MAX_STRUCT_BYTES = 1 << 29
_COMPRESSED = 15


@dataclass(frozen=True)
class Entry:
    """An array in a file, known by its header until it is loaded.

    Attributes:
        fault: why it cannot be used, as the end of a sentence that starts "expected numbers in NAME, found".
    """

    shape: tuple[int, ...] = ()
    load: Callable[[], Any] = list
    fault: str = ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def _unusable(kind: object) -> Entry:
    return Entry(fault=f"the type {kind}. Save it as a plain numeric array.")


def _entry(shape: tuple[int, ...], kind: np.dtype, load: Callable[[], Any]) -> Entry:
    kinds = [kind[part] for part in part_names(kind) or ()] or [kind]
    return Entry(tuple(shape), load) if all(part.kind in "iufcb" for part in kinds) else _unusable(kind)


def npy_entry(open_file: Callable[[], Any]) -> Entry:
    """``open_file`` gives a context with the file at its start."""

    def load() -> np.ndarray:
        with open_file() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    with open_file() as stream:
        shape, _, kind = npy_header(io.BytesIO(stream.read(1 << 14)))
    return _entry(shape, kind, load)


def npz_entries(file: BinaryIO) -> dict[str, Entry]:
    archive, entries = zipfile.ZipFile(file), {}
    for member in archive.namelist()[:_MAX_ENTRIES]:
        if not member.startswith("__MACOSX/"):
            try:
                entries[member.removesuffix(".npy")] = npy_entry(functools.partial(archive.open, member))
            except ValueError:
                entries[member] = Entry(fault="something that is no NumPy array.")
    return entries


def _loaded_entries(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Entry]]:
    """Of what ``loadmat`` gives for a struct or a cell."""
    if not isinstance(value, np.ndarray) or depth > _MAX_DEPTH:
        yield name, _unusable(type(value).__name__)
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _loaded_entries(f"{name}.{field}", value.ravel()[0][field], depth + 1)
    elif value.dtype.names or value.dtype.kind == "O":
        items = value.ravel(order="F")[:_MAX_ENTRIES]
        for index in range(len(items)):
            item = items[index : index + 1] if value.dtype.names else items[index]
            yield from _loaded_entries(f"{name}.{index + 1}", item, depth + 1)
    else:
        yield name, _entry(value.shape, value.dtype, lambda: value)


def _unpacked_size(variable: io.BytesIO) -> int:
    """Of a .mat file with one variable."""
    data = variable.getbuffer()
    order = "<" if data[126:128] == b"IM" else ">"
    kind, size = struct.unpack(f"{order}II", data[128:136])
    return (
        struct.unpack(f"{order}II", zlib.decompressobj().decompress(data[136:1160], 8))[1]
        if kind == _COMPRESSED
        else size
    )


def mat5_entries(file: BinaryIO) -> dict[str, Entry]:
    """Each variable is looked at by itself, since SciPy cannot list a MATLAB string, datetime or table."""
    import scipy.io

    def load(variable: io.BytesIO, name: str) -> np.ndarray:
        variable.seek(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return scipy.io.loadmat(variable, variable_names=[name])[name]

    entries, room = {}, _MAX_STRUCT_BYTES
    for name, variable in scipy.io.matlab.varmats_from_mat(file)[:_MAX_ENTRIES]:
        if name in ("", "None"):
            continue
        entries[name] = _unusable("of a MATLAB object")
        with contextlib.suppress(TypeError, ValueError):
            ((_, shape, kind),) = scipy.io.whosmat(variable)
            entries[name] = Entry(tuple(shape), functools.partial(load, variable, name))
            if kind not in _MATLAB_NUMBERS:
                entries[name] = _unusable(kind)
            if kind in ("struct", "cell") and _unpacked_size(variable) <= room:
                room -= _unpacked_size(variable)
                entries |= itertools.islice(_loaded_entries(name, load(variable, name)), _MAX_ENTRIES)
    return entries


def hdf5_entries(file: BinaryIO, *, matlab: bool) -> dict[str, Entry]:
    """MATLAB's files hold each array transposed, and a cell as references."""
    import h5py

    def load(dataset: Any, transposed: bool) -> np.ndarray:
        return np.asarray(dataset[()]).T if transposed else np.asarray(dataset[()])

    def found(name: str, item: Any, depth: int) -> Iterator[tuple[str, Entry]]:
        if item is None or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
            yield name, Entry(fault="a link to another file. Only data inside the recording is read.")
        elif isinstance(item, h5py.Group):
            yield name, _unusable("struct")
            for key in itertools.islice(item, _MAX_ENTRIES if depth < _MAX_DEPTH else 0):
                inside = item[key] if isinstance(item.get(key, getlink=True), h5py.HardLink) else None
                yield from () if key.startswith("#") else found(f"{name}.{key}".lstrip("."), inside, depth + 1)
        elif not isinstance(item, h5py.Dataset) or item.shape is None:
            yield name, _unusable("empty")
        elif h5py.check_ref_dtype(item.dtype) is h5py.Reference and item.size <= _MAX_ENTRIES and depth < _MAX_DEPTH:
            yield name, _unusable("cell")
            for number, reference in enumerate(np.ravel(item[()]), 1):
                yield from found(f"{name}.{number}", item.file[reference], depth + 1)
        else:
            transposed = matlab or "MATLAB_class" in item.attrs
            shape = item.shape[::-1] if transposed else item.shape
            yield name, _entry(shape, item.dtype, functools.partial(load, item, transposed))

    return dict(itertools.islice(found("", h5py.File(file, "r"), 0), 1, 10 * _MAX_ENTRIES))
