"""Computing one chunk of trials: simulate the samples, run a method, and compare its estimates with the truth."""

import contextlib
import functools
import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from ...estimators.estimates import Estimates, Settings
from ...estimators.own.estimator import MethodFailure
from ...estimators.registry import Method
from ...estimators.search.shared_results import sharing_searches
from ...estimators.silent_panels import without_silent_panels
from ...model.aimed_beams import Beams, first_stage_blocks
from ...model.channel import draw_over_the_floor, draw_trials
from ...model.drawn_channels import DrawnChannels
from ...model.signal_model import Paths
from ...model.site import Site, site_of
from ...scenario.schema import Scenario
from ...support.arrays import Complexes, batches
from ..outcomes import blank_outcomes, enter_bounds, enter_capacity, enter_errors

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


def draw_chunk(site: Site, chunk: int, *, over_the_floor: bool, seed: int | None = None) -> DrawnChannels:
    """All trials of a chunk, at the scenario's UE or each at its own place. ``seed`` is as in ``RandomStreams``."""
    return (draw_over_the_floor if over_the_floor else draw_trials)(site, chunk, chunk_size(chunk), seed)


@functools.cache
def code_version() -> str:
    """A digest of the source that a chunk's numbers depend on."""
    root = Path(__file__).parent.parent.parent
    parts = ("support", "scenario", "propagation", "model", "estimators", "bounds")
    files = [path for part in parts for path in sorted((root / part).rglob("*.py"))]
    source = b"".join(path.read_bytes() for path in [*files, root / "studies" / "outcomes.py", Path(__file__)])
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
    over_the_floor: bool = False

    @functools.cached_property
    def key(self) -> str:
        """The task's name in the cache: a digest of all that can change its outcomes.

        No digest can cover all that a user's own method may read. So its outcomes are never cached.
        """
        own = self.scenario.own_profiles
        keys = self.scenario.to_dict() | {"name": "", "profiles": own.digest if own else None}
        keys.pop("route", None)
        settings = vars(self.settings) if self.method.tests_los else None
        return hashlib.sha256(
            json.dumps([versions(), keys, self.method.name, settings, self.chunk, self.over_the_floor]).encode()
        ).hexdigest()


def run_tasks(tasks: Sequence[Task], progress: Callable[[int], None] = lambda _: None) -> list[np.ndarray]:
    """The outcomes (trials,) of each task. All tasks must have the same scenario and chunk, and so the same samples.

    Args:
        progress: where a task is computed in several batches, it is told after each how many trials are done.
    """
    first = tasks[0]
    trials = draw_chunk(site_of(first.scenario), first.chunk, over_the_floor=first.over_the_floor)
    with contextlib.nullcontext() if first.method.own else sharing_searches():
        return [_outcomes(task, trials, progress) for task in tasks]


def _batches_for(method: Method, trials: DrawnChannels) -> Iterator[slice]:
    """The rows that the method gets at once: all, unless its beams take much memory or its trials much time."""
    if method.adapt:
        return batches(len(trials), 256 * sum(panel.size for panel in trials.receiver.panels), 48 << 20)
    is_slow = method.fits_reflections and trials.site.reflects
    return batches(len(trials), 1, _SLOW_BATCH if is_slow else CHUNK)


def _outcomes(task: Task, trials: DrawnChannels, progress: Callable[[int], None]) -> np.ndarray:
    method, outcomes = task.method, blank_outcomes(trials.site, len(trials))
    for rows in _batches_for(method, trials) if trials.receiver.apertures else ():
        some, receiver = trials[rows], trials.receiver
        try:
            found, beams = estimate(method, some, task.settings, over_the_floor=task.over_the_floor)
        except MethodFailure as failure:
            raise failure.among(chunk_start(task.chunk) + some.numbers) from failure.__cause__
        enter_errors(outcomes[rows], method, found, some.site, receiver, task.scenario.radio.cfo_hz)
        enter_capacity(outcomes[rows], found, some)
        if beams or task.over_the_floor:
            responses = beams.responses(receiver) if beams else None
            paths = Paths(receiver, task.scenario.channel.los, doppler=method.doppler, responses=responses)
            enter_bounds(outcomes[rows], some.site, paths)
        if rows.stop < len(trials):
            progress(rows.stop)
    return outcomes


def estimate(
    method: Method, trials: DrawnChannels, settings: Settings, *, over_the_floor: bool
) -> tuple[Estimates, Beams | None]:
    """Run a method on the trials. It gets the receiver and the samples, and nothing else that could reveal the truth.

    A method that aims its own beams can ask for more samples under them. Those beams are returned with the estimates.
    Over the floor the receiver has all panels, as on a recording, and not only those that serve the UE.
    """
    receiver, samples = trials.receiver, trials.samples()
    if method.adapt is None:
        run = without_silent_panels if over_the_floor else Method.run
        return run(method, receiver, samples, settings), None
    asked = []

    def measure(beams: Beams) -> Complexes:
        asked.append(beams)
        return trials.samples_under(beams.settings, beams.order)

    first = samples[:, : first_stage_blocks(receiver.blocks) * receiver.code_length]
    return method.adapt(receiver, first, measure, settings), asked[0]
