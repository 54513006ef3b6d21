"""Without a floor plan, tell which of each panel's paths is the direct one, by where their rays intersect.

A *choice* names one path of each panel, or none. Its score is a log likelihood ratio: how closely its rays intersect in
the room, against rays that point anywhere, with a prior that favours a panel's strong paths.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ...model.panel.geometry import intersect_rays
from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Floats, Ints, wrap
from ..fitting.position_from_directions import Directions, PositionFit, fit_position
from ..integrity.reliability import OTHER_PATH, rays_intersect
from .ray_estimate import RayEstimate, excess
from .ray_fit import RayFit

NONE = -1
#: A direct path is looked for among so many of a panel's strongest, and rays are crossed between so many panels.
_PATHS, _CROSSED = 5, 5
#: The prior that a panel's direct path is blocked, and the power of the amplitudes by which its paths share the rest.
_BLOCKED, _FAVOUR = 0.05, 4
#: A mirror image of the UE is further from every panel than the UE is. The further of two such points pays this much.
_IMAGE_PENALTY = 6.0
#: Rays too close to tell apart leave heavier tails than a Gaussian's: Student's, with so many degrees of freedom.
_TAILS = 8
#: Points further apart than this squared Mahalanobis distance are rivals.
_APART = 25.0
#: Three or more rays may miss by this many times the variance that their fit claims.
_MOST_INFLATION = 100


@dataclass(frozen=True, eq=False)
class PanelPaths:
    """A panel's strongest pairs of an incoming and an outgoing ray, each taken as if it came straight from the BS.

    Attributes:
        directions, covariances: (paths, parts) and (paths, parts, parts).
        priors: (paths,), the log of each one's probability to be the direct path.
        excess: the strongest one's log likelihood beyond chance.
        outgoing: (paths,), each one's outgoing ray.
    """

    directions: Floats
    covariances: Floats
    priors: Floats
    excess: float
    outgoing: Ints


def panel_paths(fit: RayFit, number: int) -> PanelPaths:
    panel = fit.panels[number]
    rays, parts = panel.rays, len(panel.rays.aperture.arrival)
    pairs = np.array(list(itertools.product(np.flatnonzero(rays.incoming), np.flatnonzero(~rays.incoming))))
    amplitudes = np.abs(rays.gains[pairs].prod(axis=1)) + 1e-300
    order = np.argsort(-amplitudes, kind="stable")[:_PATHS]
    pairs, weights = pairs[order], (amplitudes[order] / amplitudes.max()) ** _FAVOUR + 1e-300
    sums = np.zeros((len(pairs), parts, len(fit.covariance)))
    for row, ray in zip(*np.nonzero(pairs), strict=True):
        sums[row, np.arange(parts), panel.direction_columns(pairs[row, ray])[:parts]] = 1
    directions = rays.directions[pairs, :parts].sum(axis=1) - rays.aperture.arrival
    directions[:, :2] = rays.aperture.panel.fold(directions[:, :2])
    priors = np.log((1 - _BLOCKED) * weights / weights.sum())
    return PanelPaths(
        directions, sums @ fit.covariance @ sums.mT, priors, excess(fit, number, pairs[:1, 1])[0], pairs[:, 1]
    )


def _chosen(paths: list[PanelPaths], choices: Ints) -> Directions:
    """The directions of the choices (rows, panels). A panel without a choice gets its strongest path's."""
    parts, picks = paths[0].directions.shape[1], np.maximum(choices, 0).T
    covariance = np.zeros((len(choices), parts * len(paths), parts * len(paths)))
    for number, (own, pick) in enumerate(zip(paths, picks, strict=True)):
        block = slice(number * parts, (number + 1) * parts)
        covariance[:, block, block] = own.covariances[pick]
    return Directions(np.hstack([own.directions[pick] for own, pick in zip(paths, picks, strict=True)]), covariance)


def _in_room(receiver: Receiver, points: Floats, slack: Floats | float) -> Bools:
    return np.all((points > receiver.room[0] - slack) & (points < receiver.room[1] + slack), axis=1)


