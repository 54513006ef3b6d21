"""The refinement that all methods use: damped Gauss-Newton on the residual, with the path gains projected out.

For the parameters t, the samples are ``y = A(t) gains + noise`` (25), and the best gains are ``A(t)^+ y`` (26). That
leaves the cost ``|y - A(t) A(t)^+ y|^2``, which is (27) to (30), depending on the ``Paths`` that define t and A.
"""

from dataclasses import dataclass, fields

import numpy as np

from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints, batches, energy

#: Stop when the next step would explain less than this share of the noise power: about 0.01 standard deviations.
_TOLERANCE = 1e-4
#: The longest step, in resolution cells, so that a fit stays on the peak where it started.
STRIDE = 0.5
#: Where starts compete, one is dropped after this many steps if, at its present pace, it would still end with this many
#: times the least residual.
_LEAST_STEPS, _BEHIND = 2, 1.2


@dataclass(eq=False)
class Fit:
    """A fitted model for each row.

    Attributes:
        parameters: (rows, unknowns), as ``Paths`` defines them.
        rss: (rows,), the residual's energy.
        gains: (rows, paths).
        energies: (rows, paths), by how much the residual would grow without each path.
        information: (rows, unknowns, unknowns), the Fisher information times half the noise power.
        gradient: (rows, unknowns), minus half the gradient of ``rss``.
        scale: (rows, unknowns), the size that the information's diagonal has when nothing is degenerate.
        reach: (rows, derivative columns, unknowns), the resolution cells by which each parameter moves each frequency
            and direction.
    """

    parameters: Floats
    rss: Floats
    gains: Complexes
    energies: Floats
    information: Floats
    gradient: Floats
    scale: Floats
    reach: Floats

    def __getitem__(self, rows: Ints | Bools) -> "Fit":
        return Fit(*(array[rows] for array in vars(self).values()))

    def __setitem__(self, rows: Ints | Bools, other: "Fit") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows] = theirs


def freedom(paths: Paths) -> float:
    """The residual's complex degrees of freedom, so that ``rss / freedom`` estimates the noise power."""
    return max(paths.receiver.pilots - paths.count - paths.unknowns / 2, 0.5)


def evaluate(paths: Paths, samples: Complexes, parameters: Floats, trials: Ints) -> Fit:
    """Fit the gains (26) at parameters (rows, unknowns). Row n fits row ``trials[n]`` of samples (trials, pilots)."""
    parts = [
        _evaluate(paths, samples, parameters[rows], trials[rows]) for rows in batches(len(trials), paths.bytes_each)
    ]
    if len(parts) == 1:
        return parts[0]
    return Fit(*(np.concatenate([getattr(fit, part.name) for fit in parts]) for part in fields(Fit)))


def _evaluate(paths: Paths, samples: Complexes, parameters: Floats, trials: Ints) -> Fit:
    count = paths.count
    samples = samples[trials]
    if not paths.doppler:
        samples *= paths.carriers(-parameters)[:, 0]
    columns = paths.columns(parameters, trials)
    conjugate = columns.conj()
    gram = conjugate @ columns.mT
    solver = paths.gain_solver(gram)
    gains = (solver @ (conjugate[:, :count] @ samples[..., None]))[..., 0]
    samples -= (gains[:, None] @ columns[:, :count])[:, 0]
    chain = paths.chain(parameters)
    pulls = (gains[:, paths.owners].conj() * (conjugate[:, count:] @ samples[..., None])[..., 0]).real
    return Fit(
        parameters.copy(),
        np.maximum(energy(samples), 1e-26),
        gains,
        np.abs(gains**2 / solver.diagonal(0, 1, 2)),
        paths.information(gram, solver, gains, chain),
        (pulls[:, None] @ chain)[:, 0],
        paths.scale(gram, gains, chain),
        chain / paths.cells[:, None],
    )


def waveforms(paths: Paths, fit: Fit, trials: Ints | None = None) -> Complexes:
    """The noise-free samples (rows, pilots) of a fit whose rows belong to the trials (rows,)."""
    trials = np.arange(len(fit.rss)) if trials is None else trials
    parts = []
    for rows in batches(len(trials), paths.bytes_each):
        columns = paths.columns(fit.parameters[rows], trials[rows])[:, : paths.count]
        explained = (fit.gains[rows, None] @ columns)[:, 0]
        parts.append(explained if paths.doppler else explained * paths.carriers(fit.parameters[rows])[:, 0])
    return np.concatenate(parts)


