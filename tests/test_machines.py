"""Frugal works on other people's machines: with their settings, folders, quotas and operating systems."""

import errno
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import pytest

import frugal
from frugal.cli import server as serving
from frugal.report.export_files import chart_files
from frugal.studies.running import cache, executors
from frugal.support.container_limits import cpu_quota, memory_quota
from frugal.support.files import writable_folder

from .installed import ROOT, claimed_pythons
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


def test_a_cache_under_a_tilde_is_one_private_folder_without_a_write_ahead_log(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("FRUGAL_CACHE_DIR", "~/x")
    frugal.run(TILTED, "power_dbm=40", ["los"], 1)
    folder = tmp_path / "home/x/chunks"
    assert folder.stat().st_mode & 0o777 == 0o700 and not Path("~").exists()
    with closing(sqlite3.connect(folder / "cache.db")) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() != ("wal",)


def test_a_cache_opens_although_each_statement_first_meets_another_writer(monkeypatch):
    connect, met = sqlite3.connect, set()

    class Busy(sqlite3.Connection):
        def execute(self, statement, *values):
            waits = super().execute("PRAGMA busy_timeout").fetchone()[0] > 0
            if not waits and statement not in met:
                met.add(statement)
                raise sqlite3.OperationalError("database is locked")
            return super().execute(statement, *values)

    monkeypatch.setattr(sqlite3, "connect", lambda *path, **more: connect(*path, factory=Busy, **more))
    assert cache.cache_info()["chunks"] == 0 and met


def test_writing_follows_a_link_and_keeps_a_files_mode():
    Path("elsewhere").mkdir()
    target = frugal.save_scenario(TILTED, "elsewhere/real.toml")
    target.chmod(0o600)
    Path("link.toml").symlink_to(target)
    frugal.save_scenario(TILTED.replace(seed=9), "link.toml")
    assert Path("link.toml").is_symlink() and frugal.load_scenario(target).seed == 9
    assert target.stat().st_mode & 0o777 == 0o600 and list(Path("elsewhere").iterdir()) == [target]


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


def long_tmpdir(monkeypatch, tmp_path, levels=2):
    folder = tmp_path.joinpath(*["ö" * 50] * levels)
    folder.mkdir(parents=True)
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def test_the_server_starts_under_a_long_tmpdir_and_keeps_its_jobs_there(spawn, monkeypatch, tmp_path):
    folder = long_tmpdir(monkeypatch, tmp_path)
    server = spawn("frugal", "serve", "--port", 0, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert "Frugal is at" in server.stdout.readline() and len(list(folder.glob("frugal-jobs-*"))) == 1
    server.terminate()
    assert server.communicate()[1] == "" and not list(folder.iterdir())


@pytest.mark.long
def test_a_tmpdir_too_long_for_sqlite_is_a_clear_error(spawn, monkeypatch, tmp_path):
    long_tmpdir(monkeypatch, tmp_path, 6)
    server = spawn("frugal", "serve", "--port", 0, stderr=subprocess.PIPE)
    assert "Set TMPDIR" in server.communicate()[1] and server.returncode == 2


@pytest.mark.long
def test_a_run_uses_processes_and_dask_under_a_long_tmpdir(monkeypatch, tmp_path):
    long_tmpdir(monkeypatch, tmp_path)
    script = """
import distributed, frugal
from frugal.studies.running.worker_processes import Processes
if __name__ == "__main__":
    processes = Processes()
    processes.start(1)
    processes._free.get(timeout=60)
    processes.close()
    study = frugal.load_scenario("paper"), "power_dbm=30", ["los"], 2
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote = frugal.run(*study, cache=False, scheduler=cluster.scheduler_address)
    assert remote.rows == frugal.run(*study, cache=False).rows
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_jobs_start_by_spawn_where_no_socket_can_be_made(monkeypatch, capsys):
    def refuse():
        raise OSError("AF_UNIX path too long")

    chosen = []
    monkeypatch.setenv("FRUGAL_START_METHOD", "forkserver")
    monkeypatch.setattr("multiprocess.forkserver.ensure_running", refuse)
    monkeypatch.setattr("multiprocess.set_start_method", lambda method, force: chosen.append(method))
    serving._prepare_jobs()
    assert chosen == ["spawn"] and "more slowly" in capsys.readouterr().err


def test_a_folder_that_denies_writing_is_tried_once_as_on_windows(monkeypatch, tmp_path):
    tries = []

    def deny(path, *_, **__):
        tries.append(path)
        assert len(tries) < 3, "it keeps trying"
        raise PermissionError(errno.EACCES, "Permission denied")

    assert list(writable_folder("fine").iterdir()) == []
    with monkeypatch.context() as windows:
        windows.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt", "open": deny}))
        windows.setattr(os, "open", deny)
        with pytest.raises(frugal.InputError, match="Permission denied"):
            writable_folder(tmp_path)
    assert len(tries) == 1


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(10048, "Only one usage of each socket address is normally permitted."), "normally permitted. Choose"),
        (socket.gaierror(11001, "getaddrinfo failed"), "unknown host"),
        (socket.gaierror(8, "nodename nor servname provided, or not known"), "unknown host"),
        (TypeError("encoding of hostname failed"), "unknown host"),
    ],
    ids=["windows-in-use", "windows-host", "macos-host", "bad-name"],
)
def test_the_socket_errors_of_other_systems_are_put_in_words(cli, monkeypatch, error, words):
    def bind(own, address):
        own.close()
        raise error

    monkeypatch.setattr(socket.socket, "bind", bind)
    code, _, errors = cli("serve")
    assert code == 2 and words in errors


@pytest.mark.skipif(os.name != "posix", reason="only POSIX passes ignored signals on")
def test_the_tests_processes_heed_ctrl_c_also_from_a_shells_background(spawn):
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        child = spawn("timeit", "-n1", "import signal; assert signal.getsignal(signal.SIGINT) != signal.SIG_IGN")
    finally:
        signal.signal(signal.SIGINT, before)
    assert child.wait() == 0


def test_the_readme_claims_the_python_versions_whose_wheels_are_checked():
    versions = claimed_pythons()
    assert f"Python {versions[0]} to {versions[-1]}." in (ROOT / "README.md").read_text(encoding="utf-8")
