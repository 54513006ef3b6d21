"""Processes that compute jobs for the threads of a long run, since threads alone queue for the interpreter's lock.

They are plain child processes with pipes, so a user's script needs no main guard. If anything goes wrong with a
process, the thread that used it computes the job itself.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .trial_chunks import Task, run_tasks, versions

_PROGRAM = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
_FAULTS = (OSError, EOFError, ValueError, pickle.PickleError)


def _send(pipe: Any, message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The main loop of a child: compute jobs until the pipe closes, which it does however the parent ends."""
    # Whatever a user's method prints, also from compiled code, must stay out of the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    threadpool_limits(1)
    _send(answers, versions())
    while True:
        _send(answers, run_tasks(pickle.load(sys.stdin.buffer), lambda trials: _send(answers, trials)))


class Processes:
    """A pool of child processes. It is empty until ``start`` is called."""

    def __init__(self) -> None:
        self.started: list[subprocess.Popen[bytes]] = []
        self._free: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._closed = False

    def start(self, count: int) -> None:
        """Start ``count`` processes without waiting for them. Each takes jobs as soon as it has done its imports."""
        # Where another program embeds Python, the executable is that program.
        if not Path(sys.executable or "").name.lower().startswith("python"):
            return
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        with contextlib.suppress(OSError, RuntimeError):
            for _ in range(count):
                self.started.append(subprocess.Popen([sys.executable, "-P", "-c", _PROGRAM], env=environment, **pipes))
                threading.Thread(target=self._admit, args=self.started[-1:], daemon=True).start()

    def _admit(self, process: Any) -> None:
        """Wait until a new process is ready, and add it to the pool if it runs the same code as this one."""
        with contextlib.suppress(*_FAULTS):
            _send(process.stdin, sys.path)
            # The source may have been edited since this process read it.
            if pickle.load(process.stdout) == versions():
                self._free.put(process)

    def run(self, tasks: Sequence[Task], progress: Callable[[int], None]) -> list[np.ndarray]:
        """Compute the tasks as ``run_tasks`` does, in a free process if there is one and else in this thread."""
        with contextlib.suppress(queue.Empty, *_FAULTS):
            process = self._free.get_nowait()
            try:
                _send(process.stdin, tasks)
            except pickle.PicklingError:
                self._free.put(process)
                raise
            while isinstance(outcomes := pickle.load(process.stdout), int):
                progress(outcomes)
            self._free.put(process)
            return outcomes
        if self._closed:
            raise CancelledError
        return run_tasks(tasks, progress)

    def close(self) -> None:
        self._closed = True
        for process in self.started:
            with contextlib.suppress(OSError), process:
                process.kill()
