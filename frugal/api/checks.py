"""Checks of the argument types of the public functions, so that a wrong type gives an ``InputError``."""

from collections.abc import Callable

from ..errors import InputError, shown
from ..scenario.schema import Scenario

Progress = Callable[[int, int], None]


def expect(value: object, *kinds: type, hint: str = "") -> None:
    if not isinstance(value, kinds):
        raise InputError(f"expected {' or '.join(kind.__name__ for kind in kinds)}, found {shown(value)}.{hint}")


def expect_scenario(value: object) -> None:
    expect(value, Scenario, hint=" frugal.load_scenario opens a preset or a file.")
