"""At home on other people's machines."""

import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import matplotlib
import pytest

import frugal
from frugal.dashboard import board
from frugal.quotas import cpu_quota, memory_quota
from frugal.report.bundle import chart_files
from frugal.studies import executors, store

from .scenes import TILTED

MAP = frugal.charts(frugal.coverage(TILTED, cells=6))["coverage"]


def test_exports_ignore_the_users_matplotlib_settings_and_leave_them():
    plain = chart_files(MAP, "map", ["svg", "tex"])
    theirs = {"savefig.bbox": "tight", "figure.facecolor": "black", "text.usetex": True, "image.origin": "lower"}
    with matplotlib.rc_context(theirs):
        assert chart_files(MAP, "map", ["svg", "tex"]) == plain and matplotlib.rcParams["text.usetex"]


def test_a_notebooks_backend_does_not_stop_a_command(saved):
    environment = os.environ | {"MPLBACKEND": "inline_of_a_notebook"}
    command = [sys.executable, "-m", "frugal", "map", saved(TILTED), "--cells", "4", "--out", "o"]
    assert subprocess.run(command, env=environment, capture_output=True).returncode == 0
    assert Path("o/coverage.pdf").exists()


def test_a_maps_tex_needs_no_other_file():
    source = chart_files(MAP, "map", ["tex"])["map.tex"].decode()
    assert ".png" not in source and "/F [/AHx /Fl] ID" in source


def test_a_store_under_a_tilde_is_one_private_folder_without_a_write_ahead_log(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("FRUGAL_CACHE_DIR", "~/x")
    frugal.run(TILTED, "power_dbm=40", ["los"], 1)
    folder = tmp_path / "home/x/chunks"
    assert folder.stat().st_mode & 0o777 == 0o700 and not Path("~").exists()
    with closing(sqlite3.connect(folder / "cache.db")) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() != ("wal",)


def test_a_store_opens_although_each_statement_first_meets_another_writer(monkeypatch):
    connect, met = sqlite3.connect, set()

    class Busy(sqlite3.Connection):
        def execute(self, statement, *values):
            waits = super().execute("PRAGMA busy_timeout").fetchone()[0] > 0
            if not waits and statement not in met:
                met.add(statement)
                raise sqlite3.OperationalError("database is locked")
            return super().execute(statement, *values)

    monkeypatch.setattr(sqlite3, "connect", lambda *path, **more: connect(*path, factory=Busy, **more))
    assert store.store_info()["chunks"] == 0 and met


def test_writing_follows_a_link_and_keeps_a_files_mode():
    Path("elsewhere").mkdir()
    target = frugal.save_scenario(TILTED, "elsewhere/real.toml")
    target.chmod(0o600)
    Path("link.toml").symlink_to(target)
    frugal.save_scenario(TILTED.replace(seed=9), "link.toml")
    assert Path("link.toml").is_symlink() and frugal.load_scenario(target).seed == 9
    assert target.stat().st_mode & 0o777 == 0o600 and list(Path("elsewhere").iterdir()) == [target]


def test_large_uploads_do_not_evict_a_result(monkeypatch):
    monkeypatch.setattr(board, "_ORDER_BYTES", 4 << 20)
    with closing(board.Board("board")) as shared:
        shared.cache.reset("size_limit", 4 << 20)
        pinned = shared.keep("a result", "")
        last = [shared.order("locate", bytes(1 << 20)) for _ in range(12)][-1]
        assert shared.result(pinned) == "a result" and shared.orders.volume() < 6 << 20
        assert shared.status(pinned).phase == "done" and shared.status(last).phase == "new"


def test_each_pool_thread_limits_its_own_blas(monkeypatch):
    limited = []
    monkeypatch.setattr(executors, "threadpool_limits", lambda count: limited.append(threading.current_thread()))
    frugal.run(TILTED, "power_dbm=30,40", ["los"], 1, workers=2, cache=False)
    assert limited and threading.main_thread() not in limited


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/jobs/7/step\n",
            "sys/fs/cgroup/jobs/cpu.max": "150000 100000\n",
            "sys/fs/cgroup/jobs/7/step/cpu.max": "max 100000\n",
            "sys/fs/cgroup/jobs/7/memory.max": "4096\n",
            "sys/fs/cgroup/jobs/memory.max": "max\n",
        },
        {
            "proc/self/cgroup": "5:memory:/docker/a\n3:cpu,cpuacct:/slurm\n",
            "sys/fs/cgroup/cpu,cpuacct/slurm/cpu.cfs_quota_us": "75000\n",
            "sys/fs/cgroup/cpu,cpuacct/slurm/cpu.cfs_period_us": "50000\n",
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "-1\n",
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "50000\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "4096\n",
        },
    ],
    ids=["v2", "v1"],
)
def test_the_quotas_of_control_groups_count(files, tmp_path):
    assert cpu_quota(tmp_path) == memory_quota(tmp_path) == float("inf")
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (cpu_quota(tmp_path), memory_quota(tmp_path)) == (1.5, 4096)
