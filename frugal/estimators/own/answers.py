"""Reading what a user's function returns, and naming what is wrong with it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError, nearest, shown
from ...support.arrays import Floats
from ..estimates import Estimates
from ..fixes import Fix

#: The keys that an answer may have, each with its shape for one frame.
_SHAPES: dict[str, tuple[int, ...]] = {"position_m": (3,), "cfo_hz": (), "covariance_m2": (3, 3), "los": ()}
#: A larger number is the mark of a search that has run away. It counts as no answer, since its square would overflow.
_LARGEST = 1e30


def _numbers(key: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """A value as an array of this shape. None, and a value that is not finite, give NaN."""
    if value is None:
        return np.full(shape, np.nan)
    wanted = f"{key} of the shape {shape}" if shape else f"one number as {key}"
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, RuntimeError):
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"expected {wanted}, found {'complex numbers' if array.dtype.kind == 'c' else shown(value)}.")
    if array.shape != shape:
        raise InputError(f"expected {wanted}, found the shape {array.shape}.")
    return np.where(np.abs(array, dtype=float) < _LARGEST, array, np.nan)


def _checked_keys(answer: Mapping[Any, Any]) -> Mapping[str, Any]:
    for key in answer.keys() - _SHAPES.keys():
        hint = f"Did you mean '{nearest(str(key), _SHAPES)}'? Known: {', '.join(_SHAPES)}."
        raise InputError(f"its dict has the unknown key {shown(key)}. {hint}")
    if "position_m" not in answer:
        raise InputError("its dict lacks position_m. Give None there for no fix.")
    return answer


def one_by_one(answer: Any, frames: int) -> list[Any]:
    """The answer to a batch as an answer for each frame. It is a list of those, an array, or a dict of either."""

    def listed(key: str, values: Any) -> list[Any]:
        try:
            if len(values) == frames and not isinstance(values, str):
                return list(values)
            found = f"the shape {tuple(values.shape)}" if hasattr(values, "shape") else f"{len(values)}"
        except TypeError:
            found = shown(values)
        raise InputError(f"expected {key} for each of the batch's {frames} frames, found {found}.")

    if not isinstance(answer, Mapping):
        return listed("a position", answer)
    columns = {key: listed(key, values) for key, values in _checked_keys(answer).items()}
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def enter(answer: Any, found: Estimates, row: int) -> None:
    """Check the answer to one frame, and enter it in a row of blank estimates.

    A decision on the LoS is also entered as the test's statistic, 1 or 0, which stays NaN if there is no decision.
    """
    if isinstance(answer, Fix):
        answer = {key: getattr(answer, key) for key in _SHAPES}
    given = _checked_keys(answer) if isinstance(answer, Mapping) else {"position_m": answer}
    position, cfo_hz, covariance, los = (_numbers(key, given.get(key), shape) for key, shape in _SHAPES.items())
    if los not in (0, 1) and not np.isnan(los):
        raise InputError(f"expected True or False as los, found {shown(given['los'])}.")
    if np.isfinite(position).all():
        found.position[row], found.covariance[row], found.reliable[row] = position, covariance, True
    found.cfo_hz[row], found.los[row], found.statistic[row] = cfo_hz, los == 1, los
