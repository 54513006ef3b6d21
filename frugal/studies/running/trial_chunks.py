"""Computing one chunk of trials: simulate the samples, run a method, and compare its estimates with the truth."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy

from ...bounds.fisher_information import angle_variances, bound_covariance
from ...estimators.estimates import Estimates, Settings
from ...estimators.own.estimator import MethodFailure
from ...estimators.registry import Method
from ...estimators.search.shared_results import sharing_searches
from ...model.aimed_beams import Beams, first_stage_blocks
from ...model.channel import draw_trials
from ...model.drawn_channels import DrawnChannels
from ...model.panel.geometry import angles_deg, front_direction
from ...model.signal_model import Paths
from ...model.site import site_of
from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats, batches, wrap
from ...support.linear_algebra import trace

#: Trials in the first chunks, and in all later ones. A small first chunk shows every curve soon.
_FIRST_CHUNKS = (20, 80)
CHUNK = 100
#: A fit of the reflections can take half a second a trial. It gets so many at once, so that the progress keeps moving.
_SLOW_BATCH = 10


def chunk_size(chunk: int) -> int:
    return _FIRST_CHUNKS[chunk] if chunk < len(_FIRST_CHUNKS) else CHUNK


def chunk_start(chunk: int) -> int:
    """The index of the chunk's first trial, from 0."""
    return sum(_FIRST_CHUNKS[:chunk]) + CHUNK * max(0, chunk - len(_FIRST_CHUNKS))


