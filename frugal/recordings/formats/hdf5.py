"""Listing and loading the arrays in HDF5 files, which include MATLAB's version 7.3.

Nothing outside the file is ever opened.
"""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError, shown
from .named_arrays import MAX_ENTRIES, Entry, typed_entry, unusable, up_to_limit
from .raw_iq import size_of

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
#: HDF5 itself follows at most so many soft links to reach an object.
_MAX_LINKS = 16
_MAX_DEPTH = 16
_OUTSIDE = Entry(fault="a link to another file. Only data inside the recording is read.")


def _h5py() -> Any:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "reading HDF5, and MATLAB's version 7.3, needs h5py. Install it with: pip install h5py. Or save the "
            "recording as .npz, or in MATLAB with -v7."
        ) from None
    return h5py


def is_hdf5(file: BinaryIO) -> bool:
    """Whether the file has HDF5's signature at its start, or after a user block of 512, 1024, 2048 or more bytes."""
    end, place = size_of(file), 0
    while place < end:
        file.seek(place)
        if file.read(len(_SIGNATURE)) == _SIGNATURE:
            return True
        place = max(2 * place, 512)
    return False


def _member(group: Any, key: str) -> Any:
    """The group's member, or an ``Entry`` that says why there is none.

    A soft link is followed here, one name at a time, since HDF5 would follow an external link on its way.
    """
    h5py, item, names, links = _h5py(), group, [key], 0
    while names:
        name = names.pop(0)
        link = item.get(name, getlink=True) if isinstance(item, h5py.Group) else None
        if link is None:
            return Entry(fault=f"a link to {shown(name)}, which the file does not hold.")
        if isinstance(link, h5py.HardLink):
            item = item[name]
        elif not isinstance(link, h5py.SoftLink):
            return _OUTSIDE
        elif (links := links + 1) > _MAX_LINKS:
            return Entry(fault="links that lead in a circle.")
        else:
            item = item.file["/"] if link.path.startswith("/") else item
            names[:0] = [part for part in link.path.split("/") if part not in ("", ".")]
    return item


def hdf5_entries(file: BinaryIO, *, matlab: bool) -> dict[str, Entry]:
    """The file's named arrays. MATLAB stores each array transposed and a cell as references, and both are undone."""
    h5py = _h5py()

    def load(dataset: Any, transposed: bool) -> np.ndarray:
        return np.asarray(dataset[()]).T if transposed else np.asarray(dataset[()])

    def inside(name: str, group: Any, above: list[Any]) -> Iterator[tuple[str, Entry]]:
        for key in up_to_limit(group, name or "the file"):
            if not key.startswith("#"):
                yield from found(f"{name}.{key}".lstrip("."), _member(group, key), [*above, group])

    def found(name: str, item: Any, above: list[Any]) -> Iterator[tuple[str, Entry]]:
        if isinstance(item, Entry):
            yield name, item
        elif item in above:
            yield name, Entry(fault="links that lead in a circle.")
        elif len(above) > _MAX_DEPTH:
            yield name, Entry(fault=f"something that lies over {_MAX_DEPTH} groups deep, which is the limit.")
        elif isinstance(item, h5py.Group):
            yield name, unusable("struct")
            yield from inside(name, item, above)
        elif not isinstance(item, h5py.Dataset):
            yield name, unusable("empty")
        elif item.external or item.is_virtual:
            yield name, _OUTSIDE
        elif item.shape is None:
            yield name, unusable("empty")
        elif h5py.check_ref_dtype(item.dtype) is h5py.Reference and item.size <= MAX_ENTRIES:
            yield name, unusable("cell")
            for number, reference in enumerate(np.ravel(item[()]), 1):
                yield from found(f"{name}.{number}", item.file[reference] if reference else None, [*above, item])
        else:
            transposed = matlab or "MATLAB_class" in item.attrs
            shape = item.shape[::-1] if transposed else item.shape
            entry = typed_entry(shape, item.dtype, functools.partial(load, item, transposed))
            yield name, replace(entry, identity=item.id)

    return dict(up_to_limit(inside("", h5py.File(file, "r")["/"], []), "the file", 10 * MAX_ENTRIES))
