"""The kinds of value that a scenario's keys take, each with its check."""

import math
import unicodedata
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict

from ..errors import InputError, shown, unknown
from .materials import MATERIALS, NONE
from .value_checks import number, several, whole


class Section(BaseModel):
    """A table of a scenario file. It cannot be changed, and takes no keys but those that it declares."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def between(low: float, high: float) -> BeforeValidator:
    return BeforeValidator(lambda value: number(value, low, high))


def whole_between(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(lambda value: whole(value, low, high))


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected text, found {shown(value)}.")
    text = " ".join(str(value).split())
    if len(text) > 200 or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise InputError("must be at most 200 printable characters.")
    return text


def _one_of(kind: str, known: tuple[str, ...]) -> BeforeValidator:
    def checked(value: Any) -> str:
        word = str(value).strip().lower()
        if word not in known:
            raise unknown(kind, word, known)
        return word

    return BeforeValidator(checked)


def _pose_covariance(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = several(value, 6, lambda row: several(row, 6, lambda entry: number(entry, -1e4, 1e4)))
    matrix = np.array(rows)
    spread = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-30))
    correlation = matrix / np.outer(spread, spread)
    if np.abs(correlation - correlation.T).max() > 1e-6 or np.linalg.eigvalsh(correlation)[0] < -1e-6:
        raise InputError("is no covariance: it must be symmetric, without negative eigenvalues. Keep all its digits.")
    return rows


Name = Annotated[str, BeforeValidator(_name)]
Wavefront = Annotated[str, _one_of("wavefront", ("planar", "spherical"))]
MaterialName = Annotated[str, _one_of("material", (NONE, *MATERIALS))]
Pair = Annotated[tuple[float, float], BeforeValidator(lambda value: several(value, 2, lambda x: number(x, -1e7, 1e7)))]
Vector = Annotated[
    tuple[float, float, float], BeforeValidator(lambda value: several(value, 3, lambda x: number(x, -1e7, 1e7)))
]
Angle = Annotated[float, between(-720, 720)]
Kappa = Annotated[float, between(0, math.inf)]
PoseCovariance = Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_pose_covariance)]
