"""Named arrays in .npz and .mat files. Nothing is unpickled, and nothing is unpacked before its shape is checked."""

import functools
import io
import zipfile
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from .recording import NAMES, Entry

_MATLAB_NUMBERS = {
    "double",
    "single",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}
_MAX_ENTRIES = 1000


def _not_numbers(name: str, kind: object) -> InputError:
    return InputError(f"expected numbers in {name}, found the type {kind}. Save it as a plain numeric array.")


def _key(name: str) -> str:
    return name.strip().lower()


def npz_entries(file: BinaryIO) -> dict[str, Entry]:
    archive = zipfile.ZipFile(file)

    def load(member: str) -> np.ndarray:
        with archive.open(member) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    entries = {}
    for member in archive.namelist()[:_MAX_ENTRIES]:
        name = _key(member.removesuffix(".npy"))
        shape: tuple[int, ...] = ()
        if NAMES.fullmatch(name):
            with archive.open(member) as stream:
                head = io.BytesIO(stream.read(1 << 14))
            older = np.lib.format.read_magic(head) == (1, 0)
            shape, _, kind = (np.lib.format.read_array_header_1_0 if older else np.lib.format.read_array_header_2_0)(
                head
            )
            if kind.kind not in "iufcb":
                raise _not_numbers(name, kind)
        entries[name] = Entry(shape, functools.partial(load, member))
    return entries


def mat5_entries(file: BinaryIO) -> dict[str, Entry]:
    import scipy.io

    def load(name: str) -> np.ndarray:
        file.seek(0)
        return scipy.io.loadmat(file, variable_names=[name])[name]

    entries = {}
    for name, shape, kind in scipy.io.whosmat(file)[:_MAX_ENTRIES]:
        if NAMES.fullmatch(_key(name)) and kind not in _MATLAB_NUMBERS:
            raise _not_numbers(name, kind)
        entries[_key(name)] = Entry(tuple(shape), functools.partial(load, name))
    return entries


def mat73_entries(file: BinaryIO) -> dict[str, Entry]:
    """MATLAB's HDF5 files hold each array transposed, and complex numbers as records."""
    import h5py

    container = h5py.File(file, "r")

    def load(dataset: Any) -> np.ndarray:
        values = np.asarray(dataset[()])
        return (values["real"] + 1j * values["imag"] if values.dtype.names else values).T

    entries = {}
    for name in list(container)[:_MAX_ENTRIES]:
        if not NAMES.fullmatch(_key(name)):
            entries[_key(name)] = Entry((), list)
            continue
        dataset = container[name] if isinstance(container.get(name, getlink=True), h5py.HardLink) else None
        if dataset is None or (isinstance(dataset, h5py.Dataset) and (dataset.external or dataset.is_virtual)):
            raise InputError(f"{name} points to another file, and only data inside the recording is read.")
        if not isinstance(dataset, h5py.Dataset):
            raise _not_numbers(name, "struct")
        kind = dataset.dtype
        parts = [kind[part] for part in kind.names] if kind.names == ("real", "imag") else [kind]
        if any(part.kind not in "iufcb" for part in parts):
            raise _not_numbers(name, kind)
        entries[_key(name)] = Entry(dataset.shape[::-1], functools.partial(load, dataset))
    return entries
