"""The workers that compute a run's jobs: local threads and processes, or the workers of a Dask scheduler."""

import contextlib
import pickle
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import numpy as np
from threadpoolctl import threadpool_limits

from ...errors import InputError, shown
from ...estimators.own.estimator import MethodFailure
from ...support.memory import available_bytes
from .trial_chunks import Task, run_tasks, versions
from .worker_processes import Processes

#: A process takes about a second to start, so processes join a run only if it has at least this long to go.
_WORTH_S = 2.5
#: A run's speed is measured for ``_PACE_S`` after its first chunk, which is slow because it builds the tables.
#: If no chunk has finished after ``_PATIENCE_S``, the run counts as long.
_PACE_S, _PATIENCE_S = 0.3, 3.0
_CONNECT_S = 3
_WORKERLESS_S = 30
_START = "Start one with 'dask scheduler', or leave out --scheduler to run here."


@dataclass(frozen=True)
class Executor:
    """What a run needs of its workers, wherever they are.

    Attributes:
        submit: starts a job of tasks on the same samples, and returns the future of their outcomes.
        slots: returns how many jobs to keep under way. It raises an ``InputError`` once no worker is left.
        pace: is called with the numbers of trials computed and left, so that a long run can get more workers.
        unfinished_trials: how many trials have been computed in the jobs that are still under way.
    """

    submit: Callable[[Sequence[Task]], Future[list[np.ndarray]]]
    slots: Callable[[], int]
    pace: Callable[[int, int], None] = lambda *_: None
    unfinished_trials: Callable[[], int] = lambda: 0


@contextlib.contextmanager
def local_workers(workers: int, process_bytes: int) -> Iterator[Executor]:
    """Workers on this machine. They start as threads, and in a long run all but one hand their jobs to processes.

    Fewer processes start if they would take over half of the free memory, at ``process_bytes`` each.
    """
    # Under MKL and OpenMP a limit holds for the thread that sets it.
    pool = ThreadPoolExecutor(workers, "frugal", initializer=threadpool_limits, initargs=(1,))
    processes, asked = Processes(), False
    since, before = time.monotonic(), 0

    def pace(computed: int, left: int) -> None:
        nonlocal asked, since, before
        if computed and not before:
            since, before = time.monotonic(), computed
        elapsed = time.monotonic() - since
        is_known = elapsed >= (_PACE_S if before else _PATIENCE_S)
        if not asked and left and is_known and elapsed * left >= _WORTH_S * (computed - before):
            asked = True
            processes.start(int(min(workers - 1, available_bytes() / 2 / process_bytes)))

    # For each thread, how many trials of its present job are computed.
    unfinished: dict[int, int] = {}

    def run(tasks: Sequence[Task]) -> list[np.ndarray]:
        thread = threading.get_ident()
        try:
            return processes.run(tasks, lambda trials: unfinished.update({thread: trials}))
        finally:
            unfinished[thread] = 0

    try:
        yield Executor(
            lambda tasks: pool.submit(run, tasks), lambda: 2 * workers, pace, lambda: sum(unfinished.copy().values())
        )
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        processes.close()


def _run_remotely(tasks: bytes, expected: dict[str, str]) -> list[np.ndarray] | str:
    """Compute pickled tasks on a Dask worker. If a version there is not as ``expected``, return text that says so."""
    threadpool_limits(1)
    for name, own in versions().items():
        if own != expected.get(name):
            return f"another version of {name}" if name == "frugal-ris" else f"{name} {own}, and not {expected[name]}"
    return run_tasks(pickle.loads(tasks))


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
    """The workers of the Dask scheduler at this address."""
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
                threads, present = (
                    sum(client.sync(ask, callback_timeout=2 * _CONNECT_S).values())
                    for ask in (client.scheduler.ncores_running, client.scheduler.ncores)
                )
            except (OSError, AttributeError) as error:
                raise _lost(address, error) from None
            seen = asked if threads else seen
            if asked - seen > _WORKERLESS_S:
                raise _idle(address, paused=present > 0)
        return 3 * max(threads, 1)

    def submit(tasks: Sequence[Task]) -> Future[list[np.ndarray]]:
        result: Future[list[np.ndarray]] = Future()

        def settle(remote: Future[Any]) -> None:
            fault = "the chunk was cancelled" if remote.cancelled() else remote.exception()
            if isinstance(fault, MethodFailure):
                result.set_exception(fault)
            elif fault:
                result.set_exception(_lost(address, fault))
            elif isinstance(remote.result(), str):
                result.set_exception(InputError(f"a Dask worker runs {remote.result()}. Install this one there."))
            else:
                result.set_result(remote.result())

        try:
            # The scheduler then passes on plain bytes, and needs none of the packages that a user's method imports.
            pickled = pickle.dumps(tasks)
        except pickle.PicklingError as error:
            raise InputError(
                f"{error}. Open files and devices inside the function, or run without a scheduler."
            ) from None
        pool.submit(_run_remotely, pickled, versions()).add_done_callback(settle)
        return result

    try:
        yield Executor(submit, slots)
    finally:
        client.close(timeout=_CONNECT_S)


def _idle(address: str, *, paused: bool) -> InputError:
    if paused:
        return InputError(
            f"all workers at {address} have paused for {_WORKERLESS_S} s, as they do at their memory limit. Raise it "
            "with --memory-limit, or give them fewer threads. Finished chunks are kept, so the same command resumes."
        )
    return InputError(f"the scheduler has had no workers for {_WORKERLESS_S} s. Start: dask worker {address}")


def _lost(address: str, cause: object) -> InputError:
    return InputError(
        f"the work at {address} failed: {str(cause)[:200] or type(cause).__name__}. Check the scheduler, and that each "
        "worker has frugal-ris. Finished chunks are kept, so the same command resumes."
    )
