"""Serving the dashboard with waitress."""

import importlib
import ipaddress
import logging
import os
import signal
import socket
import sys
import tempfile

import multiprocess
import waitress
from threadpoolctl import threadpool_limits

from ..dashboard.board import Board
from ..errors import InputError, unknown
from ..studies.executors import check_scheduler
from .terminal import tell


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise InputError(f"cannot listen on {host}:{port}: {cause}. Choose another --host or --port.") from None


def _prepare_jobs() -> None:
    """Start jobs from a fork server that has done the imports. A plain fork would copy the server's held locks."""
    methods = [method for method in ("forkserver", "spawn") if method in multiprocess.get_all_start_methods()]
    method = os.environ.get("FRUGAL_START_METHOD") or ("spawn" if sys.platform == "darwin" else methods[0])
    if method not in methods:
        raise unknown("start method", method, methods, "FRUGAL_START_METHOD")
    multiprocess.set_start_method(method, force=True)
    if method == "forkserver":
        multiprocess.set_forkserver_preload(["frugal.callbacks.background"])
        importlib.import_module("multiprocess.forkserver").ensure_running()


def serve_dashboard(host: str, port: int, scheduler: str | None) -> None:
    if scheduler:
        check_scheduler(scheduler)
    listener = _listen(host, port)
    address, port = listener.getsockname()[:2]
    local = ipaddress.ip_address(address).is_loopback
    if not local:
        tell(f"warning: the dashboard has no login. Anyone who can reach {host}:{port} can use it.")
    _prepare_jobs()
    threadpool_limits(1)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    name = f"[{host}]" if ":" in host else host
    with tempfile.TemporaryDirectory(prefix="frugal-", ignore_cleanup_errors=True) as folder:
        # In a checkout this package is found through frugal.__path__, which a type checker does not follow.
        application = importlib.import_module("frugal.callbacks.application")
        app = application.create_app(
            Board(folder, scheduler), [name, "localhost", "127.0.0.1", "[::1]"] if local else None
        )
        limit = app.server.config["MAX_CONTENT_LENGTH"]
        server = waitress.create_server(app.server, sockets=[listener], threads=8, max_request_body_size=limit)
        print(f"Frugal is at http://{name}:{port}/ (Ctrl-C stops it)", flush=True)
        try:
            server.run()
        finally:
            for job in multiprocess.active_children():
                job.kill()
