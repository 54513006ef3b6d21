"""What the page says of a job whose process has ended early."""

import os
from types import SimpleNamespace

import psutil
import pytest

from frugal.dashboard.jobs import exit_reasons
from frugal.dashboard.jobs.exit_reasons import MemoryMonitor
from frugal.support.container_limits import memory_kills


@pytest.mark.parametrize(
    ("exit_code", "kills", "free", "words", "blames_memory"),
    [
        (-9, 0, 20e9, "killed by the signal SIGKILL", False),
        (-9, 1, 20e9, "had run out of memory", True),
        (-9, 0, 1e5, "0.00 GB was free", True),
        (-11, 1, 1e5, "killed by the signal SIGSEGV", False),
        (-15, 1, 1e5, "killed by the signal SIGTERM", False),
        (3, 1, 1e5, "exit code 3", False),
    ],
)
def test_memory_is_blamed_only_with_evidence(monkeypatch, exit_code, kills, free, words, blames_memory):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=free))
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 5)
    monitor = MemoryMonitor(os.getpid())
    monitor.sample()
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 5 + kills)
    reason = monitor.exit_reason(exit_code)
    assert words in reason and ("memory" in reason) == blames_memory


def test_a_kill_for_memory_long_before_is_no_evidence(monkeypatch):
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 0)
    monitor = MemoryMonitor(os.getpid())
    monkeypatch.setattr(exit_reasons, "memory_kills", lambda: 1)
    for _ in range(20):
        monitor.sample()
    assert "memory" not in monitor.exit_reason(-9)


@pytest.mark.parametrize(
    "file", ["proc/vmstat", "sys/fs/cgroup/memory.events", "sys/fs/cgroup/memory/memory.oom_control"]
)
def test_kills_for_memory_are_counted_wherever_linux_tells_them(tmp_path, file):
    assert memory_kills(tmp_path) == 0
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("oom_kill_disable 1\noom 7\noom_kill 2\noom_group_kill 4\n")
    assert memory_kills(tmp_path) == 2
