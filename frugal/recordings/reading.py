"""Opening a recording in any of its formats, from a path or from uploaded bytes."""

import contextlib
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from ..arrays import Complexes
from ..errors import InputError
from ..files import PathLike, check_size
from ..scenario.schema import Scenario
from . import containers, sigmf_files, table
from .recording import Recording, checked, from_entries
from .sigmf_files import ARCHIVES, DATA, META

_FORMATS = ".npz, .mat, .csv or SigMF"


def is_stream(name: str) -> bool:
    """Whether the format has no shape of its own."""
    return not name.lower().endswith((".npz", ".mat"))


def read_path(path: PathLike, scenario: Scenario) -> Recording:
    path = Path(path)
    if not path.exists() and Path(f"{path}{META}").exists():
        path = Path(f"{path}{META}")
    paths = [path.with_suffix(META), path.with_suffix(DATA)] if path.suffix in (META, DATA) else [path]
    with contextlib.ExitStack() as stack:
        try:
            files = {part.name: stack.enter_context(part.open("rb")) for part in paths}
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}.") from None
        return read_files(files, scenario)


def read_files(files: Mapping[str, BinaryIO], scenario: Scenario) -> Recording:
    """One recording: a single file, or SigMF's two. The names only tell the format."""
    name, file = next(iter(files.items()))
    with _blamed_on(name):
        if name.lower().endswith((META, DATA, *ARCHIVES)):
            return checked(Recording(_sigmf(files, scenario)), scenario)
        head = file.read(520)
        file.seek(0)
        if head.startswith(b"PK"):
            return from_entries(containers.npz_entries(file), scenario)
        if b"\x89HDF" in (head[:4], head[512:516]):
            return from_entries(containers.mat73_entries(file), scenario)
        if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
            return from_entries(containers.mat5_entries(file), scenario)
        if not name.lower().endswith((".csv", ".txt", ".tsv", ".dat")):
            raise InputError(
                f"expected a recording in {_FORMATS}, found {'another kind of' if head else 'an empty'} file."
            )
        return checked(Recording(table.read_table(_contents(file, table.MAX_BYTES))), scenario)


def _contents(file: BinaryIO, limit: int) -> bytes:
    check_size("the file", file.seek(0, io.SEEK_END), limit)
    file.seek(0)
    return file.read()


def _sigmf(files: Mapping[str, BinaryIO], scenario: Scenario) -> Complexes:
    by_kind = {Path(name).suffix.lower(): file for name, file in files.items()}
    if by_kind.keys() & {META, DATA}:
        if not by_kind.keys() >= {META, DATA}:
            raise InputError(f"expected the {META} and the {DATA} file together, found one of them.")
        meta, data = (_contents(by_kind[kind], sigmf_files.LIMITS[kind]) for kind in (META, DATA))
    else:
        meta, data = sigmf_files.unpack(next(iter(files.values())))
    return sigmf_files.read_sigmf(meta, data, scenario.radio.symbol_s)


@contextlib.contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    """Name the file in every error. The format libraries raise a dozen kinds for a damaged file, so all are caught."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(f"{name}: the file is damaged, or is not {_FORMATS} ({cause}).") from None
