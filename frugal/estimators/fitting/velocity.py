"""The CFO and the UE's velocity v from the paths' frequencies, ``f_i = CFO + v . e_i / wavelength`` as in (64).

The unit vector e_i points from the UE to the BS or to panel i. An unknown CFO hides whatever shifts all paths alike, so
with few paths only some axes of the velocity are determined.
"""

import numpy as np

from ...model.doppler import doppler_matrix, path_ends, visible_axes, weighted_solver
from ...model.panel.geometry import unit_and_length
from ...model.signal_model import Paths
from ...support.arrays import Bools, Floats, wrap
from ..estimates import Estimates

#: Motion is certain from this chi-square of the velocity, which chance reaches in about one trial of ten million.
MOVES = 35.0


def add_velocity(paths: Paths, found: Estimates, covariances: Floats, sure: Bools, cfo_hz: float | None) -> None:
    """Fill in velocity and CFO, and whether the frequencies differ by more than chance.

    Args:
        covariances: (trials, paths, paths), of the frequencies in cycles a pilot.
        sure: (trials, paths), the paths whose frequencies cannot be those of noise peaks.
    """
    receiver, known = paths.receiver, cfo_hz is not None
    all_ends, period = path_ends(receiver, paths.los), 1 / receiver.symbol_s
    for trial in range(len(sure)):
        used = sure[trial] & np.isfinite(np.diag(covariances[trial]))
        if used.sum() < 2:
            continue
        frequencies = found.frequencies_hz[trial, 1 - paths.los :][used]
        reference = frequencies[0] if cfo_hz is None else cfo_hz
        shifts = wrap(frequencies - reference, period)
        spread = covariances[trial][np.ix_(used, used)] * period**2
        differences = np.diff(np.eye(len(shifts)), axis=0)
        apart = differences @ shifts
        found.moves[trial] = apart @ np.linalg.pinv(differences @ spread @ differences.T) @ apart > MOVES
        if np.isnan(found.covariance[trial]).any() or np.isnan(found.position[trial, 0]):
            continue
        matrix = doppler_matrix(all_ends[used], found.position[trial], receiver.wavelength)
        axes = visible_axes(matrix, known)
        rank = len(axes)
        design = np.column_stack([matrix @ axes.T, np.ones((len(matrix), 1 - known))])
        # An error in the position tilts each path's direction, and so adds an error in proportion to the velocity.
        velocity = (weighted_solver(design, spread) @ shifts)[:rank] @ axes
        units, ranges = unit_and_length(all_ends[used] - found.position[trial])
        tilts = (velocity - (units @ velocity)[:, None] * units) / (ranges * receiver.wavelength)
        spread = spread + tilts @ found.covariance[trial] @ tilts.T
        solver = weighted_solver(design, spread)
        solution = solver @ shifts
        if rank:
            found.velocity[trial], found.velocity_axes[trial, :rank] = solution[:rank] @ axes, axes
            found.velocity_std[trial, :rank] = np.sqrt(np.abs(np.diag(solver @ spread @ solver.T)))[:rank]
        if known or rank == 3:
            found.cfo_hz[trial] = wrap(reference + solution[rank:].sum(), period)
