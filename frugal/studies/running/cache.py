"""The cache of finished chunks on disk, so that no trial is computed twice and a stopped run can resume.

If the cache fails, the run warns and goes on without it.
"""

import contextlib
import os
import shutil
import sqlite3
import zlib
from pathlib import Path
from typing import Any

import diskcache
import numpy as np
import platformdirs

from ...errors import InputError, warn
from ...scenario.value_checks import number

DEFAULT_LIMIT_MB = 1024
_FAULTS = (sqlite3.Error, OSError, diskcache.Timeout, ValueError)


def cache_folder() -> Path:
    """``FRUGAL_CACHE_DIR``, or the platform's cache folder for this user."""
    if chosen := os.environ.get("FRUGAL_CACHE_DIR"):
        # diskcache would expand these by itself, and so use another folder than the one that is made private.
        return Path(os.path.expandvars(chosen)).expanduser().absolute()
    return platformdirs.user_cache_path("frugal", appauthor=False, opinion=False)


def opened_files_folder() -> Path:
    """Where the dashboard keeps copies of the results and the profiles that were opened on the page."""
    return cache_folder() / "opened"


def _limit_bytes() -> int:
    return int(number(os.environ.get("FRUGAL_CACHE_MB", DEFAULT_LIMIT_MB), 0.1, 1e9, "FRUGAL_CACHE_MB") * 2**20)


class _Cache(diskcache.Cache):
    """diskcache's cache, with two of its faults mended."""

    def __init__(self, folder: str, **settings: Any) -> None:
        """Close the connection if the database turns out to be damaged, which diskcache itself does not."""
        try:
            super().__init__(folder, **settings)
        except _FAULTS:
            with contextlib.suppress(AttributeError):
                self.close()
            raise

    def drop_tag_index(self) -> None:
        """Do nothing, as there never is such an index.

        diskcache drops it at each opening, and that is the one step at which it does not wait for another writer.
        """


def _open(limit: int) -> diskcache.Cache:
    """Open the cache with a cap in bytes. diskcache can unpickle what it finds, so the folder must be private."""
    folder = cache_folder() / "chunks"
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
        raise PermissionError("it belongs to another user")
    folder.chmod(0o700)
    # SQLite's write-ahead log and its memory map are unsafe in a home folder that several machines mount.
    plain = {"sqlite_journal_mode": "truncate", "sqlite_mmap_size": 0}
    return _Cache(str(folder), timeout=10, size_limit=limit, cull_limit=4, disk_min_file_size=1 << 20, **plain)


def _trouble(error: Exception) -> str:
    return (
        f"The cache in {cache_folder()} is damaged, full or not writable ({error}). "
        "Run 'frugal cache clear', free some space, or set FRUGAL_CACHE_DIR to another folder."
    )


class Cache:
    """The outcomes of tasks by their keys. They are kept as plain bytes with a checksum, and never pickled."""

    def __init__(self, enabled: bool = True) -> None:
        self._cache: diskcache.Cache | None = None
        self._told: set[str] = set()
        if enabled:
            self._limit = _limit_bytes()
            try:
                self._cache = _open(self._limit)
            except _FAULTS as error:
                self._give_up(error)

    def get(self, key: str, kind: np.dtype, count: int) -> np.ndarray | None:
        """The outcomes (count,) of dtype ``kind`` under this key, or None if they are missing or damaged."""
        try:
            data = None if self._cache is None else self._cache.get(key)
        except _FAULTS as error:
            self._give_up(error)
            return None
        if data is None:
            return None
        if not isinstance(data, bytes) or len(data) != 4 + count * kind.itemsize or data[:4] != _checksum(data[4:]):
            self._tell("The cache held damaged chunks. They are computed again.")
            return None
        return np.frombuffer(data[4:], kind)

    def has(self, key: str) -> bool:
        try:
            return self._cache is not None and key in self._cache
        except _FAULTS as error:
            self._give_up(error)
            return False

    def put(self, key: str, outcomes: np.ndarray) -> None:
        if self._cache is None:
            return
        data = outcomes.tobytes()
        try:
            if self._cache.volume() + len(data) > self._limit:
                self._tell(
                    f"The cache is full at its cap of {self._limit / 2**20:g} MB, so its oldest chunks make way. "
                    "Set FRUGAL_CACHE_MB to keep more."
                )
            self._cache.set(key, _checksum(data) + data)
        except _FAULTS as error:
            self._give_up(error)

    def close(self) -> None:
        if self._cache is not None:
            self._cache.close()
            self._cache = None

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            warn(message)

    def _give_up(self, error: Exception) -> None:
        self.close()
        warn(f"{_trouble(error)} This run goes on without it, and cannot be resumed.")


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


def cache_info() -> dict[str, Any]:
    """The cache's folder, the number of chunks in it, and its size and cap in MB."""
    limit = _limit_bytes()
    try:
        with _open(limit) as cache:
            sizes = {"size_mb": round(cache.volume() / 2**20, 2), "limit_mb": limit / 2**20}
            return {"folder": str(cache_folder()), "chunks": len(cache)} | sizes
    except _FAULTS as error:
        raise InputError(_trouble(error)) from None


def clear_cache() -> None:
    """Delete all cached chunks and opened files, also if the cache is too damaged to open."""
    for folder in (cache_folder() / "chunks", opened_files_folder()):
        try:
            if folder.exists():
                shutil.rmtree(folder)
        except OSError as error:
            raise InputError(f"cannot clear {folder}: {error.strerror}.") from None
