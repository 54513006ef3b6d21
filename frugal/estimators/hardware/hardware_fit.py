"""Fitting a ``HardwareFit`` by Gauss-Newton, with its levels and its stray pilots judged anew at each step."""

import math
from dataclasses import replace

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints, batches, energy
from ...support.linear_algebra import solved
from ..fitting.gauss_newton import STRIDE, Fit, blind_parameters, evaluate
from .hardware_model import HardwareFit, Linearised, linearised, normal_matrix
from .noise_variances import fit_noise_variances

_ITERATIONS = 14
#: The front end's step is damped by so many over the noise's root: lightly, or so that it hardly moves.
_LIGHT, _HEAVY = 1.0, 1e4
#: Stop when a step moves the fit by less than about a twentieth of a standard deviation.
_TOLERANCE = 3e-3
#: A pilot is stray beyond this many standard deviations, which noise reaches once in 10^8. At most this share can be.
_STRAY_DEVIATIONS, _MOST_STRAYS = 5.7, 0.05
_MEDIAN_OF_SQUARED_NORMAL = 0.455


def _kept(model: Linearised) -> Bools:
    """(rows, pilots): False on the few pilots that are far off, in the radial part or as a whole."""
    radial, whole = model.radial[:, -1] ** 2, np.abs(model.residual) ** 2
    radial_scale = np.median(radial, axis=1, keepdims=True) / _MEDIAN_OF_SQUARED_NORMAL
    whole_scale = np.median(whole, axis=1, keepdims=True) / _MEDIAN_OF_SQUARED_NORMAL
    distances = np.maximum(radial / np.maximum(radial_scale, 1e-20), whole / np.maximum(whole_scale, 1e-20))
    most = math.ceil(_MOST_STRAYS * distances.shape[1])
    limit = np.partition(distances, -most - 1, axis=1)[:, -most - 1, None]
    return distances <= np.maximum(limit, _STRAY_DEVIATIONS**2)


def _stepped(
    paths: Paths, model: Linearised, track: HardwareFit, fixed: Bools, damping: float
) -> tuple[HardwareFit, Floats]:
    """The track after one Gauss-Newton step, and the step's length (rows,) in squared standard deviations."""
    normal, weighted, thermal = normal_matrix(model, track)
    unknowns, count = paths.unknowns, paths.count
    free = np.append(~fixed, np.ones(2 * count + 4, bool))
    matrix = normal[:, :-1, :-1] * np.outer(free, free) + np.diag(~free)
    # A prior one resolution cell wide holds the looks of a path that is too weak to hold them.
    reach = paths.chain(track.parameters) / paths.cells[:, None]
    matrix[:, :unknowns, :unknowns] += 2 * (reach.mT @ reach) * np.outer(~fixed, ~fixed)
    matrix[:, -4:, -4:] += np.eye(4) * damping / np.sqrt(track.levels.noise)[:, None, None]
    # A larger circle would explain the same samples with smaller phases. The likelihood pays for that in its
    # determinant, which least squares leaves out.
    pull = normal[:, :-1, -1] - np.vecdot(track.phases, weighted[:, -1])[:, None] * model.stretch
    step = solved(matrix, (pull * free)[..., None])[..., 0]
    cells = np.abs(reach @ step[:, :unknowns, None])[:, count:].max(axis=1, initial=0)
    step *= STRIDE / np.maximum(cells, STRIDE)

    # What the step leaves of the measured phases is the oscillator's, but for the share that noise explains.
    left = np.append(-step, np.ones((len(step), 1)), axis=1)[:, None]
    measured = model.along[:, -1] * track.kept + track.phases - (step[:, None] @ model.along[:, :-1])[:, 0]
    parameters, gains, turns, front_end, front_turns = np.split(step, np.cumsum([unknowns, count, count, 2]), axis=1)
    moved = replace(
        track,
        parameters=track.parameters + parameters,
        gains=track.gains + gains + 1j * turns,
        front_end=track.front_end + front_end + 1j * front_turns,
        phases=measured - thermal * (left @ weighted)[:, 0],
    )
    turned = np.sum(model.powers * track.kept * (moved.phases - track.phases) ** 4, axis=1) / track.levels.noise
    return moved, np.vecdot(step, pull) + turned


