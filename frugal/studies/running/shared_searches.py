"""Grouping tasks into jobs, so that the paper's methods share one grid search when they run on the same samples.

Each method gives the same results alone as with others.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np

from ...scenario.schema import Scenario
from ..study import Cell, Study
from .cache import Cache
from .executors import Executor
from .trial_chunks import Task, chunk_count, chunk_start

Job = Future[list[np.ndarray]]


@dataclass
class _Share:
    """A task's place in the job that computes it, and how many cells have yet to claim it."""

    job: Job
    place: int
    wanted: int


class SharedSearches:
    """Starts the jobs of one run, or of several runs in a row, so that each task that they need is computed once."""

    def __init__(self, runs: Iterable[tuple[Study, Iterable[Cell]]]) -> None:
        self._cells: dict[Scenario, list[tuple[Study, Cell]]] = defaultdict(list)
        for study, cells in runs:
            for cell in cells:
                self._cells[cell.scenario].append((study, cell))
        self._shares: dict[str, _Share] = {}
        self._unsaved: dict[Job, list[str]] = {}

    def _on_same_samples(self, task: Task) -> list[Task]:
        """The tasks on this one's samples that can share a search, once for each cell that is sure to ask for them."""
        found = []
        for study, cell in self._cells[task.scenario]:
            may_stop = study.precision is not None and chunk_start(task.chunk) >= study.min_trials
            if task.chunk < chunk_count(study.trials) and not may_stop and cell.method.shares_searches:
                found.append(Task(task.scenario, cell.method, study.settings, task.chunk, study.many_places))
        return found

    def claim(self, task: Task) -> tuple[Job, int] | None:
        """The job that already includes this task and the task's place in it, or None. A cell claims a task once."""
        share = self._shares.get(task.key)
        if share is None:
            return None
        share.wanted -= 1
        if not share.wanted:
            del self._shares[task.key]
        return share.job, share.place

    def start(self, task: Task, executor: Executor, cache: Cache) -> tuple[Job, int]:
        """Start a job for this task, and return it with the task's place in it.

        The job also takes the other tasks on the same samples, unless they are started or cached already.
        """
        others = self._on_same_samples(task)
        wanted = Counter(other.key for other in others)
        if task.key not in wanted:
            others, wanted = [], Counter([task.key])
        tasks = {task.key: task}
        tasks |= {other.key: other for other in others if other.key not in self._shares and not cache.has(other.key)}
        job = executor.submit(list(tasks.values()))
        self._unsaved[job] = [] if task.method.own else list(tasks)
        self._shares |= {key: _Share(job, place, wanted[key]) for place, key in enumerate(tasks)}
        claimed = self.claim(task)
        assert claimed
        return claimed

    def save(self, job: Job, cache: Cache) -> None:
        """Put all outcomes of a finished job in the cache, also those that only a later run will ask for."""
        for key, outcomes in zip(self._unsaved.pop(job, ()), job.result(), strict=False):
            cache.put(key, outcomes)
