"""A recording, and the checks that its arrays pass whichever file they came from."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Complexes, Floats
from ..errors import InputError
from ..memory import require_memory
from ..model.profiles import draw_phases
from ..model.receiver import Receiver, receiver_of
from ..scenario.schema import MAX_PANELS, MAX_PILOTS, Scenario

MAX_SAMPLES = 1 << 25
MAX_PHASES = 1 << 28
NAMES = re.compile(r"y|phases_[1-9]\d?")


@dataclass(frozen=True)
class Entry:
    """An array in a file, known by its header until it is loaded."""

    shape: tuple[int, ...]
    load: Callable[[], Any]


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples, and the phases that they were taken under.

    Attributes:
        y: (frames, M) complex, in any scale. None in a file that holds profiles alone.
        phases: for each panel (M/L, nx, nz) or (M, nx, nz), radians. None where the scenario's seed gives them.
    """

    y: Complexes | None
    phases: Sequence[Floats] | None = None


def check_count(name: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"{name} unpacks to {count:,} values, and the limit is {limit:,}. Split the recording.")
    require_memory(40 * count, f"The {count:,} values of {name}")


def from_entries(entries: Mapping[str, Entry], scenario: Scenario) -> Recording:
    """Load the arrays ``y`` and ``phases_n``, once their shapes are known to fit the scenario and the limits."""
    names = [f"phases_{n}" for n in range(1, len(scenario.ris) + 1)]
    found = sorted((name for name in entries if name != "y" and NAMES.fullmatch(name)), key=lambda name: int(name[7:]))
    if not found and "y" not in entries:
        listed = ", ".join(list(entries)[: MAX_PANELS + 1])[:200] or "nothing"
        raise InputError(f"expected the arrays y and {names[0]} to {names[-1]}, found {listed}.")
    found += [name for name in entries if not found and name.startswith(("phase", "profile"))][:MAX_PANELS]
    if found and found != names:
        raise InputError(f"expected {', '.join(names)} for the scenario's panels, found {', '.join(found)}.")
    if "y" in entries:
        check_count("y", math.prod(entries["y"].shape), MAX_SAMPLES)
    check_count("the phases", sum(math.prod(entries[name].shape) for name in found), MAX_PHASES)
    shapes = [_phase_shape(name, entries[name].shape, scenario) for name in found]
    phases = [_phases(name, entries[name].load()).reshape(shape) for name, shape in zip(found, shapes, strict=True)]
    return Recording(_samples(entries["y"].load()) if "y" in entries else None, phases or None)


def checked(recording: Recording, scenario: Scenario) -> Recording:
    """A recording made in memory, put through the same checks as a file."""
    arrays = {f"phases_{n}": phases for n, phases in enumerate(() if recording.phases is None else recording.phases, 1)}
    arrays |= {} if recording.y is None else {"y": recording.y}
    try:
        entries = {name: Entry(np.shape(array), lambda array=array: array) for name, array in arrays.items()}  # type: ignore[misc]
    except ValueError:
        raise InputError("expected arrays of numbers, found rows of different lengths.") from None
    return from_entries(entries, scenario)


def _phase_shape(name: str, shape: tuple[int, ...], scenario: Scenario) -> tuple[int, ...]:
    number = int(name[7:])
    elements = scenario.ris[number - 1].elements
    # MATLAB drops a trailing dimension of one.
    full = (*shape, 1) if len(shape) == 2 and elements[1] == 1 else shape
    if full[1:] != elements or not 1 <= full[0] <= MAX_PILOTS:
        hint = " Put the configurations on the first axis." if shape[:2] == elements else ""
        expected = f"(configurations, {elements[0]}, {elements[1]})"
        raise InputError(f"expected {name} of shape {expected} for panel {number}, found {shape}.{hint}")
    return full


def _numbers(name: str, values: Any) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "iufcb":
        raise InputError(f"expected numbers in {name}, found the type {array.dtype}.")
    if not np.isfinite(array).all():
        bad = np.argwhere(~np.isfinite(array))
        found = f"{len(bad)} NaN or infinite, the first at index {bad[0].tolist()}"
        raise InputError(f"expected finite numbers in {name}, found {found}.")
    return array


