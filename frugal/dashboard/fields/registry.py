"""All of the page's fields by name, and what typing in one does. Refused text stays in its field with a message."""

import contextlib
from dataclasses import replace
from typing import Any

from ...errors import InputError, shown
from ..state.offered_methods import OFFERED
from ..state.tab_state import Fault, State
from .field import Field
from .floor_plan_fields import PLAN_FIELDS
from .hardware_fields import HARDWARE_FIELDS
from .pane_fields import PANE_FIELDS
from .route_fields import ROUTE_FIELDS
from .scene_fields import SCENE_FIELDS
from .study_fields import STUDY_FIELDS, method_fields
from .sweep_fields import SWEEP_FIELDS

FIELDS: dict[str, Field] = SCENE_FIELDS | HARDWARE_FIELDS | PLAN_FIELDS | STUDY_FIELDS | SWEEP_FIELDS | PANE_FIELDS
FIELDS |= ROUTE_FIELDS


def add_offered_methods() -> None:
    """Add the fields of the own methods that the server was started with."""
    for method in OFFERED.values():
        FIELDS.update(method_fields(method))


def field_named(name: Any) -> Field:
    if not isinstance(name, str) or name not in FIELDS:
        raise InputError(f"the page has no field {shown(name)}.")
    return FIELDS[name]


def without_fault(state: State, name: Any) -> State:
    return replace(state, faults={key: fault for key, fault in state.faults.items() if key != name})


def typed(state: State, name: str, value: Any) -> State:
    """The state after a value was entered in the named field.

    Refused text is kept in the state's ``faults``. A switch or a list has no text to keep, so its refusal raises
    InputError, and the control springs back.
    """
    field = field_named(name)
    try:
        new = without_fault(field.apply(state, value), name)
    except InputError as error:
        if field.kind in ("switch", "choice"):
            raise
        return replace(state, faults={**state.faults, name: Fault(str(value)[:200], error.problem)})
    # One edit can make another valid, as with a room's two corners.
    for other, fault in current_faults(new, state).items():
        with contextlib.suppress(InputError):
            new = without_fault(FIELDS[other].apply(new, fault.text), other)
    return new


def current_faults(state: State, earlier: State) -> dict[str, Fault]:
    """The refused texts that still apply: those whose field has the same node and value as in ``earlier``."""
    if (state.selected, state.several) != (earlier.selected, earlier.several):
        return {}
    known = {name: fault for name, fault in state.faults.items() if name in FIELDS}
    return {name: fault for name, fault in known.items() if FIELDS[name].shown(state) == FIELDS[name].shown(earlier)}
