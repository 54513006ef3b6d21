"""Reading within a size limit, and writing atomically."""

import os
import re
import secrets
import tempfile
import unicodedata
from pathlib import Path
from typing import TypeAlias

from .errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def check_size(name: str, size: float, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name} takes {size / 2**20:,.1f} MB, and the limit is {limit / 2**20:,.0f} MB.")


def read_bytes(path: PathLike, limit: int) -> bytes:
    path = Path(path)
    try:
        check_size(path.name, path.stat().st_size, limit)
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None


def writable_folder(path: PathLike) -> Path:
    """Create the folder and prove that it takes files, so that long work does not end in a failed write."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"probe")
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}. Choose another.") from None
    return folder


def write_atomically(path: PathLike, data: bytes) -> Path:
    """Write a file whole, or leave what was there."""
    path = Path(path)
    draft = writable_folder(path.parent) / f".{secrets.token_hex(8)}.part"
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)
    return path


def write_folder(folder: PathLike, files: dict[str, bytes]) -> list[Path]:
    return [write_atomically(Path(folder) / name, data) for name, data in files.items()]


def slug(name: str) -> str:
    """A scenario's name as a safe part of a file name."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:40].strip("-") or "scenario"
