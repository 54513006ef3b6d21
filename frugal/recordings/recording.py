"""A recording's samples and phases, the checks that they pass in any format, and the scenario that matches them.

Shapes are written with M pilots in a frame, a code of length L, and panels of nx by nz elements.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.panel.profiles import code
from ..scenario.own_profiles import MAX_PHASES, OwnProfiles
from ..scenario.schema import Scenario
from ..scenario.sections import MAX_PILOTS
from ..support.arrays import Bools, Complexes, Floats, wrap
from .array_names import name_list, phase_names, profile_like_names, samples_name, unused_arrays_notice
from .formats.named_arrays import Entry
from .labels import LABELS, load_labels
from .options import Options
from .samples import Samples, check_count, in_memory, not_finite, numbers
from .time_stamps import TIME_STAMPS, with_time_stamps

#: The arrays with a value for each frame, which have the same names in a file as in a ``Recording``.
PER_FRAME = (*LABELS, TIME_STAMPS)


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples, and the phases that they were taken under.

    Attributes:
        y: (frames, M) complex, in any scale. None in a file that holds profiles alone.
        phases: for each panel (M/L, nx, nz) or (M, nx, nz), radians. None where the scenario's seed gives them.
        true_position_m, true_cfo_hz, true_los: (frames, 3), (frames,) and (frames,): the truth of each frame, or None.
            ``score`` reads these labels, and no method does.
        true_velocity_m_s: (frames, 3), a further label of a walk. On a walk, the truth is that of each frame's middle.
        time_s: (frames,), when each frame begins, or None.
    """

    y: Complexes | None
    phases: Sequence[Floats] | None = None
    true_position_m: Floats | None = None
    true_cfo_hz: Floats | None = None
    true_los: Bools | None = None
    true_velocity_m_s: Floats | None = None
    time_s: Floats | None = None


@dataclass(frozen=True, eq=False)
class Capture:
    """An open recording, before its samples are cut into frames.

    Attributes:
        phases: as in ``Recording``.
        unused_profile_names: the file's arrays that look like profiles, but are not named as such and not used.
        labels: the truth by the names that it has in a ``Recording``, or a text that says why it cannot be read.
    """

    samples: Samples | None
    phases: Sequence[Floats] | None = None
    unused_profile_names: Sequence[str] = ()
    labels: Mapping[str, np.ndarray] | str = field(default_factory=dict)

    def needed_samples(self) -> Samples:
        if self.samples is None:
            raise InputError("expected the samples y in the recording, found phases alone. --variable names others.")
        return self.samples