def _crossings(receiver: Receiver, paths: list[PanelPaths]) -> tuple[Ints, Floats]:
    """Choices (rows, panels) of two paths, or of one whose curvature gives a range, and their points (rows, 3)."""
    detected = [number for number, own in enumerate(paths) if own.excess > OTHER_PATH]
    detected = sorted(detected, key=lambda number: -paths[number].excess)[:_CROSSED]
    choices, points = [np.zeros((0, len(paths)), int)], [np.zeros((0, 3))]
    for numbers in itertools.combinations(detected, 1 if len(paths) == 1 else 2):
        picks = np.array(list(itertools.product(*(range(len(paths[number].directions)) for number in numbers))))
        directions = [paths[number].directions[pick] for number, pick in zip(numbers, picks.T, strict=True)]
        panels = [receiver.panels[number] for number in numbers]
        rays = np.stack([panel.ray(direction) for panel, direction in zip(panels, directions, strict=True)], axis=1)
        if len(numbers) == 1:
            points.append(panels[0].centre + rays[:, 0] / np.maximum(directions[0][:, 2:], 1e-6))
        else:
            points.append(intersect_rays(np.array([panel.centre for panel in panels]), rays))
        choices.append(np.full((len(picks), len(paths)), NONE))
        choices[-1][:, list(numbers)] = picks
    near = _in_room(receiver, np.vstack(points), (receiver.room[1] - receiver.room[0]) / 4)
    return np.vstack(choices)[near], np.vstack(points)[near]


def _direction_volume(receiver: Receiver, number: int) -> float:
    """The volume of all directions that a reflected path may have, over which its prior is uniform."""
    return math.pi * (receiver.panels[number].shells[-1] if receiver.parts == 3 else 1)


def _agreeing(receiver: Receiver, paths: list[PanelPaths], points: Floats, covariance: Floats) -> Ints:
    """Choose (rows, panels) each panel's path that points at the points (rows, 3), m, within their covariance."""
    model, parameters = Paths(receiver, los=False, position=True), np.insert(points, 0, 0, axis=1)
    slopes, parts = model.chain(parameters)[:, model.count :, 1:], receiver.parts
    spread = slopes @ covariance @ slopes.mT + receiver.direction_errors(points)
    choices = np.full((len(points), len(paths)), NONE)
    for number, (own, panel) in enumerate(zip(paths, receiver.panels, strict=True)):
        block = slice(number * parts, (number + 1) * parts)
        misses = own.directions - model.directions(parameters)[:, number, None]
        misses[..., :2] = wrap(misses[..., :2], panel.wavelength / panel.spacing)
        total = spread[:, None, block, block] + own.covariances
        squares = np.vecdot(misses, np.linalg.solve(total, misses[..., None])[..., 0])
        scores = own.priors + _fit_score(squares, parts) - np.linalg.slogdet(2 * np.pi * total)[1] / 2
        agrees = scores.max(axis=1) + math.log(_direction_volume(receiver, number)) > math.log(_BLOCKED)
        choices[:, number] = np.where(
            agrees & (own.excess > OTHER_PATH) & panel.faces(points), scores.argmax(axis=1), NONE
        )
    return choices


def _fit_score(squares: Floats, freedom: Floats | int) -> Floats:
    """The log likelihood of squared Mahalanobis distances. Far out it falls in proportion to the distance."""
    return -(_TAILS + freedom) / 2 * np.log1p(squares / _TAILS) - np.sqrt(squares) / 4


def _scores(receiver: Receiver, paths: list[PanelPaths], choices: Ints, located: PositionFit) -> Floats:
    """The log likelihood (rows,) of each choice (rows, panels), against the case that no path is direct."""
    used, parts, surveyed = choices != NONE, receiver.parts, receiver.direction_errors(located.points)
    scores = _fit_score(np.maximum(located.misses, 0), used.sum(axis=1) * parts - 3)
    scores += np.linalg.slogdet(2 * np.pi * located.covariance)[1] / 2 - np.log(np.diff(receiver.room, axis=0)).sum()
    for number, own in enumerate(paths):
        block, pick = slice(number * parts, (number + 1) * parts), choices[:, number]
        narrow = np.linalg.slogdet(2 * np.pi * (own.covariances[pick] + surveyed[:, block, block]))[1] / 2
        scores += used[:, number] * (
            own.priors[pick] + math.log(_direction_volume(receiver, number) / _BLOCKED) - narrow
        )

    ranges = np.stack([panel.local(located.points)[1][:, 0] for panel in receiver.panels], axis=1)
    further = np.all(~used[:, None] | ((ranges[:, None] > ranges) & (choices[:, None] != choices) & used), axis=2)
    return scores - _IMAGE_PENALTY * np.any(further & (scores > scores[:, None] - _IMAGE_PENALTY), axis=1)


