"""Where chunks run: on local threads, or on the workers of a Dask scheduler."""

import contextlib
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError, shown
from .trials import Task, code_version, run_task

_CONNECT_S = 3
_WORKERLESS_S = 30
_START = "Start one with 'dask scheduler', or leave out --scheduler to run here."


@dataclass(frozen=True)
class Executor:
    """
    Attributes:
        slots: how many chunks to keep under way. It raises once there is nobody left to do them.
    """

    submit: Callable[[Task], Future[np.ndarray]]
    slots: Callable[[], int]


@contextlib.contextmanager
def local_threads(workers: int) -> Iterator[Executor]:
    pool = ThreadPoolExecutor(workers, thread_name_prefix="frugal")
    try:
        yield Executor(lambda task: pool.submit(run_task, task), lambda: 2 * workers)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _run_remotely(task: Task, version: str) -> np.ndarray | None:
    """None tells the client that this worker has other numerical code."""
    threadpool_limits(1)
    return run_task(task) if version == code_version() else None


def check_scheduler(address: str) -> None:
    """Fail fast where Dask is missing or nothing listens at the address."""
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise InputError(f"expected an address such as tcp://127.0.0.1:8786, found {shown(address)}.", "scheduler")
    try:
        socket.create_connection((host, port), _CONNECT_S).close()
    except OSError as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error.strerror or error}). {_START}") from None
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError("--scheduler needs Dask. Install the extra, as in: pip install '.[dask]'") from None


@contextlib.contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    check_scheduler(address)
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except Exception as error:
        raise InputError(f"what answers at {address} is no Dask scheduler ({shown(error)}). {_START}") from None
    pool = client.get_executor(pure=False)
    threads, asked, seen = 1, 0.0, time.monotonic()

    def slots() -> int:
        nonlocal threads, asked, seen
        if time.monotonic() - asked > 1:
            asked = time.monotonic()
            if client.status != "running":
                raise _lost(address, "the connection closed")
            try:
                threads = sum(client.sync(client.scheduler.ncores, callback_timeout=2 * _CONNECT_S).values())
            except (OSError, AttributeError) as error:
                raise _lost(address, error) from None
            seen = asked if threads else seen
            if asked - seen > _WORKERLESS_S:
                raise InputError(
                    f"the scheduler has had no workers for {_WORKERLESS_S} s. Start: dask worker {address}"
                )
        return 3 * max(threads, 1)

    def submit(task: Task) -> Future[np.ndarray]:
        result: Future[np.ndarray] = Future()

        def settle(remote: Future[Any]) -> None:
            fault = "the chunk was cancelled" if remote.cancelled() else remote.exception()
            if fault:
                result.set_exception(_lost(address, fault))
            elif remote.result() is None:
                result.set_exception(
                    InputError("a Dask worker runs another version of frugal-ris. Install this one there.")
                )
            else:
                result.set_result(remote.result())

        pool.submit(_run_remotely, task, code_version()).add_done_callback(settle)
        return result

    try:
        yield Executor(submit, slots)
    finally:
        client.close(timeout=_CONNECT_S)


def _lost(address: str, cause: object) -> InputError:
    return InputError(
        f"the work at {address} failed: {str(cause)[:200] or type(cause).__name__}. Check the scheduler, and that each "
        "worker has frugal-ris. Finished chunks are kept, so the same command resumes."
    )
