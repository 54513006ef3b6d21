"""Round values at which to put the ticks of a linear or a logarithmic axis."""

import math
from collections.abc import Sequence


def round_ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Up to ``most`` even ticks between two ends, in steps of 1, 2 or 5 times a power of ten."""
    decade = math.floor(math.log10((high - low) / most))
    steps = (factor * 10.0**decade for factor in (1, 2, 5, 10, 20))
    step = next(step for step in steps if (high - low) / step < most)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [round(count * step, 1 - decade) + 0.0 for count in counts]


def log_ticks(low: float, high: float, factors: Sequence[int]) -> list[float]:
    """The ticks between two positive ends that are one of ``factors`` times a power of ten."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [float(f"{factor}e{decade}") for decade in decades for factor in factors]
    return [tick for tick in ticks if low <= tick <= high]


def short_log_ticks(low: float, high: float) -> list[float]:
    """At least three ticks for a short log axis: at 1, 2 and 5 if that is enough, else at more digits, else evenly."""
    for factors in ((1, 2, 5), (1, 2, 3, 4, 6, 8)):
        if len(ticks := log_ticks(low, high, factors)) >= 3:
            return ticks
    return round_ticks(low, high)


def tick_text(value: float) -> str:
    return f"{value:.10g}"
