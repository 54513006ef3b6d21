"""The cores and the memory that this process may use, so that oversized work is refused before it starts."""

import functools
import os

import psutil

from ..errors import USE_LESS, InputError
from .container_limits import cpu_quota, memory_quota


@functools.cache
def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, round(min(cores, cpu_quota())))


def available_bytes() -> float:
    """Free memory, or what is left under an address-space limit or a container's limit if that is less."""
    process = psutil.Process()
    limits = [psutil.virtual_memory().available]
    if hasattr(process, "rlimit"):
        for kind, used in ((psutil.RLIMIT_AS, "vms"), (psutil.RLIMIT_DATA, "rss")):
            cap = process.rlimit(kind)[0]
            if cap != psutil.RLIM_INFINITY:
                limits.append(cap - getattr(process.memory_info(), used))
    limits.append(memory_quota() - process.memory_info().rss)
    return max(0, min(limits))


def require_memory(needed: float, subject: str) -> None:
    """Raise an ``InputError`` unless ``needed`` bytes are free. Needs of up to 16 MB are not checked."""
    if needed > 1 << 24 and needed > (free := available_bytes()):
        raise InputError(
            f"{subject} need about {needed / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB is free. {USE_LESS}"
        )