def _corrected_step(
    paths: Paths, samples: Complexes, model: Linearised, track: HardwareFit, trials: Ints, fixed: Bools
) -> tuple[HardwareFit, Floats]:
    """A step, and where the front end moved far, one more of all the rest.

    On a short arc of the direct path's circle, as at zero CFO, many front ends fit alike. They lie along a curved
    valley, which a straight step leaves by its length squared.
    """
    moved, length = _stepped(paths, model, track, fixed, _LIGHT)
    far = energy(moved.front_end - track.front_end) > 0.1 * np.sqrt(track.levels.noise)
    if far.any():
        here = moved[far]
        moved[far] = _stepped(paths, linearised(paths, samples, here, trials[far]), here, fixed, _HEAVY)[0]
    return moved, length


def follow(
    paths: Paths,
    samples: Complexes,
    start: HardwareFit,
    trials: Ints,
    *,
    fixed_frequency: bool = False,
    fixed_levels: bool = False,
) -> HardwareFit:
    """The nearest best fit from ``start``, whose row n belongs to ``samples[trials[n]]``. A position stays in the room.

    Args:
        samples: (trials, pilots), of unit mean power.
        fixed_levels: keep the start's levels and stray pilots, so that the two fits' residuals can be compared.
    """
    track, fixed = start[np.arange(len(trials))], blind_parameters(paths)
    fixed[: paths.frequencies] = fixed_frequency
    for part in batches(len(trials), 8 * paths.bytes_each, 16 << 20):
        active = np.arange(len(trials))[part]
        for _ in range(_ITERATIONS):
            here = track[active]
            model, before = linearised(paths, samples, here, trials[active]), here.levels.noise
            if not fixed_levels:
                here.kept = _kept(model)
                phases = model.along[:, -1] * here.kept + here.phases
                here.levels = fit_noise_variances(
                    model.radial[:, -1], phases, model.powers * here.kept, model.along.shape[1] - 1
                )
            here, length = _corrected_step(paths, samples, model, here, trials[active], fixed)
            if paths.position:
                here.parameters[:, -3:] = here.parameters[:, -3:].clip(*paths.receiver.room)
            track[active] = here
            active = active[(length > _TOLERANCE) | (here.levels.noise < 0.8 * before)]
            if not len(active):
                break
    return track


def with_ideal_hardware(paths: Paths, samples: Complexes, track: HardwareFit, trials: Ints) -> Complexes:
    """(rows, pilots): the samples without the track's phases, image and offset. A stray pilot takes the fit."""
    cleaned = []
    for part in batches(len(trials), 8 * paths.bytes_each, 16 << 20):
        some = np.arange(len(trials))[part]
        model = linearised(paths, samples, track[some], trials[some])
        cleaned.append(model.paths_sum + model.residual * track.kept[some])
    return np.concatenate(cleaned)


def as_fit(paths: Paths, samples: Complexes, track: HardwareFit, trials: Ints) -> tuple[Fit, Complexes]:
    """The track in the terms of an ordinary fit in white noise, and samples (rows, pilots) that go with that.

    The residual, the paths' energies and the information are the weighted ones, with all else that is fitted unknown.
    """
    rss, energies = np.empty(len(trials)), np.empty((len(trials), paths.count))
    information = np.empty((len(trials), paths.unknowns, paths.unknowns))
    equivalent = np.zeros(samples.shape, complex)
    for part in batches(len(trials), 8 * paths.bytes_each, 16 << 20):
        some, split = np.arange(len(trials))[part], paths.unknowns
        here = track[some]
        model = linearised(paths, samples, here, trials[some])
        normal = normal_matrix(model, here)[0] * here.levels.noise[:, None, None] / 2
        others = normal[:, split:-1, split:-1]
        inverse = solved(others, np.broadcast_to(np.eye(others.shape[1]), others.shape))
        information[some] = (
            normal[:, :split, :split] - normal[:, :split, split:-1] @ inverse @ normal[:, split:-1, :split]
        )
        rss[some] = np.maximum(normal[:, -1, -1], 1e-26)
        for path in range(paths.count):
            both = [path, paths.count + path]
            gain = np.stack([here.gains[:, path].real, here.gains[:, path].imag], axis=1)
            energies[some, path] = np.vecdot(gain, solved(inverse[:, both][:, :, both], gain[..., None])[..., 0])
        residual = model.residual * here.kept
        equivalent[trials[some]] = (
            model.paths_sum + residual * np.sqrt(rss[some] / np.maximum(energy(residual), 1e-26))[:, None]
        )
    plain = evaluate(paths, equivalent, track.parameters, trials)
    return replace(plain, rss=rss, energies=energies, information=information), equivalent