def path_waveforms(paths: Paths, fit: Fit, trials: Ints) -> Complexes:
    """Each path's part (rows, paths, pilots) of ``waveforms``."""
    parts = []
    for rows in batches(len(trials), paths.bytes_each):
        shapes = fit.gains[rows, :, None] * paths.columns(fit.parameters[rows], trials[rows])[:, : paths.count]
        parts.append(shapes if paths.doppler else shapes * paths.carriers(fit.parameters[rows]))
    return np.concatenate(parts)


def refine(
    paths: Paths,
    samples: Complexes,
    start: Floats,
    *,
    trials: Ints | None = None,
    fixed_frequency: bool = False,
    in_room: bool = False,
    iterations: int = 20,
    rivals: bool = False,
) -> Fit:
    """Descend to the nearest least-squares fit from each row of ``start`` (rows, unknowns).

    Args:
        samples: (trials, pilots), of unit mean power or less.
        trials: (rows,), the samples that each row fits. By default row n fits trial n.
        fixed_frequency: keep the frequencies as they start.
        in_room: keep the position inside the receiver's room.
        rivals: the rows of a trial compete, so that one that cannot catch up with the best may stop early.
    """
    trials = np.arange(len(start)) if trials is None else trials
    low, high = np.full((2, paths.unknowns), np.inf) * [[-1], [1]]
    if in_room:
        low[-3:], high[-3:] = paths.receiver.room
    fixed = blind_parameters(paths)
    fixed[: paths.frequencies] = fixed_frequency

    fit = evaluate(paths, samples, np.clip(start, low, high), trials)
    active, damping = np.arange(len(start)), np.ones(len(start))
    for done in range(iterations):
        here = fit if len(active) == len(start) else fit[active]
        free = ~fixed[None]
        if in_room:
            free = free & np.where(here.gradient < 0, here.parameters > low, here.parameters < high)
        noise = here.rss / paths.receiver.pilots
        step = _step(here, free, damping[active] * noise)
        expected_drop = np.vecdot(step, here.gradient)
        moving = expected_drop > _TOLERANCE * noise
        if rivals and done >= _LEAST_STEPS:
            expected_rss = here.rss - (iterations - done) * expected_drop
            moving &= expected_rss < _BEHIND * _least_of_its_trial(fit.rss, trials)[active]
        if not moving.any():
            break
        cells = (here.reach @ step[..., None])[moving, :, 0]
        active, noise, step = active[moving], noise[moving], step[moving]
        shorter = STRIDE / np.maximum(np.abs(cells).max(axis=1, keepdims=True), STRIDE)
        tried = evaluate(paths, samples, (fit.parameters[active] + shorter * step).clip(low, high), trials[active])
        better = tried.rss < fit.rss[active]
        if better.all():
            fit[active] = tried
            damping[active] /= 3
            continue
        fit[active[better]] = tried[better]
        # A refused step raises the damping at least to the curvature along it, which halves the next one.
        curvature = np.vecdot(step, (tried.information @ step[..., None])[..., 0]) / np.vecdot(cells, cells)
        damping[active] = np.where(better, damping[active] / 3, np.maximum(4 * damping[active], curvature / noise))
    return fit


def _least_of_its_trial(rss: Floats, trials: Ints) -> Floats:
    least = np.full(trials.max() + 1, np.inf)
    np.minimum.at(least, trials, rss)
    return least[trials]


def _step(fit: Fit, free: Bools, damping: Floats) -> Floats:
    """The Gauss-Newton step (rows, unknowns) of the free parameters. ``damping`` (rows,) charges for moved cells."""
    matrix = fit.information + damping[:, None, None] * (fit.reach.mT @ fit.reach)
    identity = np.eye(free.shape[1])
    matrix = matrix * (free[:, :, None] * free[:, None, :] + 1e-12 * identity) + 1e-150 * identity
    return np.linalg.solve(matrix, (fit.gradient * free)[..., None])[..., 0]


def blind_parameters(paths: Paths) -> Bools:
    """Which parameters (unknowns,) are cosines along an axis on which their panel measures nothing."""
    fixed = np.zeros(paths.unknowns, bool)
    if not paths.position:
        for number, aperture in enumerate(paths.receiver.apertures):
            first = paths.frequencies + number * paths.receiver.parts
            fixed[first : first + 2] = aperture.blind
    return fixed


def evidence(paths: Paths, worse: Floats, better: Floats) -> Floats:
    """The log likelihood ratio of two fits, from their residual energies, with the noise power unknown.

    Where the better fit only adds one path of known waveform that is not there, this is a unit exponential.
    """
    return freedom(paths) * np.log(worse / better)
