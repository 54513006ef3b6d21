"""Reading files within a size limit, and writing them so that a failure never leaves half a file."""

import contextlib
import errno
import io
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, TypeAlias

from ..errors import InputError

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
        # Not with tempfile: on Windows it takes a denial for a name that is in use, and tries two billion more.
        probe = folder / f".{secrets.token_hex(8)}.part"
        probe.touch(0o600, exist_ok=False)
        try:
            probe.write_bytes(b"probe")
        finally:
            probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}. Choose another.") from None
    return folder


def write_atomically(path: PathLike, data: bytes | Callable[[BinaryIO], object]) -> Path:
    """Write a file whole, or leave what was there. A link is followed, and a file keeps its permissions.

    Large ``data`` can be a function that writes them into the open file, so that no copy of them is held.
    """
    path, write = Path(path), data if callable(data) else lambda file: file.write(data)
    writable_folder(path.parent)
    try:
        if path.exists() and not path.is_file() and not path.is_dir():
            # A pipe or a device cannot seek, which some formats need.
            write(whole := io.BytesIO())
            path.write_bytes(whole.getvalue())
        else:
            _replace(Path(os.path.realpath(path)), write)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    return path


def _replace(target: Path, write: Callable[[BinaryIO], object]) -> None:
    """Write the data to a draft beside the target, and then rename the draft over it."""
    draft, exists = target.with_name(f".{secrets.token_hex(8)}.part"), target.exists()
    if exists and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    try:
        draft.touch(0o600 if exists else 0o666, exist_ok=False)
        with draft.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        if exists:
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def keep_among_newest(path: Path, data: bytes, kept: int = 20) -> None:
    """Write a file into a private folder, and delete all but the newest of those there that have its suffix."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    write_atomically(path, data)
    with contextlib.suppress(OSError):
        for old in sorted(path.parent.glob(f"*{path.suffix}"), key=lambda file: file.stat().st_mtime)[:-kept]:
            old.unlink()


def write_folder(folder: PathLike, files: dict[str, bytes]) -> list[Path]:
    return [write_atomically(Path(folder) / name, data) for name, data in files.items()]


def slug(name: str) -> str:
    """A scenario's name as a safe part of a file name."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:40].strip("-") or "scenario"
