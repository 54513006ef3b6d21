"""Checks of the arguments that many public functions share, so that a wrong one gives an ``InputError``."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from ..errors import InputError, shown
from ..scenario.schema import Scenario
from ..support.files import PathLike

if TYPE_CHECKING:
    from ..recordings.recording import Recording

Progress = Callable[[int, int], None]
#: The panels' phase profiles, as a ``Recording``, its file or a list with an array for each panel.
Profiles: TypeAlias = "PathLike | Recording | Sequence[Any] | None"


def expect(value: object, *kinds: type, hint: str = "") -> None:
    if not isinstance(value, kinds):
        raise InputError(f"expected {' or '.join(kind.__name__ for kind in kinds)}, found {shown(value)}.{hint}")


def expect_scenario(value: object) -> None:
    expect(value, Scenario, hint=" frugal.load_scenario opens a preset or a file.")


def with_profiles(scenario: Scenario, profiles: Profiles) -> Scenario:
    """Check a scenario, and return it under the profiles if there are any. A recording's frames also set its pilots."""
    expect_scenario(scenario)
    if profiles is None:
        return scenario
    # The readers take long to import, and most calls need none.
    from ..recordings.given_profiles import given_profiles, under_profiles_of

    return under_profiles_of(scenario, given_profiles(profiles, scenario))
