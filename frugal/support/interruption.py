"""Stopping a computation in all of its threads, without ending the process and losing its tables.

Every long loop takes its slices from ``arrays.batches``, which calls ``check`` before each one.
"""

import threading

#: While this is set, every computation in the process stops at its next batch.
requested = threading.Event()


class Interrupted(BaseException):
    """Like ``KeyboardInterrupt`` it is no ``Exception``, so that no handler of errors takes it for one."""


def check() -> None:
    if requested.is_set():
        raise Interrupted
