"""The sweep's fields: the swept quantity, and its values, either as from, to and step or as a list."""

import contextlib
import math
import re
from dataclasses import replace

from ...errors import InputError
from ...scenario.key_names import words_and_unit
from ...scenario.setting_names import overlap
from ...scenario.sweep import Sweep, range_warning
from ...scenario.value_checks import number
from ...support.text import number_text
from ..quantities import without_unit
from ..state.tab_state import State
from .field import Field
from .hardware_fields import HARDWARE_FIELDS
from .scene_fields import SCENE_FIELDS
from .sweep_choices import suggested_values, sweep_choices

#: For each swept quantity that has a field of its own, that field, whose unit the sweep's values share.
_FIELD_OF_SWEEP = {
    "power_dbm": SCENE_FIELDS["power"],
    "cfo_hz": SCENE_FIELDS["cfo"],
    "kappa": SCENE_FIELDS["kappa"],
    "speed_m_s": SCENE_FIELDS["speed"],
    "los_loss_db": SCENE_FIELDS["los-loss"],
} | HARDWARE_FIELDS


def _values_text(state: State) -> str:
    """The sweep's values as they were typed, unless the study has changed since.

    The typed text is preferred because a ``Sweep`` forgets an upper end that no step lands on.
    """
    axis = state.study.axis
    with contextlib.suppress(InputError):
        if Sweep.parse(f"{axis.name}={state.sweep_text}") == axis:
            return state.sweep_text
    return axis.values_text


def is_stepped(state: State) -> bool:
    return ":" in _values_text(state)


def _with_values(state: State, text: str) -> State:
    sweep = f"{state.study.axis.name}={text}"
    return replace(state.with_study(sweep=sweep), sweep_text=text).telling(range_warning(sweep))


def _listed(state: State) -> str:
    return ", ".join(map(number_text, state.study.axis.values))


def _range(state: State) -> list[float]:
    """The sweep's from, to and step. A list gives its ends, and the step that spreads as many values evenly."""
    if is_stepped(state):
        return [number(part, -1e15, 1e15) for part in _values_text(state).split(":")]
    values = [value for value in state.study.axis.values if math.isfinite(value)] or [1.0]
    step = (values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else 1
    # Counts such as pilots must stay multiples of the first, which an even split would not keep.
    if state.study.axis.name in ("pilots", "panels", "elements") and len(values) > 1:
        step = values[1] - values[0]
    return [values[0], values[-1], float(f"{step:.2g}") if step % 1 else step]


def _with_range(state: State, start: float, stop: float, step: float) -> State:
    if stop < start:
        raise InputError(f"the sweep runs from {start:g} down to {stop:g}. Put the lower end first.")
    return _with_values(state, ":".join(map(number_text, (start, stop, number(step, 1e-15, 1e15)))))


def sweep_unit(sweep: Sweep | None) -> str:
    """The unit of a sweep's values, or "" if they have none."""
    if sweep and sweep.name in _FIELD_OF_SWEEP:
        return _FIELD_OF_SWEEP[sweep.name].unit
    return words_and_unit(sweep.name.rpartition(".")[2])[1].replace("deg", "°") if sweep else ""


def _bare(sweep: Sweep, text: str) -> str:
    """One typed value of the sweep, converted to a bare number in the swept quantity's unit."""
    own = _FIELD_OF_SWEEP.get(sweep.name)
    return without_unit(text, sweep_unit(sweep) or (own.measure if own else "count"))


def _bare_values(sweep: Sweep, text: str) -> str:
    """A typed list with bare numbers. A range stays as it is."""
    return text.strip() if ":" in text else re.sub(r"[^,;\s][^,;]*", lambda word: _bare(sweep, word[0]), text)


def _range_field(index: int, label: str, help: str) -> Field:
    def write(state: State, text: str) -> State:
        if ":" in text:
            return _with_values(state, text.strip())
        parts = _range(state)
        parts[index] = number(_bare(state.study.axis, text), -1e15, 1e15)
        return _with_range(state, *parts)

    return Field(label, help, lambda state: _range(state)[index], write, kind="text")


def _write_list(state: State, text: str) -> State:
    return _with_values(state, _bare_values(state.study.axis, text))


def _write_name(state: State, name: str) -> State:
    """Sweep another setting. If that is the second sweep's, there is no second sweep any more."""
    family = state.study.family
    second = None if family and overlap(family.name, name) else state.study.sweep2
    return state.with_study(sweep=f"{name}={suggested_values(state.scenario, name)}", sweep2=second)


def _write_second_name(state: State, name: str | None) -> State:
    """Start a second sweep with the first, the middle and the last of the setting's usual values, or end it."""
    if name is None:
        return state.with_study(sweep2=None)
    values = Sweep.parse(f"{name}={suggested_values(state.scenario, name)}").values
    return state.with_study(sweep2=f"{name}={','.join(number_text(values[n]) for n in (0, len(values) // 2, -1))}")


def _write_second_values(state: State, text: str) -> State:
    family = state.study.family
    if family is None:
        raise InputError("choose the second setting first.")
    sweep = f"{family.name}={_bare_values(family, text)}"
    return state.with_study(sweep2=sweep).telling(range_warning(sweep))


def _write_form(state: State, form: str) -> State:
    return _with_range(state, *_range(state)) if form == "range" else _with_values(state, _listed(state))


SWEEP_FIELDS: dict[str, Field] = {
    "sweep-name": Field(
        "Sweep",
        "The setting along the charts' x axis. Select a panel, wall or block to list all of its numbers.",
        lambda state: state.study.axis.name,
        _write_name,
        kind="choice",
        choices=sweep_choices,
    ),
    "sweep-form": Field(
        "Values",
        "Even steps between two ends, or a list of your own.",
        lambda state: "range" if is_stepped(state) else "list",
        _write_form,
        kind="choice",
        choices=lambda _: {"range": "from, to and step", "list": "a list"},
    ),
    "sweep-from": _range_field(0, "From", "The sweep's lowest value."),
    "sweep-to": _range_field(1, "To", "The sweep's highest value. It is included if a step lands on it."),
    "sweep-step": _range_field(2, "Step", "The distance from one value to the next."),
    "sweep-list": Field(
        "List", "Values with commas between them, such as 1, 10, 100.", _listed, _write_list, kind="text"
    ),
    "sweep2-name": Field(
        "A curve for each",
        "A second setting to sweep. Each of its values gets its own colour.",
        lambda state: state.study.family and state.study.family.name,
        _write_second_name,
        kind="choice",
        empty="none",
        choices=lambda state: {"": "no second sweep"} | sweep_choices(state),
    ),
    "sweep2-list": Field(
        "Its values",
        "Values with commas between them, such as 16, 32, 64, or from:to:step.",
        lambda state: state.study.family and ", ".join(map(number_text, state.study.family.values)),
        _write_second_values,
        kind="text",
    ),
}
