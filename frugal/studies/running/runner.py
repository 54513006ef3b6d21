"""Running a study: choosing which chunk of trials comes next, and adding the finished ones to their cells.

Each cell takes its chunks in order, however they finish. So the results do not depend on the workers or on the cache.
"""

import heapq
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ...errors import InputError
from ...estimators.own.estimator import MethodFailure
from ...estimators.search.memory_use import search_bytes
from ...model.impairments.registry import impairments_in
from ...model.receiver_setup import apertures_key, profile_bytes
from ...model.scene_warnings import dead_panels
from ...model.site import Site, site_of
from ...scenario.schema import Scenario
from ...scenario.value_checks import whole
from ...support.memory import available_bytes, core_count, require_memory
from ..metrics import Tally
from ..outcomes import outcome_type
from ..results import Results, gather, tallies_for
from ..study import RECORDED, Cell, Study
from .cache import Cache
from .executors import Executor, dask_workers, local_workers
from .shared_searches import Job, SharedSearches
from .trial_chunks import CHUNK, Task, chunk_count, chunk_size, chunk_start

MAX_WORKERS = 256
#: Progress is reported at least this often, also while no job finishes.
_REPORT_S = 0.2
#: A thread's stack, malloc arena and BLAS buffer count against an address-space limit, beside its batches.
_THREAD_BYTES = 200 << 20


def memory_needed(cells: Sequence[Cell], trials: int, workers: int, *, many_places: bool) -> int:
    """The peak memory in bytes: the largest point's tables, a chunk for each worker, and what is kept of each trial."""
    largest = 0
    for cell in {(cell.scenario.ris, cell.scenario.radio.pilots, cell.method.name): cell for cell in cells}.values():
        scenario, panels = cell.scenario, cell.site.panels
        blocks, sizes = scenario.coded_blocks(), [panel.size for panel in panels]
        tables = search_bytes(panels, blocks, spherical=scenario.channel.spherical and cell.method.joint)
        own_hops = many_places or any(impairment.changes_elements for impairment in impairments_in(cell.site))
        hops = 4 * sum(sizes) + 3 * max(sizes) if own_hops else 0
        chunk = _THREAD_BYTES + 16 * CHUNK * (hops + scenario.radio.pilots * (24 + 2 * len(panels)))
        largest = max(
            largest, profile_bytes(scenario, blocks) + tables * (3 if cell.method.adapt else 2) // 2 + workers * chunk
        )
    return largest + trials * ((40 if many_places else 16) * len(cells) + 32)


class _Queued(NamedTuple):
    """A chunk that a cell needs. The least of these tuples is taken first."""

    needs_computing: bool
    rank: tuple[float, ...]
    cell_index: int
    chunk: int
    task: Task


def _has_a_path(site: Site, study: Study) -> bool:
    return any(map(site.bs_share, site.panels)) if study.many_places else bool(site.panels_in_sight)


def _turns(scenario: Scenario, study: Study, cells: Sequence[Cell]) -> list[tuple[int, int, float]]:
    """For each cell: the turn of the tables that it needs, its steps from the scene's own value, and its value.

    A sweep over the panels or the pilots needs new tables at each point. Those nearest to the scene go first.
    """
    axis = study.axis
    nearest = axis.values.index(axis.nearest(scenario))
    steps_at = {value: abs(place - nearest) for place, value in enumerate(axis.values)}
    needs = [(apertures_key(cell.scenario), cell.point[axis.name]) for cell in cells]
    outwards = sorted(needs, key=lambda need: (steps_at[need[1]], -need[1]))
    turn_of = {tables: turn for turn, tables in enumerate(dict.fromkeys(tables for tables, _ in outwards))}
    return [(turn_of[tables], steps_at[value], value) for tables, value in needs]


