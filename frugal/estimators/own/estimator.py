"""A user's function as an estimator: calling it on frames, and saying where it fails."""

import contextlib
import functools
import pickle
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...errors import InputError
from ...model.receiver import Receiver
from ...support import interruption
from ...support.arrays import Complexes, Ints
from ..estimates import Estimates, Settings
from .answers import enter, one_by_one
from .setup import Setup
from .user_code import failure_text, packed


class MethodFailure(Exception):
    """A user's function has raised an exception, or has returned what cannot be used.

    Attributes:
        rows: the frames that it was given, counted from 0.
    """

    def __init__(self, name: str, rows: range, problem: str) -> None:
        super().__init__(name, rows, problem)
        self.name, self.rows, self.problem = name, rows, problem

    def among(self, numbers: Sequence[int] | Ints) -> "MethodFailure":
        """The same failure, with its frames counted as in a larger whole, where they have these numbers from 0."""
        return MethodFailure(self.name, range(numbers[self.rows[0]], numbers[self.rows[-1]] + 1), self.problem)

    def explained(self, unit: str, where: str = "") -> InputError:
        """The error for the user. ``unit`` is "trial" or "frame", and ``where`` may tell the sweep's point."""
        first, last = self.rows[0] + 1, self.rows[-1] + 1
        which = f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"
        return InputError(f"the method {self.name} failed in {which}{where}: {self.problem}")


class OwnEstimator:
    """A user's function with the signature of ``Method.estimate``. It can be pickled if the function can."""

    def __init__(self, name: str, function: Callable[..., Any], batched: bool, data: bytes | None = None) -> None:
        self.name, self._function, self._batched = name, function, batched
        # It is packed before any call, since a call may change its data while another thread packs them.
        self._packed = data or packed(function)

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._packed, str):
            raise pickle.PicklingError(f"the method {self.name} cannot be sent to another process ({self._packed})")
        return _unpacked, (self.name, self._packed, self._batched)

    def __call__(self, receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
        setup, count = Setup(receiver, settings), len(samples)
        found = Estimates.blank(count, len(receiver.apertures), receiver.parts)
        if self._batched:
            answer = self._call(setup, samples, range(count))
            with self._reading(range(count)):
                answers = one_by_one(answer, count)
        for row, frame in enumerate(samples):
            answer = answers[row] if self._batched else self._call(setup, frame, range(row, row + 1))
            with self._reading(range(row, row + 1)):
                enter(answer, found, row)
        return found

    def _call(self, setup: Setup, samples: Complexes, rows: range) -> Any:
        interruption.check()
        try:
            return self._function(setup, samples.copy())
        except (Exception, SystemExit) as error:
            raise MethodFailure(self.name, rows, failure_text(error)) from error

    @contextlib.contextmanager
    def _reading(self, rows: range) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise MethodFailure(self.name, rows, f"it returned what cannot be used: {error}") from None


@functools.lru_cache(maxsize=8)
def _unpacked(name: str, data: bytes, batched: bool) -> OwnEstimator:
    """In a worker: the estimator, made once for all chunks, so that it keeps the tables that it builds."""
    return OwnEstimator(name, pickle.loads(data), batched, data)
