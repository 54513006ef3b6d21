"""Fit the model of ``hardware_model.py`` by Gauss-Newton.

Before each step, the noise variances are estimated again from the residual, and *stray* pilots are left out: those that
stand far out of it, such as a glitch or a zero first sample.
"""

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
#: The damping of the front end's step, times the noise's deviation: light, or so heavy that it hardly moves.
_LIGHT, _HEAVY = 1.0, 1e4
#: Stop when a step moves the fit by less than about a twentieth of a standard deviation.
_TOLERANCE = 3e-3
#: A pilot is stray beyond this many standard deviations, which noise reaches once in 10^8. At most this share can be.
_STRAY_DEVIATIONS, _MOST_STRAYS = 5.7, 0.05
_MEDIAN_OF_SQUARED_NORMAL = 0.455


def _inlier_pilots(model: Linearised) -> Bools:
    """Which pilots (rows, pilots) to keep: all but the few whose residual is far off, radially or as a whole."""
    radial, whole = model.radial[:, -1] ** 2, np.abs(model.residual) ** 2
    radial_scale = np.median(radial, axis=1, keepdims=True) / _MEDIAN_OF_SQUARED_NORMAL
    whole_scale = np.median(whole, axis=1, keepdims=True) / _MEDIAN_OF_SQUARED_NORMAL
    distances = np.maximum(radial / np.maximum(radial_scale, 1e-20), whole / np.maximum(whole_scale, 1e-20))
    most = math.ceil(_MOST_STRAYS * distances.shape[1])
    limit = np.partition(distances, -most - 1, axis=1)[:, -most - 1, None]
    return distances <= np.maximum(limit, _STRAY_DEVIATIONS**2)


def update_variances(model: Linearised, hardware: HardwareFit, fitted_elsewhere: float = 0) -> None:
    """Estimate the stray pilots and the noise variances again from the model's residual, in place.

    ``fitted_elsewhere`` counts any real unknowns that the residual has lost to another fit.
    """
    hardware.kept = _inlier_pilots(model)
    phases = model.along[:, -1] * hardware.kept + hardware.phases
    hardware.variances = fit_noise_variances(
        model.radial[:, -1], phases, model.powers * hardware.kept, model.along.shape[1] - 1 + fitted_elsewhere
    )


def _gauss_newton_step(
    paths: Paths, model: Linearised, hardware: HardwareFit, fixed: Bools, damping: float
) -> tuple[HardwareFit, Floats]:
    """Take one step, and return the new fit and the step's length (rows,) in squared standard deviations.

    With J the derivatives, r the residual and W the weighting of ``hardware_model.py``, the step solves ``(J' W J +
    priors) step = J' W r``. The phases are not among its unknowns: they follow from what it leaves.

    Args:
        fixed: (unknowns,), the parameters that must not move.
        damping: of the front end's step, ``_LIGHT`` or ``_HEAVY``.
    """
    products, weighted_phases, thermal_variances = normal_matrix(model, hardware)
    free = np.append(~fixed, np.ones(2 * paths.count + 4, bool))
    cells_per_unit = paths.chain(hardware.parameters) / paths.cells[:, None]

    curvature = _damped_curvature(products, free, cells_per_unit, damping, hardware.variances.noise)
    gradient = likelihood_gradient(products, weighted_phases, model, hardware)
    step = solved(curvature, (gradient * free)[..., None])[..., 0]
    step = _within_stride(paths, step, cells_per_unit)
    moved = after_step(hardware, step, smoothed_phases(model, hardware, step, weighted_phases, thermal_variances))

    # A phase change d leaves the circle's tangent by about d^2, which the linear model has not seen.
    off_tangent = np.sum(model.powers * hardware.kept * (moved.phases - hardware.phases) ** 4, axis=1)
    return moved, np.vecdot(step, gradient) + off_tangent / hardware.variances.noise


def _damped_curvature(products: Floats, free: Bools, cells_per_unit: Floats, damping: float, noise: Floats) -> Floats:
    """The matrix ``J' W J + priors`` (rows, n, n), with the identity in place of the unknowns that are not free (n,).

    Args:
        products: (rows, n + 1, n + 1), from ``normal_matrix``.
        cells_per_unit: (rows, derivative columns, unknowns), the resolution cells by which each parameter moves each
            frequency and direction.
        noise: (rows,), its power.
    """
    unknowns = cells_per_unit.shape[2]
    matrix = products[:, :-1, :-1] * np.outer(free, free) + np.diag(~free)
    # A prior one resolution cell wide holds the direction of a path that is too weak to determine it.
    matrix[:, :unknowns, :unknowns] += (
        2 * (cells_per_unit.mT @ cells_per_unit) * np.outer(free[:unknowns], free[:unknowns])
    )
    matrix[:, -4:, -4:] += np.eye(4) * damping / np.sqrt(noise)[:, None, None]
    return matrix


def likelihood_gradient(products: Floats, weighted_phases: Floats, model: Linearised, hardware: HardwareFit) -> Floats:
    """The vector ``J' W r`` (rows, n), plus the term of the likelihood that least squares leaves out.

    Phase noise moves the samples along a circle, and a larger circle would explain them with smaller phases. The
    likelihood's determinant charges for that. The arrays are those of ``normal_matrix``.
    """
    return products[:, :-1, -1] - np.vecdot(hardware.phases, weighted_phases[:, -1])[:, None] * model.stretch


