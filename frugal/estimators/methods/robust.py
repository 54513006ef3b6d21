"""``robust``: the joint fit, with the oscillator's phase, the DC offset, the I/Q image and reflections fitted along.

It is told none of their levels. Without a floor plan, and where the residual shows no sign of them, it is ``joint``.
"""

from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Ints
from ..estimates import FLAWS, Estimates, Settings, normalised
from ..fitting.gauss_newton import Fit, evidence, waveforms
from ..hardware.hardware_fit import as_fit, follow
from ..hardware.hardware_model import HardwareFit
from ..hardware.precompensation import cleaned
from ..hardware.score_tests import shows_hardware
from ..integrity.los_test import decide, has_no_rival
from ..integrity.reliability import report
from ..integrity.unmodelled_bias import with_motion
from ..reflections.correct_estimates import correct_for_reflections, shows_reflections
from ..search.free_directions import free_directions
from ..search.joint_search import best_fit, cfo_hypotheses, joint_paths

#: Without a direct path, noise and random profiles put no pilot this many times above the median one.
_GLITCH = 6
#: A mean that holds this share of the samples' energy can pass for a direct path, or hide one.
_LARGE_OFFSET = 0.05
#: The level that is reported for what had to be taken out before the search.
_GROSS = 1e12


def robust(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    found = _attempt(receiver, samples, settings)

    # An offset or a glitch as strong as the signal misleads the search, so try again without them.
    glitches = np.abs(samples) > _GLITCH * np.median(np.abs(samples), axis=1, keepdims=True)
    calm = np.where(glitches, 0, samples)
    offsets = calm.mean(axis=1, keepdims=True)
    offsets *= np.abs(offsets) ** 2 > _LARGE_OFFSET * np.mean(np.abs(calm) ** 2, axis=1, keepdims=True)
    calm = np.where(glitches, 0, calm - offsets)
    rows = np.flatnonzero(~found.reliable & np.any(calm != samples, axis=1) & calm.any(axis=1))
    if len(rows):
        again = _attempt(receiver, normalised(calm[rows]), settings)
        again.flaws[offsets[rows, 0] != 0, FLAWS.index("offset")] = _GROSS
        again.flaws[glitches[rows].any(axis=1), FLAWS.index("strays")] = _GROSS
        found[rows[again.reliable]] = again[again.reliable]
    return found


def _attempt(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    searched, changed, tone = cleaned(receiver, samples, settings.frequency(receiver.symbol_s))
    found = _searched_in(searched, receiver, samples, settings, changed, tone)
    # In a short frame the panels' paths alone can have so steady an envelope that they pass for a direct path.
    rows = changed[~found.reliable[changed]]
    if len(rows):
        again = _searched_in(samples[rows], receiver, samples[rows], settings, changed[:0], None)
        found[rows[again.reliable]] = again[again.reliable]
    return found


def _searched_in(
    searched: Complexes,
    receiver: Receiver,
    samples: Complexes,
    settings: Settings,
    changed: Ints,
    tone: HardwareFit | None,
) -> Estimates:
    """Search in the first array and fit to the samples. ``changed`` and ``tone`` are as ``cleaned`` gives them."""
    paths, known = joint_paths(receiver), settings.cfo_hz is not None
    fit, margin = best_fit(paths, searched, cfo_hypotheses(receiver, searched, settings), settings)
    signal = waveforms(paths, fit)
    flawed = shows_hardware(signal, samples - signal)
    flawed[changed] = True

    directions = replace(paths, position=False)
    found = Estimates.blank(len(samples), len(receiver.apertures), receiver.parts)
    by_direction = free_directions(paths, searched, fit, np.arange(len(samples)), fixed_frequency=known)
    track, has_reflections = HardwareFit.start(by_direction, receiver.pilots), np.zeros(len(samples), bool)
    if not flawed.all():
        rows = np.flatnonzero(~flawed)
        found[rows] = decide(paths, samples[rows], fit[rows], margin[rows], settings)
        has_reflections[rows] = shows_reflections(directions, samples, by_direction[rows], rows)
    if flawed.any():
        rows = np.flatnonzero(flawed)
        if tone:
            track.front_end[changed], track.phases[changed] = tone.front_end, tone.phases
        track[rows] = follow(directions, samples, track[rows], rows, fixed_frequency=known)
        followed, equivalent = as_fit(directions, samples, track[rows], rows)
        found[rows] = _tracked(paths, samples, fit[rows], track[rows], followed, rows, settings)
        found.reliable[rows] &= has_no_rival(paths, fit[rows], by_direction[rows], margin[rows])
        found.flaws[rows] = track[rows].flaws(samples[rows])
        has_reflections[rows] = shows_reflections(directions, equivalent, followed, rows)
    rows = np.flatnonzero(has_reflections | receiver.has_plan)
    if len(rows):
        found[rows] = correct_for_reflections(
            receiver, samples[rows], track[rows], flawed[rows], has_reflections[rows], found[rows], settings
        )
    return found


def _tracked(
    paths: Paths, samples: Complexes, coarse: Fit, with_los: HardwareFit, fit: Fit, trials: Ints, settings: Settings
) -> Estimates:
    """From the track of free looks and its fit: test for a direct path, and fit the position under the same levels."""
    receiver, known = paths.receiver, settings.cfo_hz is not None
    directions = replace(paths, position=False)
    statistic = evidence(directions, fit.rss + fit.energies[:, 0], fit.rss)
    declared = statistic > settings.los_threshold()

    found = Estimates.blank(len(trials), len(receiver.apertures), receiver.parts)
    for los, rows in ((True, declared), (False, ~declared)):
        if not rows.any():
            continue
        model, track, some = replace(directions, los=los), with_los[rows], trials[rows]
        if not los:
            track = follow(model, samples, replace(track, gains=track.gains[:, 1:]), some, fixed_frequency=known)
        by_direction, equivalent = as_fit(model, samples, track, some)
        by_position, placed = None, replace(model, position=paths.position)
        if paths.position:
            there = replace(track, parameters=np.hstack([track.parameters[:, :1], coarse.parameters[rows, 1:]]))
            there = follow(placed, samples, there, some, fixed_frequency=known, fixed_levels=True)
            by_position = as_fit(placed, samples, there, some)[0]
        widen = with_motion(samples, track, some)
        found[rows] = report(placed, equivalent, by_direction, by_position, settings, some, widen)
    found.statistic = statistic
    return found
