"""Explain why a job's process ended before its work was done. Memory is blamed only where there is evidence."""

import contextlib
import signal
from collections import deque

import psutil

from ...errors import USE_LESS
from ...support.container_limits import memory_kills, memory_quota

#: Memory counts as exhausted when less is free than this share of what the job holds.
_SCARCE = 0.1
#: A large process takes a while to die, so the last sample alone may come too late.
_SAMPLES_KEPT = 8
_SIGKILL = 9


class MemoryMonitor:
    """Samples the memory of a running process, since a process that has been killed can no longer be asked."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._kills = deque([memory_kills()], _SAMPLES_KEPT)
        self._memory = deque([(0.0, 0.0)], _SAMPLES_KEPT)

    def sample(self) -> None:
        """Note the system's count of kills for memory, the bytes that the process holds, and the bytes free."""
        self._kills.append(memory_kills())
        with contextlib.suppress(psutil.Error):
            held = psutil.Process(self._pid).memory_info().rss
            self._memory.append((held, max(0, min(psutil.virtual_memory().available, memory_quota() - held))))

    def exit_reason(self, exit_code: int) -> str:
        """A message that says why the process ended. A negative code is the signal that ended it.

        The system kills for lack of memory only with SIGKILL, so no other signal is blamed on memory.
        """
        if exit_code >= 0:
            return f"The job's process ended early, with exit code {exit_code}. The server's terminal may say why."
        held, free = max(self._memory)
        if exit_code == -_SIGKILL and memory_kills() > self._kills[0]:
            return f"The job was killed by the system, which had run out of memory. {USE_LESS}"
        if exit_code == -_SIGKILL and free < _SCARCE * held:
            figures = f"it held {held / 1e9:,.2f} GB, and {free / 1e9:,.2f} GB was free"
            return f"The job was killed, probably for lack of memory: {figures}. {USE_LESS}"
        name = next((known.name for known in signal.Signals if known == -exit_code), -exit_code)
        return f"The job was killed by the signal {name}."
