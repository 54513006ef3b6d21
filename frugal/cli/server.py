"""Serving the dashboard with waitress, and preparing the processes and the folder that its background jobs need."""

import contextlib
import importlib
import ipaddress
import logging
import os
import re
import shutil
import signal
import socket
import sqlite3
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import multiprocess
import psutil
import waitress
from threadpoolctl import threadpool_limits

from ..dashboard.jobs.job_store import JobStore
from ..dashboard.state.offered_methods import offer
from ..errors import InputError, shown, unknown
from ..studies.running.executors import check_scheduler
from .terminal import tell

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
#: A socket's path has at most 103 bytes on some systems, and the fork server adds 32 to its folder's.
_LONGEST_FOLDER = 70


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        # The error's own text is the system's, also for Windows' socket codes, which os.strerror does not know.
        cause = str(getattr(error, "strerror", "")).partition(" (while attempting")[0].rstrip(". ")
        if not cause or isinstance(error.__context__, socket.gaierror):
            cause = "unknown host"
        raise InputError(f"cannot listen on {host}:{port}: {cause}. Choose another --host or --port.") from None


def _checked_prefix(prefix: str) -> str:
    """The URL path under which a proxy shows the page, checked and with a slash at both ends."""
    parts = [part for part in prefix.strip().split("/") if part]
    if not all(re.fullmatch(r"[\w.~@%+=,-]+", part, re.ASCII) and part.strip(".") for part in parts):
        raise InputError(f"expected a path such as /user/ada/proxy/8050/, found {shown(prefix)}.", "prefix")
    return "/".join(["", *parts, ""])


def _prepare_jobs() -> None:
    """Start jobs from a fork server that has done the imports. A plain fork would copy the server's held locks."""
    methods = [method for method in ("forkserver", "spawn") if method in multiprocess.get_all_start_methods()]
    method = os.environ.get("FRUGAL_START_METHOD") or ("spawn" if sys.platform == "darwin" else methods[0])
    if method not in methods:
        raise unknown("start method", method, methods, "FRUGAL_START_METHOD")
    if method == "forkserver":
        try:
            _start_fork_server()
        except OSError as error:
            tell(f"warning: jobs start more slowly, since the fork server cannot make its socket: {error}.")
            method = "spawn"
    multiprocess.set_start_method(method, force=True)


def _start_fork_server() -> None:
    """Start the process from which jobs are forked.

    Its socket's path must be short, so under a long TMPDIR the socket alone goes to a private folder in /tmp.
    """
    usual = tempfile.gettempdir()
    try:
        if len(os.fsencode(usual)) > _LONGEST_FOLDER:
            tempfile.tempdir = "/tmp"
        multiprocess.set_forkserver_preload(["frugal.callbacks.job_callbacks"])
        importlib.import_module("multiprocess.forkserver").ensure_running()
    finally:
        tempfile.tempdir = usual


def _end_properly_on_signals() -> None:
    """Exit with a clean-up when asked to terminate, and when the terminal closes unless nohup says to go on."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda *_: sys.exit(0))


def _jobs_folder() -> tempfile.TemporaryDirectory[str]:
    """Make a private folder for the job store. Remove those that this user's killed servers left on this machine."""
    stem = f"frugal-jobs-{re.sub(r'[^A-Za-z0-9]', '', socket.gethostname())}-"
    for folder in Path(tempfile.gettempdir()).glob(f"{stem}*"):
        with contextlib.suppress(OSError, ValueError):
            own = not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()
            if own and not psutil.pid_exists(int(folder.name.removeprefix(stem).partition("-")[0])):
                shutil.rmtree(folder)
    return tempfile.TemporaryDirectory(prefix=f"{stem}{os.getpid()}-", ignore_cleanup_errors=True)


def _open_job_store(folder: str, scheduler: str | None) -> JobStore:
    try:
        return JobStore(folder, scheduler)
    except (OSError, sqlite3.Error) as error:
        advice = "Set TMPDIR to a folder with free space and a path of under 400 characters."
        raise InputError(f"cannot keep the jobs in {tempfile.gettempdir()}: {error}. {advice}") from None


def serve_dashboard(
    host: str, port: int, scheduler: str | None, allowed: Sequence[str], prefix: str, methods: Sequence[str]
) -> None:
    """Serve the dashboard until it is stopped.

    ``allowed`` are the host names under which a proxy shows it, and ``methods`` the sources of the user's own.
    """
    offer(methods)
    host, prefix = host.strip().strip("[]"), _checked_prefix(prefix)
    if scheduler:
        check_scheduler(scheduler)
    listener = _listen(host, port)
    address, port = listener.getsockname()[:2]
    local, name = ipaddress.ip_address(address).is_loopback, f"[{host}]" if ":" in host else host
    if not local or allowed:
        reached = "it through the proxy" if local else f"{name}:{port}"
        tell(f"warning: the dashboard has no login. Anyone who can reach {reached} can use it.")
    _prepare_jobs()
    threadpool_limits(1)
    _end_properly_on_signals()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with _jobs_folder() as folder:
        # In a checkout this package is found through frugal.__path__, which a type checker does not follow.
        application = importlib.import_module("frugal.callbacks.application")
        job_store = _open_job_store(folder, scheduler)
        with contextlib.closing(application.JobProcesses(job_store)) as processes:
            hosts = [host, *_LOOPBACK, *allowed] if local or allowed else None
            app = application.create_app(job_store, hosts, prefix, processes)
            limit = app.server.config["MAX_CONTENT_LENGTH"]
            server = waitress.create_server(app.server, sockets=[listener], threads=16, max_request_body_size=limit)
            processes.warm_up()
            print(f"Frugal is at http://{name}:{port}{prefix} (Ctrl-C stops it)", flush=True)
            server.run()
