"""Simulating recordings and writing them, and writing the profiles for loading into a panel's controller."""

import io
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..model.channel import draw_trials
from ..model.impairments.survey import pose_errors
from ..model.panel.profiles import base_phases, code
from ..model.random_streams import RandomStreams
from ..model.receiver_setup import profile_bytes
from ..model.site import site_of
from ..scenario.own_profiles import MAX_PHASES
from ..scenario.schema import Scenario
from ..scenario.value_checks import whole
from ..studies.running.trial_chunks import chunk_count, chunk_size
from ..support.arrays import Floats
from ..support.memory import require_memory
from .recording import Recording
from .samples import MAX_SAMPLES, check_count

_MAX_CSV_VALUES = 1 << 24


def simulate(scenario: Scenario, trials: int = 1) -> Recording:
    """A recording of the first trials of a run at this scenario, in sqrt(W), with the base profiles."""
    trials = whole(trials, 1, MAX_SAMPLES // scenario.radio.pilots, "trials")
    needed = 2 * profile_bytes(scenario, scenario.coded_blocks()) + 48 * trials * scenario.radio.pilots
    require_memory(needed, "These samples and profiles")
    phases = profiles(scenario)
    site = site_of(scenario)
    chunks = [draw_trials(site, chunk, chunk_size(chunk)).samples() for chunk in range(chunk_count(trials))]
    return Recording(np.concatenate(chunks)[:trials], phases)


def simulate_at(scenario: Scenario, points: Floats) -> Recording:
    """Simulate one frame at each of the points (frames, 3), m, as for a calibration.

    The panels' pose errors are drawn once, and are the same in all frames.
    """
    check_count("y", len(points) * scenario.radio.pilots, MAX_SAMPLES)
    site, panels = site_of(scenario), scenario.to_dict()["ris"]
    for index, (keys, panel) in enumerate(zip(panels, site.panels, strict=True)):
        error = pose_errors(RandomStreams(scenario, 0, 1), index)[0]
        keys["position_m"] = (panel.centre + error[:3]).tolist()
        keys["yaw_deg"], keys["pitch_deg"], keys["roll_deg"] = (panel.turn_deg + error[3:]).tolist()
    true = site.replace(ris=panels, position_std_m=0, angle_std_deg=0, pose_covariance=None)
    frames = [
        draw_trials(true.replace(ue={"position_m": point}), n, 1).samples() for n, point in enumerate(points.tolist())
    ]
    return Recording(np.concatenate(frames), profiles(scenario))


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


def recording_bytes(recording: Recording, name: str) -> bytes:
    """The recording as .npz or .mat, by the file's name. A single frame is stored as a vector."""
    arrays = {f"phases_{number}": part for number, part in enumerate(recording.phases or (), 1)}
    if recording.y is not None:
        arrays["y"] = recording.y[0] if np.shape(recording.y)[:-1] == (1,) else recording.y
    file = io.BytesIO()
    if check_suffix(name) == ".npz":
        np.savez(file, **arrays)  # type: ignore[arg-type]
    else:
        import scipy.io

        scipy.io.savemat(file, arrays)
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