def _within_stride(paths: Paths, step: Floats, cells_per_unit: Floats) -> Floats:
    """Shorten the step (rows, n) so that it moves no direction by more than ``STRIDE`` resolution cells."""
    cells = np.abs(cells_per_unit @ step[:, : paths.unknowns, None])[:, paths.count :].max(axis=1, initial=0)
    return step * (STRIDE / np.maximum(cells, STRIDE))


def smoothed_phases(
    model: Linearised, hardware: HardwareFit, step: Floats, weighted_phases: Floats, thermal_variances: Floats
) -> Floats:
    """The oscillator's most probable phases (rows, pilots), radians, after the step (rows, n).

    If the step leaves the measured phases p, with covariance C, they are ``p - thermal_variances * C^-1 p``: all of p
    but the share that thermal noise explains. The last two arrays are those of ``normal_matrix``.
    """
    measured = model.along[:, -1] * hardware.kept + hardware.phases - (step[:, None] @ model.along[:, :-1])[:, 0]
    residual_minus_step = np.append(-step, np.ones((len(step), 1)), axis=1)[:, None]
    return measured - thermal_variances * (residual_minus_step @ weighted_phases)[:, 0]


def after_step(hardware: HardwareFit, step: Floats, phases: Floats) -> HardwareFit:
    """Add the step (rows, n) to the fit, and give it the new phases (rows, pilots), radians."""
    ends = np.cumsum([hardware.parameters.shape[1], *[hardware.gains.shape[1]] * 2, 2])
    parameters, gains_real, gains_imag, front_end_real, front_end_imag = np.split(step, ends, axis=1)
    return replace(
        hardware,
        parameters=hardware.parameters + parameters,
        gains=hardware.gains + gains_real + 1j * gains_imag,
        front_end=hardware.front_end + front_end_real + 1j * front_end_imag,
        phases=phases,
    )


def _corrected_step(
    paths: Paths, samples: Complexes, model: Linearised, hardware: HardwareFit, trials: Ints, fixed: Bools
) -> tuple[HardwareFit, Floats]:
    """Take a step. Where it moves the front end far, take another with the front end all but held.

    On a short arc of the direct path's circle, as at zero CFO, many front ends fit alike. They lie along a curved
    valley, which a straight step leaves by its length squared.
    """
    moved, length = _gauss_newton_step(paths, model, hardware, fixed, _LIGHT)
    far = energy(moved.front_end - hardware.front_end) > 0.1 * np.sqrt(hardware.variances.noise)
    if far.any():
        here = moved[far]
        moved[far] = _gauss_newton_step(paths, linearised(paths, samples, here, trials[far]), here, fixed, _HEAVY)[0]
    return moved, length


def fit_hardware(
    paths: Paths,
    samples: Complexes,
    start: HardwareFit,
    trials: Ints,
    *,
    fixed_frequency: bool = False,
    fixed_variances: bool = False,
) -> HardwareFit:
    """Refine paths and hardware from ``start``, whose row n fits ``samples[trials[n]]``. A position stays in the room.

    Args:
        samples: (trials, pilots), of unit mean power.
        fixed_variances: keep the start's variances and stray pilots, so that the two fits' residuals can be compared.
    """
    hardware, fixed = start[np.arange(len(trials))], blind_parameters(paths)
    fixed[: paths.frequencies] = fixed_frequency
    for part in batches(len(trials), 8 * paths.bytes_each, 16 << 20):
        active = np.arange(len(trials))[part]
        for _ in range(_ITERATIONS):
            here = hardware[active]
            model, before = linearised(paths, samples, here, trials[active]), here.variances.noise
            if not fixed_variances:
                update_variances(model, here)
            here, length = _corrected_step(paths, samples, model, here, trials[active], fixed)
            if paths.position:
                here.parameters[:, -3:] = here.parameters[:, -3:].clip(*paths.receiver.room)
            hardware[active] = here
            active = active[(length > _TOLERANCE) | (here.variances.noise < 0.8 * before)]
            if not len(active):
                break
    return hardware


def with_ideal_hardware(paths: Paths, samples: Complexes, hardware: HardwareFit, trials: Ints) -> Complexes:
    """The samples (rows, pilots) without the fitted phases, image and offset. A stray pilot gets its fitted value."""
    corrected = []
    for part in batches(len(trials), 8 * paths.bytes_each, 16 << 20):
        some = np.arange(len(trials))[part]
        model = linearised(paths, samples, hardware[some], trials[some])
        corrected.append(model.paths_sum + model.residual * hardware.kept[some])
    return np.concatenate(corrected)


def as_ordinary_fit(paths: Paths, samples: Complexes, hardware: HardwareFit, trials: Ints) -> tuple[Fit, Complexes]:
    """Express a hardware fit as an ordinary ``Fit`` in white noise, so that the usual tests and covariances apply.

    Its residual, energies and information are the weighted ones, with the gains and the hardware unknown.

    Returns:
        The fit, and equivalent samples (trials, pilots): its paths under ideal hardware, plus a residual of its size.
    """
    rss, energies = np.empty(len(trials)), np.empty((len(trials), paths.count))
    information = np.empty((len(trials), paths.unknowns, paths.unknowns))
    equivalent = np.zeros(samples.shape, complex)
    for part in batches(len(trials), 8 * paths.bytes_each, 16 << 20):
        some, split = np.arange(len(trials))[part], paths.unknowns
        here = hardware[some]
        model = linearised(paths, samples, here, trials[some])
        normal = normal_matrix(model, here)[0] * here.variances.noise[:, None, None] / 2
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
    plain = evaluate(paths, equivalent, hardware.parameters, trials)
    return replace(plain, rss=rss, energies=energies, information=information), equivalent
