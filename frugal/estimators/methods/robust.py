"""``robust``: the joint fit, with the hardware's impairments and a room's reflections. Source: beyond the paper.

    y[m] = z[m] + image * conj(z[m]) + offset + noise,    z[m] = exp(j phase[m]) * (the paths' sum at pilot m)

The unknowns are those of ``joint``, the I/Q image, the DC offset, a phase for each pilot, the variances of the noise
and of the phase noise, and the reflected rays. It is told none of them, and finds their most probable values:

1. A strong direct path is fitted alone, and its phase noise, image and offset are taken off the samples.
2. The search of ``joint`` runs on the result, and score tests look for signs of the hardware in its residual.
3. Without such signs, the estimate is that of ``joint``.
4. With them, paths and hardware are fitted together (``hardware/``).
5. With a floor plan, or where the residual has further peaks, the reflections are fitted (``reflections/``).

A trial that ends unreliable is tried again: first without step 1, and then without glitches and a large offset.

All this takes the UE to stand. If the direct path fades, if a score test finds Doppler shifts, or if an unreliable
estimate leaves energy in the codes, the UE is taken to move (``motion/``). That must be reliable, and show motion.
"""

from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Ints
from ..estimates import FLAWS, Estimates, Settings, normalised
from ..fitting.gauss_newton import Fit, path_waveforms, waveforms
from ..hardware.hardware_fit import as_ordinary_fit, fit_hardware
from ..hardware.hardware_model import HardwareFit
from ..hardware.precompensation import Precompensation, precompensate
from ..hardware.score_tests import shows_hardware, shows_motion
from ..integrity.covariance import noise_power
from ..integrity.hardware_estimates import estimate_with_hardware
from ..integrity.los_test import detect_los_and_estimate
from ..integrity.reliability import has_no_rival
from ..method import Method
from ..motion.fading_link import link_fades
from ..motion.moving_estimates import moving_estimates
from ..reflections.correct_estimates import correct_for_reflections, shows_reflections, trial_batches
from ..search.free_directions import free_directions
from ..search.joint_search import best_fit, cfo_hypotheses, joint_paths

#: Without a direct path, noise and random profiles put no pilot this many times above the median one.
_GLITCH = 6
#: A mean that holds this share of the samples' energy can pass for a direct path, or hide one.
_LARGE_OFFSET = 0.05
#: The score test finds motion from so many standard deviations: where a code holds more than noise, and elsewhere.
_MOTION_DEVIATIONS = (6.0, 4.5)
#: The power over the noise that ``Estimates.flaws`` reports for what had to be taken out before the search.
_GROSS = 1e12


