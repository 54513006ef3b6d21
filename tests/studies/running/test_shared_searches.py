"""Methods and runs that share work give the same numbers as they do alone."""

import frugal
from frugal.estimators.methods import nlos_ml
from frugal.studies.running import worker_processes
from frugal.studies.running.runner import Run, shared_searches_of
from frugal.studies.study import Study

from ...scenes import TILTED


def test_methods_share_searches_and_keep_the_numbers_that_they_have_alone(monkeypatch):
    methods, searches = ["nlos-ml", "glrt-ml@nlos", "glrt-lc@nlos", "nlos-lc", "glrt-ml@los"], []
    study = {"sweep": "power_dbm=10,40", "trials": 30, "cache": False}
    alone = [row for method in methods for row in frugal.run(TILTED, methods=[method], **study).rows]
    search = nlos_ml.search_cfo
    monkeypatch.setattr(nlos_ml, "search_cfo", lambda *arguments: searches.append(1) or search(*arguments))
    assert frugal.run(TILTED, methods=methods, **study).rows == alone
    assert len(searches) == 2 * 2, "one for each power and chunk, and none under a strong LoS"


def test_runs_with_shared_searches_compute_each_task_once(monkeypatch):
    computed, run_tasks = [], worker_processes.run_tasks
    monkeypatch.setattr(worker_processes, "run_tasks", lambda tasks, _: computed.extend(tasks) or run_tasks(tasks))
    studies = [
        Study("power_dbm=40", names, count) for names, count in (("los", 20), ("glrt-lc", 100), ("los,joint", 100))
    ]
    runs = [Run(TILTED, study) for study in studies]
    shared = shared_searches_of(runs)
    together = [run.finish(cache=False, shared=shared) for run in runs]
    assert len(computed) == len({task.key for task in computed}) == 6
    assert together == [Run(TILTED, study).finish(cache=False) for study in studies]
