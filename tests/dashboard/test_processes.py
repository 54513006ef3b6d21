"""The server's job processes and its folder."""

import signal
import subprocess
import sys

import pytest
from frugal.callbacks.application import create_app


def test_ended_jobs_leave_no_pipe_and_no_id_and_a_strangers_process_is_never_killed():
    script = """
import multiprocess, psutil, subprocess, sys
from frugal.callbacks import job_processes
from frugal.dashboard.jobs.job_store import JobStore
multiprocess.set_start_method("spawn")
job_processes._PAUSE_S = 100
manager, counts = job_processes.JobProcesses(JobStore("jobs")), []
for work in (lambda *_, **__: None, lambda *_, **__: __import__("time").sleep(100), lambda *_, **__: None):
    job = manager.call_job_fn("key", work, [None], {})
    assert manager.job_running(job)
    manager.terminate_job(job)
    assert not manager.job_running(job) and not multiprocess.active_children()
    counts.append(psutil.Process().num_fds())
stranger = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
manager.terminate_job(stranger.pid)
manager.close()
stranger.communicate(b"\\n")
assert stranger.returncode == 0
assert counts[0] == counts[-1], counts
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("[::1]:80", 200),
        ("LOCALHOST", 200),
        ("hub.example.org", 200),
        ("a.lab.test:1", 200),
        ("other.org", 400),
        ("[", 400),
    ],
)
def test_only_allowed_host_names_are_answered(page, host, status):
    client = create_app(
        page.job_store, ["::1", "localhost", "https://Hub.example.org/", ".lab.test"]
    ).server.test_client()
    answer = client.get("/_frugal/alive", environ_overrides={"HTTP_HOST": host})
    assert answer.status_code == status and (status == 200 or "--allow-host" in answer.text)


def test_a_closed_terminal_and_a_killed_server_leave_no_folder(spawn, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    folders = []
    for stop in (signal.SIGKILL, signal.SIGHUP):
        server = spawn("frugal", "serve", "--port", 0, stdout=subprocess.PIPE)
        assert "Frugal is at" in server.stdout.readline()
        folders.append(list(tmp_path.glob("frugal-jobs-*")))
        server.send_signal(stop)
        server.wait()
    assert [len(found) for found in folders] == [1, 1] and not list(tmp_path.glob("frugal-jobs-*"))