def _phases(name: str, values: Any) -> Floats:
    array = _numbers(name, values)
    if array.dtype.kind == "c":
        raise InputError(f"expected real phases in radians in {name}, found complex values. Take their angle.")
    array = array.astype(float, copy=False)
    low, high = array.min(), array.max()
    if max(-low, high) > 4 * np.pi + 1e-3:
        raise InputError(
            f"expected radians in {name}, found {low:g} to {high:g}, which looks like degrees. Multiply by pi/180 or, "
            "if these are unwrapped radians, wrap them into one turn."
        )
    if high > low and np.all(array == np.round(array)):
        raise InputError(
            f"expected radians in {name}, found only whole numbers from {low:g} to {high:g}, which look like switch "
            "states. State n of b bits is the phase 2 pi n / 2^b."
        )
    return array


def _samples(values: Any) -> Complexes:
    array = _numbers("y", values)
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"expected y of shape (M,) or (frames, M), found {array.shape}.")
    if not array.any():
        raise InputError("expected a signal in y, found only zeros.")
    if array.dtype.kind != "c" or not array.imag.any():
        raise InputError(
            "expected complex (I/Q) samples in y, found real values only. The phase is what locates the UE."
        )
    return array.astype(complex, copy=False).reshape(-1, array.shape[-1] if array.shape[-1] > 1 else array.size)


def frames_of(scenario: Scenario, recording: Recording, *, stream: bool) -> Complexes:
    """The samples (frames, M), with M as the phases or the scenario have it.

    Args:
        stream: the file has no shape of its own, so whole frames may follow each other.
    """
    if recording.y is None:
        raise InputError("expected the samples y in the recording, found phases alone.")
    y, length = recording.y, scenario.code_length
    if recording.phases is None:
        fitting, source = [scenario.radio.pilots], "the scenario's pilots; for other profiles give --profiles"
    else:
        count = len(recording.phases[0])
        fitting, source = [count * length, count], f"{count} configurations, under a code of length {length} or uncoded"
    pilots = scenario.radio.pilots
    if stream and len(y) == 1 and pilots in fitting and y.size % pilots == 0:
        y = y.reshape(-1, pilots)
    elif stream and len(y) == 1 and y.size == fitting[0] and y.size != pilots:
        raise InputError(
            f"{y.size} samples could be one coded frame, or {length} uncoded frames of {fitting[-1]}. Set the "
            f"scenario's pilots to {y.size} or {fitting[-1]}."
        )
    if y.shape[1] not in fitting:
        hint = " Put each frame in a row." if len(y) in fitting else ""
        hint += f" For several frames, set pilots = {fitting[-1]}." * (stream and y.size % fitting[-1] == 0)
        expected = " or ".join(map(str, fitting))
        raise InputError(f"expected {expected} samples a frame ({source}), found {y.shape[1]}.{hint}")
    silent = np.flatnonzero(~y.any(axis=1))
    if len(silent):
        raise InputError(f"expected a signal in every frame, found only zeros in frame {silent[0] + 1}.")
    return y


def receiver_for(scenario: Scenario, phases: Sequence[Floats] | None, pilots: int) -> Receiver:
    """The receiver for frames of so many pilots, under the given phases or else the seed's."""
    if phases is None:
        return receiver_of(scenario)
    counts, length = [len(part) for part in phases], scenario.code_length
    if len(set(counts)) > 1:
        raise InputError(f"expected the same number of configurations for every panel, found {counts}.")
    if pilots not in (counts[0], counts[0] * length):
        expected = f"{pilots // length} (coded) or " * (pilots % length == 0) + f"{pilots} (uncoded)"
        fix = f"Set pilots to {counts[0] * length} if they are base profiles, or to {counts[0]} if they are uncoded."
        raise InputError(f"expected {expected} configurations for {pilots} pilots, found {counts[0]}. {fix}")
    if pilots > MAX_PILOTS:
        raise InputError(f"a frame has {pilots:,} samples, and the limit is {MAX_PILOTS:,}.")
    coded = pilots != counts[0]
    if coded and all(
        np.array_equal(part, draw_phases(scenario.seed, index, part.shape, panel.phase_bits))
        for index, (part, panel) in enumerate(zip(phases, scenario.ris, strict=True))
    ):
        return receiver_of(scenario.replace(pilots=pilots))
    return receiver_of(scenario, phases, coded=coded)
