"""The description of an input field: how it reads its text from the state, and how new text changes the state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ...errors import InputError, shown
from ..quantities import without_unit
from ..state.tab_state import State


@dataclass(frozen=True)
class Field:
    """One input of the page.

    Attributes:
        read: gives the field's value in a state.
        write: gives the state with a new value, which is bare text, a switch's bool, or None for an empty field.
        unit: is shown with the label, and may be typed after the number.
        measure: for a field without a unit, the kind of quantity in quantities.py whose suffixes it accepts.
        empty: the placeholder that says what an empty field means. Without it a value is required.
        step: what an arrow key adds, where no slider gives the steps.
        choices: for a list to choose from, gives each value's label.
    """

    label: str
    help: str
    read: Callable[[State], Any]
    write: Callable[[State, Any], State]
    kind: Literal["number", "text", "choice", "switch"] = "number"
    unit: str = ""
    measure: str = ""
    empty: str = ""
    step: float = 0
    choices: Callable[[State], Mapping[str, str]] | None = None

    def shown(self, state: State) -> str | bool:
        value = self.read(state)
        if value is None:
            return ""
        if isinstance(value, bool | str):
            return value
        return str(value) if isinstance(value, int) else f"{value + 0.0:.10g}"

    def apply(self, state: State, value: Any) -> State:
        """The state after the user has entered this value. Raises InputError if the field refuses it."""
        if not isinstance(value, bool if self.kind == "switch" else str):
            raise InputError(f"cannot take {shown(value)}.")
        if self.choices and value not in self.choices(state):
            raise InputError(f"there is no {shown(value)} to choose.")
        if isinstance(value, str) and not value.strip():
            if not self.empty:
                raise InputError("needs a value.")
            return self.write(state, None)
        if self.kind == "number":
            value = without_unit(str(value), self.unit or self.measure)
        return self.write(state, value)