def robust(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    """Estimate once, and retry the unreliable trials without any glitch or offset that may have misled the search."""
    found = _estimate_with_precompensation(receiver, samples, settings)

    repaired, had_glitch, had_offset = _without_glitches_and_offset(samples)
    rows = np.flatnonzero(~found.reliable & np.any(repaired != samples, axis=1) & repaired.any(axis=1))
    if len(rows):
        retry = _estimate_with_precompensation(receiver, normalised(repaired[rows]), settings)
        retry.flaws[had_offset[rows], FLAWS.index("offset")] = _GROSS
        retry.flaws[had_glitch[rows], FLAWS.index("strays")] = _GROSS
        found[rows[retry.reliable]] = retry[retry.reliable]
    return found


def _without_glitches_and_offset(samples: Complexes) -> tuple[Complexes, Bools, Bools]:
    """Zero the glitches in samples (trials, pilots) and subtract a large mean. Also say which trials had each."""
    glitches = np.abs(samples) > _GLITCH * np.median(np.abs(samples), axis=1, keepdims=True)
    rest = np.where(glitches, 0, samples)
    offsets = rest.mean(axis=1, keepdims=True)
    offsets *= np.abs(offsets) ** 2 > _LARGE_OFFSET * np.mean(np.abs(rest) ** 2, axis=1, keepdims=True)
    return np.where(glitches, 0, rest - offsets), np.asarray(glitches.any(axis=1)), offsets[:, 0] != 0


def _estimate_with_precompensation(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    """Precompensate samples (trials, pilots) for the search (step 1), and estimate for a UE that stands or moves.

    A fit at rest takes long to fail on a UE that moves. So the first sign of motion puts it off.
    """
    precompensation = precompensate(receiver, samples, settings.frequency(receiver.symbol_s))
    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    may_move = link_fades(precompensation.samples) & (not settings.at_rest)
    if len(rows := np.flatnonzero(~may_move)):
        own = precompensation.of(rows)
        found[rows] = _at_rest(receiver, samples[rows], own, settings, unless_moving=not settings.at_rest)
        may_move[rows] = found.moves[rows] & (not settings.at_rest)

    if len(rows := np.flatnonzero(may_move)):
        found[rows] = moving_estimates(receiver, samples[rows], settings)
    if len(rows := np.flatnonzero(may_move & ~(found.reliable & found.moves))):
        found[rows] = _at_rest(receiver, samples[rows], precompensation.of(rows), settings, unless_moving=False)
    return found


def _at_rest(
    receiver: Receiver, samples: Complexes, precompensation: Precompensation, settings: Settings, *, unless_moving: bool
) -> Estimates:
    """Estimate for a UE that stands. Where that fails, retry without the precompensation.

    Precompensation can do harm in a short frame, where the panels' paths alone can have so steady an envelope that they
    pass for a direct path. With ``unless_moving``, a trial that shows motion ends before step 5.
    """
    found = _search_and_fit(receiver, samples, precompensation, settings, unless_moving)

    failed = ~found.reliable & ~(found.moves & unless_moving)
    if len(rows := precompensation.rows[failed[precompensation.rows]]):
        retry = _search_and_fit(receiver, samples[rows], Precompensation.none(samples[rows]), settings, False)
        found[rows[retry.reliable]] = retry[retry.reliable]
    return found


def _search_and_fit(
    receiver: Receiver, samples: Complexes, precompensation: Precompensation, settings: Settings, unless_moving: bool
) -> Estimates:
    """Steps 2 to 5. The search runs on the precompensated samples, and the fits on ``samples`` (trials, pilots)."""
    paths, cfo_known, searched = joint_paths(receiver), settings.cfo_hz is not None, precompensation.samples
    direction_paths = replace(paths, position=False)

    # Step 2: search as ``joint`` does, and test the residual for signs of the hardware.
    fit, margin = best_fit(paths, searched, cfo_hypotheses(receiver, searched, settings), settings)
    by_direction = free_directions(paths, searched, fit, np.arange(len(samples)), fixed_frequency=cfo_known)
    signal = waveforms(paths, fit)
    impaired = shows_hardware(signal, samples - signal)
    impaired[precompensation.rows] = True

    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    hardware = HardwareFit.start(by_direction, receiver.pilots)
    has_reflections, has_leftovers = np.zeros((2, len(samples)), bool)

    # Step 3: where the hardware seems ideal, finish as ``joint`` does.
    if len(rows := np.flatnonzero(~impaired)):
        found[rows] = detect_los_and_estimate(paths, samples[rows], fit[rows], margin[rows], settings)
        has_reflections[rows] = shows_reflections(direction_paths, samples, by_direction[rows], rows)
        found.moves[rows], has_leftovers[rows] = _signs_of_motion(direction_paths, samples, by_direction[rows], rows)

    # Step 4: elsewhere fit the hardware along with the paths, starting from what precompensation has found.
    if len(rows := np.flatnonzero(impaired)):
        if tone := precompensation.hardware:
            hardware.front_end[precompensation.rows] = tone.front_end
            hardware.phases[precompensation.rows] = tone.phases
        hardware[rows] = fit_hardware(direction_paths, samples, hardware[rows], rows, fixed_frequency=cfo_known)
        ordinary, equivalent = as_ordinary_fit(direction_paths, samples, hardware[rows], rows)
        found[rows] = estimate_with_hardware(paths, samples, fit[rows], hardware[rows], ordinary, rows, settings)
        found.reliable[rows] &= has_no_rival(paths, fit[rows], by_direction[rows], margin[rows])
        found.flaws[rows] = hardware[rows].flaws(samples[rows])
        has_reflections[rows] = shows_reflections(direction_paths, equivalent, ordinary, rows)
        found.moves[rows], has_leftovers[rows] = _signs_of_motion(direction_paths, equivalent, ordinary, rows)

    # Step 5: fit the reflections.
    for rows in trial_batches(
        receiver, np.flatnonzero((has_reflections | receiver.has_plan) & ~(found.moves & unless_moving))
    ):
        found[rows] = correct_for_reflections(
            receiver, samples[rows], hardware[rows], impaired[rows], has_reflections[rows], found[rows], settings
        )
    # At a small CFO, precompensation can take a fading link for an offset.
    found.moves |= ~found.reliable & (has_leftovers | link_fades(samples))
    return found


def _signs_of_motion(paths: Paths, samples: Complexes, fit: Fit, trials: Ints) -> tuple[Bools, Bools]:
    """Test a fit whose row n belongs to row ``trials[n]`` of the samples (trials, pilots).

    Returns:
        Where (rows,) the score test finds Doppler shifts, and where (rows,) the residual has enough energy in a
            panel's code to hold a path that the search has missed.
    """
    parts, has_leftovers = (
        path_waveforms(paths, fit, trials),
        noise_power(paths, samples, fit, trials, 0.01)[1].any(axis=1),
    )
    # Multipath gathers in the codes, where it counts for more than the residual's mean power.
    moves = shows_motion(
        paths, parts, samples[trials] - parts.sum(axis=1), np.where(has_leftovers, *_MOTION_DEVIATIONS)
    )
    return moves, np.asarray(has_leftovers) | (paths.receiver.code_length == 1)


ROBUST = Method(
    name="robust",
    label="Robust",
    purpose="Joint, for real hardware, rooms and motion",
    colour="#117733",
    marker="hexagon",
    estimate=robust,
    joint=True,
    tests_los=True,
    fits_hardware=True,
    fits_reflections=True,
    better_against={
        "oscillator": "Robust fits the oscillator along with the position.",
        "front_end": "Robust fits the front end along with the position.",
        "motion": "Robust fits each ray's Doppler shift, along with the hardware and the reflections.",
        "reflections": "Robust fits the reflections, and gains from them if it knows the plan.",
    },
    effort=10,
)