def _choices(receiver: Receiver, paths: list[PanelPaths], guess: Floats) -> tuple[Ints, Floats]:
    """All choices (rows, panels) worth a score, and where to start their points (rows, 3)."""
    choices, points = _crossings(receiver, paths)
    if len(choices):
        located = fit_position(receiver, _chosen(paths, choices), points, choices == NONE)
        kept = _in_room(receiver, located.points, receiver.room[1] - receiver.room[0])
        choices, points = choices[kept], located.points[kept]
    if len(choices):
        choices = np.where(choices == NONE, _agreeing(receiver, paths, points, located.covariance[kept]), choices)
    if np.isfinite(guess).all():
        # Where the panels are blind along an axis or have grating lobes, only the ordinary search finds the crossing.
        beam = np.mean([panel.cell[0] * math.dist(panel.centre, guess) for panel in receiver.panels])
        choices = np.vstack([_agreeing(receiver, paths, guess[None], np.eye(3)[None] * (beam / 4) ** 2), choices])
        points = np.vstack([guess, points])
    firsts = np.unique(choices, axis=0, return_index=True)[1]
    firsts = firsts[np.sum(choices[firsts] != NONE, axis=1) >= min(len(paths), 2)]
    return choices[firsts], points[firsts]


def _ray_estimate(
    fit: RayFit, paths: list[PanelPaths], choice: Ints, point: Floats, covariance: Floats, margin: float
) -> RayEstimate:
    directions = _chosen(paths, choice[None])
    deviations = np.sqrt(directions.covariance[0].diagonal()).reshape(len(paths), -1)[:, :2]
    excesses = np.array([own.excess for own in paths])
    detected = (choice != NONE) & (excesses > OTHER_PATH)
    return RayEstimate(
        fit,
        point,
        covariance,
        directions.values.reshape(len(paths), -1),
        deviations,
        detected,
        excesses[detected],
        margin,
        direct_rays=tuple(int(own.outgoing[max(pick, 0)]) for own, pick in zip(paths, choice, strict=True)),
    )


def identify_direct_paths(
    receiver: Receiver, fit: RayFit, guess: Floats, *, position: bool
) -> tuple[RayEstimate, float]:
    """Estimate from a fit of free rays, and return too the log likelihood that their intersection adds to the fit's.

    Args:
        guess: (3,), m, the ordinary search's position. It stands, with no margin, where no rays intersect.
        position: whether the panels can give one. If not, the strongest path is taken to be direct.
    """
    paths = [panel_paths(fit, number) for number in range(len(fit.panels))]
    strongest, unknown = np.zeros(len(paths), int), np.full((3, 3), np.nan)
    if not position:
        priors = np.append(paths[0].priors, -np.inf)
        # A reflection 3 dB under the strongest path leaves as much doubt as a rival position may.
        return _ray_estimate(fit, paths, strongest, guess, unknown, (priors[0] - priors[1]) * math.log(100, 4)), 0

    choices, starts = _choices(receiver, paths, guess)
    if not len(choices):
        return _ray_estimate(fit, paths, strongest, guess, unknown, -math.inf), 0
    located = fit_position(receiver, _chosen(paths, choices), starts, choices == NONE)
    deviations = np.sqrt(np.abs(located.covariance.diagonal(0, 1, 2)))
    in_front = np.stack([panel.faces(located.points) for panel in receiver.panels], axis=1) | (choices == NONE)
    possible = _in_room(receiver, located.points, 4 * deviations) & in_front.all(axis=1)
    scores = np.where(possible, _scores(receiver, paths, choices, located), -np.inf)
    best = int(scores.argmax())
    if not scores[best] > 0:
        return _ray_estimate(fit, paths, strongest, guess, unknown, -math.inf), 0

    used, covariance = int(np.sum(choices[best] != NONE)), located.covariance[best]
    if not rays_intersect(located.misses[best], used * receiver.parts):
        # A reflection within a direct ray's lobe shifts it unseen. Three rays still meet too closely for chance.
        inflation = located.misses[best] / (used * receiver.parts - 3 + 1e-9)
        if used < 3 or inflation > _MOST_INFLATION:
            return _ray_estimate(fit, paths, choices[best], located.points[best], covariance, -math.inf), 0
        covariance = covariance * inflation
    apart = located.points - located.points[best]
    spreads = np.linalg.pinv(located.covariance + covariance, hermitian=True)
    rivals = np.vecdot(apart, (spreads @ apart[..., None])[..., 0]) > _APART
    margin, point = scores[best] - scores[rivals].max(initial=0), located.points[best].clip(*receiver.room)
    if used == 2 < sum(own.excess > OTHER_PATH for own in paths):
        # Where one panel carries reflections alone so may another, and two of many rays often meet by chance.
        margin = -math.inf
    return _ray_estimate(fit, paths, choices[best], point, covariance, margin), float(scores[best])