def chunk_count(trials: int) -> int:
    """The number of chunks that hold this many trials. The last is computed whole, so a longer run can reuse it."""
    return 1 if trials <= _FIRST_CHUNKS[0] else 1 + -(-trials // CHUNK)


@functools.cache
def code_version() -> str:
    """A digest of the source that a chunk's numbers depend on."""
    root = Path(__file__).parent.parent.parent
    parts = ("support", "scenario", "propagation", "model", "estimators", "bounds")
    files = [path for part in parts for path in sorted((root / part).rglob("*.py"))]
    source = b"".join(path.read_bytes() for path in [*files, Path(__file__)])
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()[:16]


def versions() -> dict[str, str]:
    """The versions of all code that a chunk's numbers depend on. Workers and cached chunks must match them."""
    return {"frugal-ris": code_version(), "NumPy": np.__version__, "SciPy": scipy.__version__}


@dataclass(frozen=True)
class Task:
    """One method on one chunk of trials. Its fields are all the input that the outcomes depend on."""

    scenario: Scenario
    method: Method
    settings: Settings
    chunk: int

    @functools.cached_property
    def key(self) -> str:
        """The task's name in the cache: a digest of all that can change its outcomes.

        No digest can cover all that a user's own method may read. So its outcomes are never cached.
        """
        own = self.scenario.own_profiles
        keys = self.scenario.to_dict() | {"name": "", "profiles": own.digest if own else None}
        settings = vars(self.settings) if self.method.tests_los else None
        return hashlib.sha256(
            json.dumps([versions(), keys, self.method.name, settings, self.chunk]).encode()
        ).hexdigest()


def outcome_type(panels: int) -> np.dtype:
    """The dtype of one trial's outcome. NaN marks what does not apply.

    Fields:
        position: (3,), the estimate, m.
        angle_errors: (panels, 2), the errors in azimuth and elevation, degrees.
        cfo_error: Hz.
        statistic, los: the LoS test's statistic, and 1 if it declared a direct path.
        reliable: 1 if the method gave a position and flagged it as reliable.
        distance2: the squared Mahalanobis distance to the truth, under the covariance that the method reports.
        capacity, limit: bit/s/Hz, with the panels aimed at the estimate and at the truth.
        velocity_error, rank: the error in m/s along the axes on which the velocity shows, and the number of these.
        angle_bounds2, peb2, cfo_bound2: the squared bounds, only for methods whose beams differ from trial to trial.
    """
    numbers = ("cfo_error", "statistic", "los", "reliable", "distance2", "capacity", "limit", "velocity_error", "rank")
    fields = [("position", float, (3,)), ("angle_errors", float, (panels, 2)), ("angle_bounds2", float, (panels, 2))]
    return np.dtype([*fields, *((name, float) for name in (*numbers, "peb2", "cfo_bound2"))])


def run_tasks(tasks: Sequence[Task], progress: Callable[[int], None] = lambda _: None) -> list[np.ndarray]:
    """The outcomes (trials,) of each task. All tasks must have the same scenario and chunk, and so the same samples.

    Args:
        progress: where a task is computed in several batches, it is told after each how many trials are done.
    """
    trials = draw_trials(site_of(tasks[0].scenario), tasks[0].chunk, chunk_size(tasks[0].chunk))
    with sharing_searches():
        return [_outcomes(task, trials, progress) for task in tasks]


def _batches_for(method: Method, trials: DrawnChannels) -> Iterator[slice]:
    """The rows that the method gets at once: all, unless its beams take much memory or its trials much time."""
    if method.adapt:
        return batches(len(trials), 256 * sum(panel.size for panel in trials.receiver.panels), 48 << 20)
    is_slow = method.fits_reflections and trials.site.reflects
    return batches(len(trials), 1, _SLOW_BATCH if is_slow else CHUNK)


def _outcomes(task: Task, trials: DrawnChannels, progress: Callable[[int], None]) -> np.ndarray:
    method = task.method
    outcomes = np.empty(len(trials), outcome_type(len(task.scenario.ris)))
    outcomes.view(float)[:] = np.nan
    if trials.receiver.apertures:
        for rows in _batches_for(method, trials):
            try:
                found, beams = estimate(method, trials[rows], task.settings)
            except MethodFailure as failure:
                raise failure.after(chunk_start(task.chunk) + rows.start) from failure.__cause__
            _score(trials[rows], found, outcomes[rows])
            if method.own:
                outcomes["reliable"][rows], outcomes["los"][rows] = np.nan, found.statistic
            if beams:
                _own_bounds(trials[rows], beams, outcomes[rows])
            if rows.stop < len(trials):
                progress(rows.stop)
    return outcomes


def estimate(method: Method, trials: DrawnChannels, settings: Settings) -> tuple[Estimates, Beams | None]:
    """Run a method on the trials. It gets the receiver and the samples, and nothing else that could reveal the truth.

    A method that aims its own beams can ask for more samples under them. Those beams are returned with the estimates.
    """
    receiver, samples = trials.receiver, trials.samples()
    if method.adapt is None:
        return method.run(receiver, samples, settings), None
    asked = []

    def measure(beams: Beams) -> Complexes:
        asked.append(beams)
        return trials.samples_under(beams.settings, beams.order)

    first = samples[:, : first_stage_blocks(receiver.blocks) * receiver.code_length]
    return method.adapt(receiver, first, measure, settings), asked[0]


def _true_directions(trials: DrawnChannels) -> Floats:
    """(1, panels, parts): the true direction from each panel to the UE, which all trials share."""
    position = trials.site.points
    return np.stack(
        [panel.direction_cosines(position)[:, : trials.receiver.parts] for panel in trials.receiver.panels], axis=1
    )


def _mahalanobis_squared(errors: Floats, covariances: Floats) -> Floats:
    """(n,), for errors (n, 3) and covariances (n, 3, 3). It is NaN where the method reports no covariance.

    A fit to noise peaks can leave a singular covariance. Its region is flat and misses the truth, so that is infinite.
    """
    reported = np.isfinite(covariances).all(axis=(1, 2))
    distances = np.where(reported, np.inf, np.nan)
    regular = np.flatnonzero(reported)[np.linalg.slogdet(covariances[reported]).sign > 0]
    weighted = np.linalg.solve(covariances[regular], errors[regular, :, None])[..., 0]
    distances[regular] = np.vecdot(errors[regular], weighted)
    return distances


def _score(trials: DrawnChannels, found: Estimates, outcomes: np.ndarray) -> None:
    """Compare the estimates with the truth, and fill ``outcomes`` (trials,) with the result."""
    scenario, panels, truth = trials.site.scenario, trials.receiver.panels, _true_directions(trials)
    outcomes["position"], outcomes["statistic"] = found.position, found.statistic
    outcomes["los"], outcomes["reliable"] = found.los, found.reliable & np.isfinite(found.position[:, 0])
    outcomes["cfo_error"] = wrap(found.cfo_hz - scenario.radio.cfo_hz, 1 / scenario.radio.symbol_s)
    errors = angles_deg(front_direction(found.directions)) - angles_deg(front_direction(truth))
    outcomes["angle_errors"][:, [panel.index for panel in panels]] = wrap(errors, 360)

    placed = np.isfinite(found.position[:, 0])
    miss = found.position[placed] - scenario.ue.position_m
    outcomes["distance2"][placed] = _mahalanobis_squared(miss, found.covariance[placed])

    axes = np.nan_to_num(found.velocity_axes)
    outcomes["velocity_error"] = np.linalg.norm(found.velocity - axes.mT @ axes @ scenario.ue.velocity_m_s, axis=1)
    outcomes["rank"] = np.where(
        np.isnan(outcomes["velocity_error"]), np.nan, np.isfinite(found.velocity_std).sum(axis=1)
    )

    aims = np.nan_to_num(found.directions)
    for number, panel in enumerate(panels):
        aims[placed, number] = panel.direction_cosines(found.position[placed])[:, : aims.shape[2]]
    outcomes["capacity"], outcomes["limit"] = trials.capacity(aims), trials.capacity(truth)


def _own_bounds(trials: DrawnChannels, beams: Beams, outcomes: np.ndarray) -> None:
    """Fill ``outcomes`` (trials,) with each trial's bounds under the beams that the method chose in it."""
    scenario, receiver = trials.site.scenario, trials.receiver
    site = trials.site.at(trials.site.points.repeat(len(trials), axis=0))
    paths = Paths(receiver, scenario.channel.los, responses=beams.responses(receiver))
    variances = angle_variances(paths, bound_covariance(site, paths), _true_directions(trials))
    outcomes["angle_bounds2"][:, [panel.index for panel in receiver.panels]] = variances
    full = bound_covariance(site, replace(paths, position=True))
    outcomes["peb2"], outcomes["cfo_bound2"] = trace(full[:, 1:, 1:]), full[:, 0, 0] / receiver.symbol_s**2
