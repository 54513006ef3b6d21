"""The limits that Linux's control groups put on this process, as containers and batch systems set them."""

import contextlib
import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def _folders(controller: str, root: Path) -> Iterator[Path]:
    """The folders of this process's control group and of all groups above it, in cgroup versions 1 and 2."""
    mount, lines = root / "sys/fs/cgroup", list[str]()
    with contextlib.suppress(OSError):
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    yield from (mount, mount / controller)
    for _, names, path in (line.split(":", 2) for line in lines if line.count(":") > 1):
        if not names or controller in names.split(","):
            group = PurePosixPath(path.lstrip("/"))
            yield from (mount / names / part for part in (group, *group.parents))


def _numbers(*files: Path) -> list[int]:
    """The numbers in these files. The list is empty if a file is missing or says that there is no limit."""
    with contextlib.suppress(OSError, ValueError):
        numbers = [int(word) for file in files for word in file.read_text().split()]
        return numbers if min(numbers) > 0 else []
    return []


def cpu_quota(root: Path = Path("/")) -> float:
    """The number of cores that this process may use, or infinity if there is no quota."""
    least = math.inf
    for folder in _folders("cpu", root):
        numbers = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(numbers) == 2:
            least = min(least, numbers[0] / numbers[1])
    return least


def memory_quota(root: Path = Path("/")) -> float:
    """The bytes of memory that this process may use, or infinity if there is no quota."""
    files = (folder / name for folder in _folders("memory", root) for name in ("memory.max", "memory.limit_in_bytes"))
    return min((number for file in files for number in _numbers(file)), default=math.inf)


def memory_kills(root: Path = Path("/")) -> int:
    """A count that rises whenever Linux kills a process for lack of memory. It stays 0 on other systems."""
    files = [folder / name for folder in _folders("memory", root) for name in ("memory.events", "memory.oom_control")]
    count = 0
    for file in (*files, root / "proc/vmstat"):
        with contextlib.suppress(OSError):
            count += sum(map(int, re.findall(r"^oom_kill (\d+)$", file.read_text(), re.MULTILINE)))
    return count
