"""A moving UE in the open, where each path has one frequency: the search of ``joint-doppler``, and the hardware's fit.

Under phase noise the search sees only half of each path. The other half is a mirror image that disturbs the weaker
paths. The fit restores the paths that were found, so a search in the restored samples can find the others.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import tones
from ...support.arrays import Complexes
from ..estimates import Estimates, Settings
from ..hardware.hardware_fit import as_ordinary_fit, fit_hardware
from ..hardware.hardware_model import HardwareFit
from ..integrity.hardware_estimates import estimate_with_hardware
from ..integrity.reliability import has_no_rival
from ..reflections.correct_estimates import shows_reflections
from ..reflections.searched_shifts import at_any_shift
from ..search.doppler_search import doppler_search
from ..search.free_directions import free_directions
from ..search.joint_search import joint_paths
from .frame_fit import Solution

#: The most searches of one trial.
_SEARCHES = 4
#: The frequencies are searched up to this speed, and over at least so many cycles a pilot. Further out a panel's code
#: lets other panels' paths through.
_FASTEST_M_S, _LEAST_REACH = 35.0, 0.05


def reach_in_the_open(receiver: Receiver) -> float:
    """How far from the strongest path's frequency the others are searched, in cycles a pilot."""
    return max(2 * _FASTEST_M_S / receiver.wavelength * receiver.symbol_s, _LEAST_REACH)


def estimates_in_the_open(receiver: Receiver, links: Sequence[Solution], settings: Settings) -> Estimates:
    """Estimate from each trial's fit of the link alone. ``has_reflections`` marks the residuals with a further peak."""
    frequencies, pilots = np.array([link.fit.frequency for link in links]), receiver.pilots
    direct = np.array([link.fit.hardware.gains[:, 0] for link in links]) * tones(frequencies, pilots, -(pilots - 1) / 2)
    found, restored = _search_and_fit(receiver, links, direct + [link.residual for link in links], settings)
    before = np.zeros(len(links))
    for _ in range(_SEARCHES - 1):
        detected = found.detected.sum(axis=1)
        unfinished = ~found.reliable | (detected < len(receiver.apertures))
        if not len(rows := np.flatnonzero(unfinished & (detected > before))):
            break
        again, restored[rows] = _search_and_fit(
            receiver, [links[row] for row in rows.tolist()], restored[rows], settings
        )
        better = again.reliable | ~found.reliable[rows]
        found[rows[better]], before = again[better], detected
    return found


def _search_and_fit(
    receiver: Receiver, links: Sequence[Solution], searched: Complexes, settings: Settings
) -> tuple[Estimates, Complexes]:
    """Search in these samples (trials, pilots), and return the estimates and the restored samples."""
    paths, each = joint_paths(receiver, doppler=True), np.arange(len(links))
    direction_paths = replace(paths, position=False)
    reach = reach_in_the_open(receiver)
    coarse, margin = doppler_search(paths, searched, np.array([link.fit.frequency for link in links]), settings, reach)
    by_direction = free_directions(paths, searched, coarse, each, fixed_frequency=False)

    # A link that fades is no path of this model. Its trials go on with the samples that were searched, for a start.
    samples, start = searched.copy(), HardwareFit.start(by_direction, receiver.pilots)
    for row, fit in enumerate(link.fit for link in links):
        if not fit.fades:
            samples[row], start.front_end[row], start.phases[row] = (
                fit.samples,
                *fit.hardware.front_end,
                *fit.hardware.phases,
            )
    hardware = fit_hardware(direction_paths, samples, start, each)
    ordinary, restored = as_ordinary_fit(direction_paths, samples, hardware, each)
    found = estimate_with_hardware(paths, samples, coarse, hardware, ordinary, each, settings)
    found.reliable &= has_no_rival(paths, coarse, by_direction, margin)
    found.flaws = hardware.flaws(samples)
    found.has_reflections = shows_reflections(direction_paths, restored, ordinary, each, at_any_shift(receiver))
    return found, restored
