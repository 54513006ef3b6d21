"""The values at which the sliders stop, and what the arrow keys do to a field."""

import bisect
import math
from collections.abc import Callable, Sequence
from typing import Any

from ...errors import InputError
from ...scenario.value_checks import whole
from ...support.text import number_text
from ..state.tab_state import State
from .registry import field_named, typed

#: Ten round numbers a decade, about 1 dB apart.
_DECADE = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)


def _powers(_: State) -> list[float]:
    return [float(power) for power in range(-20, 61)]


def _cfos(state: State) -> list[float]:
    """Round CFOs in Hz within ±1/(2 Ts), beyond which a CFO is an alias."""
    limit = 0.5 / state.scenario.radio.symbol_s
    step = 10.0 ** math.floor(math.log10(limit / 15))
    count = math.ceil(limit / step - 1e-9) - 1
    return [float(f"{number * step:.6g}") for number in range(-count, count + 1)]


def _kappas(_: State) -> list[float]:
    return [*(float(f"{digits}e{decade}") for decade in range(-1, 4) for digits in _DECADE), 1e4, math.inf]


def _speeds(_: State) -> list[float]:
    """Speeds in m/s. They are closest at a walking pace, where the methods that ignore motion begin to fail."""
    return [*(n / 10 for n in range(20)), *(n / 2 for n in range(4, 20)), *map(float, range(10, 31))]


#: For each field with a slider, its stops in rising order.
SLIDERS: dict[str, Callable[[State], list[float]]] = {
    "power": _powers,
    "cfo": _cfos,
    "kappa": _kappas,
    "speed": _speeds,
}


def _nearest(stops: Sequence[float], value: float) -> int:
    above = min(bisect.bisect_left(stops, value), len(stops) - 1)
    if above == 0 or value >= stops[above]:
        return above
    return above if stops[above] - value < value - stops[above - 1] else above - 1


def slider(state: State, name: str) -> dict[str, Any]:
    """The slider's stops as texts for its field, and the index of the stop that is nearest to the field's value."""
    stops = SLIDERS[name](state)
    return {"stops": [number_text(stop) for stop in stops], "at": _nearest(stops, field_named(name).read(state))}


def stepped(state: State, name: str, by: Any) -> State:
    """The state after ``by`` presses of the up arrow in the named field, or of the down arrow if it is negative.

    A step past the field's limit does nothing.
    """
    field, presses = field_named(name), whole(by, -100, 100)
    value = field.read(state)
    if name in SLIDERS:
        stops = SLIDERS[name](state)
        ahead = [stop for stop in stops if stop > value] if presses > 0 else [s for s in reversed(stops) if s < value]
        new = ahead[: abs(presses)][-1] if ahead and presses else value
    elif field.step:
        new = round(value + presses * field.step, 9)
    else:
        raise InputError(f"{field.label} has no steps.")
    moved = typed(state, name, number_text(new))
    return state if name in moved.faults else moved
