"""Running a study: which chunk comes next, and adding each to its cell in a fixed order."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait

import numpy as np
from threadpoolctl import threadpool_limits

from ...errors import InputError
from ...estimators.search.memory_use import search_bytes
from ...model.impairments.registry import impairments_in
from ...model.receiver_setup import profile_bytes
from ...model.scene_warnings import dead_panels
from ...model.site import site_of
from ...scenario.schema import Scenario
from ...scenario.value_checks import whole
from ...support.memory import available_bytes, core_count, require_memory
from ..metrics import Tally
from ..results import Results, gather
from ..study import Cell, Study
from .cache import Cache
from .executors import Executor, dask_workers, local_workers
from .shared_searches import Job, SharedSearches
from .trial_chunks import CHUNK, Task, chunk_count, chunk_size, chunk_start, outcome_type

MAX_WORKERS = 256
#: A thread's stack, malloc arena and BLAS buffer count against an address-space limit, beside its batches.
_THREAD_BYTES = 200 << 20


def memory_needed(cells: Sequence[Cell], trials: int, workers: int) -> int:
    """Bytes at the peak: the largest point's tables, each worker's chunk, and what is kept of each trial."""
    largest = 0
    for cell in {(cell.scenario.ris, cell.scenario.radio.pilots, cell.method.name): cell for cell in cells}.values():
        scenario, panels = cell.scenario, cell.site.panels
        blocks, sizes = scenario.coded_blocks(), [panel.size for panel in panels]
        tables = search_bytes(panels, blocks, spherical=scenario.channel.spherical and cell.method.joint)
        own_hops = any(cause.changes_elements for cause in impairments_in(cell.site))
        hops = 4 * sum(sizes) + 3 * max(sizes) if own_hops else 0
        chunk = _THREAD_BYTES + 16 * CHUNK * (hops + scenario.radio.pilots * (24 + 2 * len(panels)))
        largest = max(
            largest, profile_bytes(scenario, blocks) + tables * (3 if cell.method.adapt else 2) // 2 + workers * chunk
        )
    return largest + trials * (16 * len(cells) + 32)


class Run:
    """A study under way. It is checked when it is made, before any work starts.

    Attributes:
        done, total: trials over all cells. The total falls when a point stops early.
        reused: how many of the done trials came from the store.
    """

    def __init__(self, scenario: Scenario, study: Study, workers: int | None = None) -> None:
        self.scenario, self.study = scenario, study
        self.workers = core_count() if workers is None else whole(workers, 1, MAX_WORKERS, "workers")
        self.cells = cells = study.cells(scenario)
        if not any(cell.site.panels_in_sight for cell in cells):
            first = dead_panels(site_of(scenario))[0].text
            raise InputError(f"The position is not identifiable: no panel carries a path. {first}")
        while (
            workers is None
            and self.workers > 1
            and memory_needed(cells, study.trials, self.workers) > available_bytes()
        ):
            self.workers //= 2
        require_memory(memory_needed(cells, study.trials, self.workers), "This scene and study")
        name = study.axis.name
        self._tallies = [Tally(cell, name) for cell in cells]
        self._waiting: list[dict[int, np.ndarray]] = [{} for _ in cells]
        self._added = [0] * len(cells)
        self._queue: list[tuple[bool, float, float, int, int, Task]] = []
        self._store = Cache(enabled=False)
        self.done, self.reused, self.total = 0, 0, study.trials * len(cells)

    def results(self) -> Results:
        """The results so far."""
        return gather(self.scenario, self.study, self._tallies, complete=self.done == self.total)

    def finish(
        self,
        *,
        cache: bool = True,
        scheduler: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        company: SharedSearches | None = None,
    ) -> Results:
        """Do all the work. ``progress`` gets the done and total trials, after each chunk and a few times a second.

        Args:
            company: of this run and others that share work with it.
        """
        workers = dask_workers(scheduler) if scheduler else local_workers(self.workers, memory_needed(self.cells, 0, 1))
        with threadpool_limits(1), workers as executor:
            self._store = Cache(cache)
            try:
                self._drive(executor, company or shared_searches_of([self]), progress or (lambda *_: None))
            finally:
                self._store.close()
        return self.results()

    def _drive(self, executor: Executor, company: SharedSearches, progress: Callable[[int, int], None]) -> None:
        store = self._store
        for index in range(len(self.cells)):
            self._enqueue(index, 0)
        # For each job, the cell, the chunk and the place in the job of all that waits for it.
        under_way: dict[Job, list[tuple[int, int, int]]] = defaultdict(list)
        while self._queue or under_way:
            slots = executor.slots()
            while self._queue:
                *_, index, chunk, task = self._queue[0]
                started, stored = company.claim(task), None
                if not started and len(under_way) >= slots:
                    break
                heapq.heappop(self._queue)
                if not self._is_checkpoint(chunk):
                    self._enqueue(index, chunk + 1)
                if not started:
                    stored = store.get(task.key, outcome_type(len(task.scenario.ris)), chunk_size(chunk))
                if stored is None:
                    job, place = started or company.start(task, executor, store)
                    under_way[job].append((index, chunk, place))
                else:
                    self.reused += min(len(stored), self.study.trials - chunk_start(chunk))
                    self._add(index, chunk, stored)
                    progress(self.done, self.total)
            for job in wait(under_way, 0.2, FIRST_COMPLETED).done:
                company.save(job, store)
                for index, chunk, place in under_way.pop(job):
                    self._add(index, chunk, job.result()[place])
            executor.pace(self.done - self.reused, self.total - self.done)
            progress(self.done, self.total)

    def _rank(self, index: int, chunk: int) -> tuple[float, float]:
        """All cells advance together, so that every curve appears at once.

        High powers are the cheapest: they open the first round, and close the later ones so that no worker idles.
        Where the sweep changes the panels or pilots, each point is finished first, so that its tables are built once.
        """
        tally = self._tallies[index]
        if tally.sweep in ("pilots", "panels"):
            return tally.cell.value, chunk
        return chunk, tally.cell.value if chunk else -tally.cell.value

    def _enqueue(self, index: int, chunk: int) -> None:
        """Stored chunks go first, so that finished curves do not wait for a slow new one."""
        if chunk < chunk_count(self.study.trials):
            cell = self.cells[index]
            task = Task(cell.scenario, cell.method.name, self.study.settings, chunk)
            heapq.heappush(self._queue, (not self._store.has(task.key), *self._rank(index, chunk), index, chunk, task))

    def _is_checkpoint(self, chunk: int) -> bool:
        """Whether the point may stop after this chunk, so that the next must wait for the verdict."""
        return self.study.precision is not None and chunk_start(chunk + 1) >= self.study.min_trials

    def _add(self, index: int, chunk: int, outcomes: np.ndarray) -> None:
        tally, waiting, study = self._tallies[index], self._waiting[index], self.study
        waiting[chunk] = outcomes
        while (chunk := self._added[index]) in waiting:
            wanted = waiting.pop(chunk)[: study.trials - tally.trials]
            tally.add(wanted)
            self.done += len(wanted)
            self._added[index] += 1
            if study.precision is not None and self._is_checkpoint(chunk):
                if tally.is_precise(study.precision):
                    self.total -= study.trials - tally.trials
                else:
                    self._enqueue(index, chunk + 1)


def shared_searches_of(runs: Iterable[Run]) -> SharedSearches:
    return SharedSearches((run.study, run.cells) for run in runs)