class Run:
    """A study under way. It is checked when it is made, before any work starts.

    Attributes:
        done, total: numbers of trials over all cells. The total falls when a point stops early.
        reused: how many of the done trials came from the cache.
    """

    def __init__(self, scenario: Scenario, study: Study, workers: int | None = None, *, watched: bool = False) -> None:
        """A ``watched`` run draws its curves as it goes. It finishes all first chunks before it starts later ones."""
        self.scenario, self.study, self._is_watched = scenario, study, watched
        self.workers = core_count() if workers is None else whole(workers, 1, MAX_WORKERS, "workers")
        self.cells = cells = study.cells(scenario)
        for method in study.own_methods:
            if method.estimate is None:
                raise InputError(
                    f"{method.name} is somebody's own method, and its code is not given. Give it as FILE.py:FUNCTION.",
                    "methods",
                )
        if study.places == RECORDED:
            raise InputError("recorded places can be scored, but not run. Use floor.", "places")
        if not any(_has_a_path(cell.site, study) for cell in cells):
            first = dead_panels(site_of(scenario))[0].text
            raise InputError(f"The position is not identifiable: no panel carries a path. {first}")
        while workers is None and self.workers > 1 and self._memory(study.trials, self.workers) > available_bytes():
            self.workers //= 2
        require_memory(self._memory(study.trials, self.workers), "This scene and study")
        self._tallies = tallies_for(study, cells)
        self._turns = _turns(scenario, study, cells)
        # For each cell: the chunk that its tally takes next, and the later chunks that have finished before it.
        self._next_chunk = [0] * len(cells)
        self._early: list[dict[int, np.ndarray]] = [{} for _ in cells]
        self._queue: list[_Queued] = []
        # For each job under way, the chunks that wait for it, each with the place of its outcomes in the job's result.
        self._under_way: dict[Job, list[tuple[_Queued, int]]] = {}
        self._cache = Cache(enabled=False)
        self._failure: tuple[_Queued, InputError] | None = None
        self.done, self.reused, self.total = 0, 0, study.trials * len(cells)

    def _memory(self, trials: int, workers: int) -> int:
        return memory_needed(self.cells, trials, workers, many_places=self.study.many_places)

    def results(self) -> Results:
        """The results so far. While a watched run's first round goes on, they lack the budgets that add no curve."""
        hurried = self._is_watched and self.done < self.total and self.done <= chunk_size(0) * len(self.cells)

        def has_budget(tally: Tally) -> bool:
            return tally.trials > 0 and not (hurried and tally.is_ideal)

        return gather(self.scenario, self.study, self._tallies, complete=self.done == self.total, has_budget=has_budget)

    def finish(
        self,
        *,
        cache: bool = True,
        scheduler: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        shared: SharedSearches | None = None,
    ) -> Results:
        """Run all trials and return the results.

        Args:
            cache: whether to read and write the cache of finished chunks.
            scheduler: the address of a Dask scheduler, in place of local workers.
            progress: is called with ``done`` and ``total``, after each chunk and a few times a second.
            shared: from ``shared_searches_of``, if this is one of several runs that should compute common tasks once.
        """
        workers = dask_workers(scheduler) if scheduler else local_workers(self.workers, self._memory(0, 1))
        with threadpool_limits(1), workers as executor:
            self._cache = Cache(cache)
            try:
                self._drive(executor, shared or shared_searches_of([self]), progress or (lambda *_: None))
            finally:
                self._cache.close()
        return self.results()

    def _drive(self, executor: Executor, shared: SharedSearches, progress: Callable[[int, int], None]) -> None:
        """Queue each cell's first chunk. Then hand out chunks and collect outcomes in turn, until none is left.

        If a user's method fails, the chunks under way are still collected, so that no finished work is lost.
        """
        reported = 0

        def report() -> None:
            """Count the trials of unfinished chunks too, so that the progress moves while a slow chunk is computed."""
            nonlocal reported
            reported = max(reported, self.done + executor.unfinished_trials())
            progress(min(reported, self.total - (self.done < self.total)), self.total)

        for index in range(len(self.cells)):
            self._enqueue(index, 0)
        while (self._queue and not self._failure) or self._under_way:
            if not self._failure:
                self._hand_out(executor, shared, report)
            self._collect(shared)
            executor.pace(self.done - self.reused, self.left_in_first_round() or self.total - self.done)
            report()
        if self._failure:
            raise self._failure[1]

    def left_in_first_round(self) -> int:
        """The trials that are missing until every cell has its first chunk.

        While these take only a moment, starting further processes would delay the first whole curves.
        """
        return chunk_size(0) * self._next_chunk.count(0)

    def _hand_out(self, executor: Executor, shared: SharedSearches, report: Callable[[], None]) -> None:
        """Take chunks off the queue until the executor is full.

        A chunk joins a job that already includes it, or else is read from the cache, or else starts a new job.
        """
        slots = executor.slots()
        while self._queue:
            claim = shared.claim(self._queue[0].task)
            if claim is None and (len(self._under_way) >= slots or self._must_wait(self._queue[0])):
                return
            queued = heapq.heappop(self._queue)
            if not self._is_checkpoint(queued.chunk):
                self._enqueue(queued.cell_index, queued.chunk + 1)
            if claim is None and self._add_from_cache(queued):
                report()
            else:
                job, place = claim or shared.start(queued.task, executor, self._cache)
                self._under_way.setdefault(job, []).append((queued, place))

    def _must_wait(self, queued: _Queued) -> bool:
        """Whether this later chunk would take the cores from first chunks that somebody is watching for."""
        is_later = self._is_watched and queued.chunk > 0 and queued.needs_computing
        return is_later and any(waiting.chunk == 0 for job in self._under_way.values() for waiting, _ in job)

    def _add_from_cache(self, queued: _Queued) -> bool:
        """Add the chunk's outcomes to its cell if the cache has them, and return whether it had."""
        task = queued.task
        outcomes = self._cache.get(task.key, outcome_type(len(task.scenario.ris)), chunk_size(task.chunk))
        if outcomes is None:
            return False
        self.reused += min(len(outcomes), self.study.trials - chunk_start(task.chunk))
        self._add(queued.cell_index, task.chunk, outcomes)
        return True

    def _collect(self, shared: SharedSearches) -> None:
        """Wait briefly for jobs to finish. Cache their outcomes, and add them to the cells that wait for them."""
        for job in wait(self._under_way, _REPORT_S, FIRST_COMPLETED).done:
            waiting, failure = self._under_way.pop(job), job.exception()
            if isinstance(failure, MethodFailure):
                self._stop_for(failure, waiting[0][0])
                continue
            shared.save(job, self._cache)
            for queued, place in waiting:
                self._add(queued.cell_index, queued.chunk, job.result()[place])

    def _stop_for(self, failure: MethodFailure, queued: _Queued) -> None:
        """Note that a user's method has failed. Of several failures, the one that was started first is told."""
        if self._failure is None or queued < self._failure[0]:
            cell = self.cells[queued.cell_index]
            point = " and ".join(f"{name}={value:g}" for name, value in cell.point.items())
            error = failure.explained("trial", f" at {point}, {'with' if cell.scenario.channel.los else 'without'} LoS")
            error.__cause__ = failure.__cause__
            self._failure = queued, error

    def _rank(self, index: int, chunk: int) -> tuple[float, ...]:
        """The queue's order. All cells advance together, chunk by chunk, so that every curve appears at once.

        The first round starts at the scene's own value, which is what the user looks at, and works outwards. Later
        rounds end with the high values, which are cheapest in a sweep of power, so that no worker idles at the end.
        Points that share their tables are finished before the next ones, so that no table is built twice.
        """
        tables, steps, value = self._turns[index]
        return (tables, chunk, value) if chunk else (tables, chunk, steps, -value)

    def _enqueue(self, index: int, chunk: int) -> None:
        """Queue a chunk if the study reaches it. Cached chunks go first, so that they do not wait for slow ones."""
        if chunk < chunk_count(self.study.trials):
            cell = self.cells[index]
            task = Task(cell.scenario, cell.method, self.study.settings, chunk, self.study.many_places)
            queued = _Queued(not self._cache.has(task.key), self._rank(index, chunk), index, chunk, task)
            heapq.heappush(self._queue, queued)

    def _is_checkpoint(self, chunk: int) -> bool:
        """Whether a cell may stop early after this chunk. Its next chunk is then queued only if it does not stop."""
        return self.study.precision is not None and chunk_start(chunk + 1) >= self.study.min_trials

    def _add(self, index: int, chunk: int, outcomes: np.ndarray) -> None:
        """Give a cell the ``outcomes`` (trials,) of a chunk. Its tally takes them once all earlier chunks are in."""
        tally, early, study = self._tallies[index], self._early[index], self.study
        early[chunk] = outcomes
        while (chunk := self._next_chunk[index]) in early:
            wanted = early.pop(chunk)[: study.trials - tally.trials]
            tally.add(wanted)
            self.done += len(wanted)
            self._next_chunk[index] += 1
            if study.precision is not None and self._is_checkpoint(chunk):
                if tally.is_precise(study.precision):
                    self.total -= study.trials - tally.trials
                else:
                    self._enqueue(index, chunk + 1)


def shared_searches_of(runs: Iterable[Run]) -> SharedSearches:
    return SharedSearches((run.study, run.cells) for run in runs)