def from_entries(entries: Mapping[str, Entry], scenario: Scenario, options: Options) -> Capture:
    """Load the samples and the phases, once their shapes are known to fit the scenario and the limits."""
    labels = {name: entry for name, entry in entries.items() if name in LABELS}
    stamps = entries.get(TIME_STAMPS)
    entries = {name: entry for name, entry in entries.items() if name not in PER_FRAME}
    own, names = samples_name(entries, options.variable), phase_names(entries, scenario, options.phase_variables)
    if own is None and not names:
        usual, how = f"phases_1 to phases_{len(scenario.ris)}", "--variable and --phase-variables name others."
        raise InputError(f"expected the arrays y and {usual}, found {name_list(entries)}. {how}")
    for name in filter(None, [own, *names]):
        if entries[name].fault:
            inside = name_list({key: entry for key, entry in entries.items() if key.startswith(f"{name}.")})
            fields = "" if inside == "nothing" else f" Or name one of {inside}."
            raise InputError(f"expected numbers in {name}, found {entries[name].fault}{fields}")
    if own:
        check_count(own, entries[own].size)
    check_count("the phases", sum(entries[name].size for name in names), MAX_PHASES)
    shapes = [_phase_shape(name, entries[name].shape, scenario, number) for number, name in enumerate(names, 1)]
    phases = [_phases(name, entries[name].load()).reshape(shape) for name, shape in zip(names, shapes, strict=True)]
    samples = in_memory(own, entries[own].load()) if own else None
    if samples and own and not options.variable:
        samples = samples.noting(unused_arrays_notice(entries, scenario, own, names))
    if samples and stamps is not None:
        samples = with_time_stamps(samples, stamps)
    unused = [] if phases else profile_like_names(entries, scenario, own)
    try:
        truth = load_labels(labels, samples.count // (samples.row or samples.count)) if samples else {}
    except InputError as error:
        # Locating needs no labels, so their faults must not stop it.
        return Capture(samples, phases or None, unused, str(error))
    return Capture(samples, phases or None, unused, truth)


def capture_of(recording: Recording, scenario: Scenario) -> Capture:
    """Put a recording that was made in memory through the same checks as a file."""
    arrays = {f"phases_{n}": phases for n, phases in enumerate(() if recording.phases is None else recording.phases, 1)}
    arrays |= {} if recording.y is None else {"y": recording.y}
    arrays |= {name: values for name in PER_FRAME if (values := getattr(recording, name)) is not None}
    try:
        entries = {name: Entry(np.shape(array), functools.partial(np.asarray, array)) for name, array in arrays.items()}
    except ValueError:
        raise InputError("expected arrays of numbers, found rows of different lengths.") from None
    return from_entries(entries, scenario, Options())


def _phase_shape(name: str, shape: tuple[int, ...], scenario: Scenario, number: int) -> tuple[int, ...]:
    """The shape (configurations, nx, nz) of the phases of panel ``number``, from 1. Any other shape is refused."""
    elements = scenario.ris[number - 1].elements
    # MATLAB drops a trailing dimension of one.
    full = (*shape, 1) if len(shape) == 2 and elements[1] == 1 else shape
    if full[1:] != elements or not 1 <= full[0] <= MAX_PILOTS:
        hint = " Put the configurations on the first axis." if shape[:2] == elements else ""
        hint = hint or (" Transpose its last two axes." if shape[1:] == elements[::-1] else "")
        expected = f"(configurations, {elements[0]}, {elements[1]})"
        raise InputError(f"expected {name} of shape {expected} for panel {number}, found {shape}.{hint}")
    return full


def _phases(name: str, values: Any) -> Floats:
    """The values as phases in radians. What looks like degrees, switch states or complex weights is refused."""
    array = numbers(name, values)
    if not np.isfinite(array).all():
        raise InputError(not_finite(name, array))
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


def with_phases(scenario: Scenario, phases: Sequence[Floats] | None, pilots: int) -> Scenario:
    """The scenario with frames of this many pilots under these phases, which are as in ``Recording``.

    Without phases it keeps its own profiles or its seed's.
    """
    if phases is None:
        return scenario
    scenario = scenario.with_own_profiles(None)
    counts, length = [len(part) for part in phases], scenario.code_length
    if len(set(counts)) > 1:
        raise InputError(f"expected the same number of configurations for every panel, found {counts}.")
    if pilots not in (counts[0], counts[0] * length):
        expected = f"{pilots // length} (coded) or " * (pilots % length == 0) + f"{pilots} (uncoded)"
        fix = f"Set pilots to {counts[0] * length} if they are base profiles, or to {counts[0]} if they are uncoded."
        raise InputError(f"expected {expected} configurations for {pilots} pilots, found {counts[0]}. {fix}")
    if pilots > MAX_PILOTS:
        raise InputError(f"a frame has {pilots:,} samples, and the limit is {MAX_PILOTS:,}.")
    base = _base_profiles(phases, length) if pilots == counts[0] else phases
    return scenario.replace(pilots=pilots).with_own_profiles(OwnProfiles.of(base or phases, coded=base is not None))


def _base_profiles(phases: Sequence[Floats], length: int) -> list[Floats] | None:
    """Each panel's base profiles (M/L, nx, nz), if its phases (M, nx, nz), radians, follow the Hadamard code.

    The result is None if any panel's do not.
    """
    if len(phases[0]) % length:
        return None
    for number, part in enumerate(phases, 1):
        flips = np.pi * (code(number, length) < 0)[:, None, None]
        for block in part.reshape(-1, length, *part.shape[1:]):
            if np.abs(wrap(block - block[0] - flips, 2 * np.pi)).max() > 1e-5:
                return None
    return [part[::length] for part in phases]
