"""Writing recordings, and writing the profiles for loading into a panel's controller."""

import io
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..model.panel.profiles import base_phases, code
from ..scenario.own_profiles import MAX_PHASES
from ..scenario.schema import Scenario
from ..support.arrays import Floats
from .recording import PER_FRAME, Recording
from .samples import check_count

_MAX_CSV_VALUES = 1 << 24


def profiles(scenario: Scenario, *, per_pilot: bool = False) -> list[Floats]:
    """Each panel's phases in radians: base profiles (M/L, nx, nz), or with the code applied (M, nx, nz).

    They are those that the seed draws. The scenario of results that ran under your own profiles gives these instead.
    """
    length = scenario.code_length
    count = sum(panel.elements[0] * panel.elements[1] for panel in scenario.ris) * scenario.coded_blocks()
    check_count("the phases", count * (length if per_pilot else 1), MAX_PHASES)
    base = [np.require(base_phases(scenario, index), requirements="W") for index in range(len(scenario.ris))]
    if not per_pilot:
        return base
    flips = [np.pi * (code(number, length) < 0)[:, None, None] for number in range(1, len(base) + 1)]
    return [
        ((part[:, None] + flip) % (2 * np.pi)).reshape(-1, *part.shape[1:])
        for part, flip in zip(base, flips, strict=True)
    ]


def check_suffix(name: str, known: Sequence[str] = (".npz", ".mat")) -> str:
    suffix = next((suffix for suffix in known if name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"cannot write {name}: the name must end in {' or '.join(known)}.")
    return suffix


def write_recording(recording: Recording, name: str, file: BinaryIO) -> None:
    """Write the recording into an open file as .npz or .mat, by its name. A single frame is stored as a vector."""
    arrays = {f"phases_{number}": part for number, part in enumerate(recording.phases or (), 1)}
    if recording.y is not None:
        arrays["y"] = recording.y[0] if np.shape(recording.y)[:-1] == (1,) else recording.y
    arrays |= {key: values for key in PER_FRAME if (values := getattr(recording, key)) is not None}
    if check_suffix(name) == ".npz":
        np.savez(file, **arrays)  # type: ignore[arg-type]
    else:
        import scipy.io

        scipy.io.savemat(file, arrays)


def recording_bytes(recording: Recording, name: str) -> bytes:
    file = io.BytesIO()
    write_recording(recording, name, file)
    return file.getvalue()


def profile_table(scenario: Scenario) -> bytes:
    """CSV for a panel's controller: a line for each panel, pilot and column i, then the elements j along it.

    A panel with phase bits gets its whole-number states, and a continuous one its phases in radians.
    """
    check_count(
        "the table", scenario.radio.pilots * sum(p.elements[0] * p.elements[1] for p in scenario.ris), _MAX_CSV_VALUES
    )
    widest = max(panel.elements[1] for panel in scenario.ris)
    file = io.BytesIO()
    file.write(",".join(["panel", "pilot", "i", *(f"j{j}" for j in range(widest))]).encode() + b"\n")
    for number, (phases, panel) in enumerate(zip(profiles(scenario, per_pilot=True), scenario.ris, strict=True), 1):
        levels = 2**panel.phase_bits
        values = np.round(phases * levels / (2 * np.pi)) % levels if panel.phase_bits else phases
        labels = np.indices(phases.shape[:2]).reshape(2, -1).T
        lines = np.column_stack([np.full(len(labels), number), labels, values.reshape(len(labels), -1)])
        np.savetxt(file, lines, "%.9g", ",", newline="," * (widest - phases.shape[2]) + "\n")
    return file.getvalue()
