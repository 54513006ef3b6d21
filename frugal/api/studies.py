"""The public functions that run Monte Carlo trials: a study, all of the paper's studies, or one trial in detail."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..estimators.estimates import Settings
from ..estimators.own.declaration import declare, listed_methods
from ..report.paper_figures import FIGURES, paper_files
from ..scenario.presets import PRESETS
from ..scenario.schema import Scenario
from ..scenario.sweep import range_warning
from ..studies.ready_studies import ready_study
from ..studies.results import Results
from ..studies.running.runner import Run, shared_searches_of
from ..studies.study import Study
from ..studies.trial_inspection import Trial, inspect_one_trial
from ..support.files import PathLike, writable_folder, write_folder
from .checks import Profiles, Progress, expect_scenario, with_profiles


def plan(scenario: Scenario, study: str | None, **settings: Any) -> tuple[Scenario, Study]:
    """The scenario and the study to run.

    They start from the ready study of that name, or from the defaults. Each setting that is not None then overrides.
    """
    expect_scenario(scenario)
    given = {name: value for name, value in settings.items() if value is not None}
    sweeps = given.pop("sweep", [])
    sweeps = sweeps if isinstance(sweeps, list | tuple) else [sweeps]
    if len(sweeps) > 2:
        raise InputError(f"a run takes one sweep or two, found {len(sweeps)}.", "sweep")
    given |= dict(zip(("sweep", "sweep2"), sweeps, strict=False))
    if "methods" in given and "own_methods" not in given:
        given["methods"], given["own_methods"] = declare(listed_methods(given["methods"]))
    chosen = Study(**given) if study is None else replace(ready_study(study).study, **given)
    for doubt in filter(None, map(range_warning, sweeps)):
        warn(doubt)
    return scenario if study is None else ready_study(study).apply(scenario), chosen


def run(
    scenario: Scenario,
    sweep: str | Sequence[str] | None = None,
    methods: Sequence[str | Callable[..., Any]] | None = None,
    trials: int | None = None,
    *,
    study: str | None = None,
    profiles: Profiles = None,
    places: str | None = None,
    false_alarm: float | None = None,
    threshold: float | None = None,
    precision: float | None = None,
    min_trials: int | None = None,
    workers: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Measure the accuracy of methods in Monte Carlo trials, at each value of one swept setting.

    An argument that is None takes the ready study's value if ``study`` is given, and else the default named below.

    Args:
        scenario: the scene and its radio settings. Its seed fixes all trials.
        sweep: "NAME=start:stop:step", with the stop included, or "NAME=a,b,c". The default is "power_dbm=0:40:2".
            NAME is any number of the scenario, named as in ``Scenario.replace``. A list of two sweeps gives a family
            of curves: the first runs along x, and each value of the second has its own curves.
        methods: names such as ``["los", "glrt-lc@nlos"]``. The suffix "@los" or "@nlos" runs a method with or without
            the direct path, and "@scene" as the scenario has it. The default is los, nlos-ml and nlos-lc. Your
            own method is a function ``mine(setup, y)``, a ``Method``, or "FILE.py:FUNCTION" with any suffix.
        trials: the number of trials for each method at each value, or their limit under ``precision``. The default is
            100.
        study: the name of a ready study, which may also change the scenario. ``frugal list`` names the ready studies,
            the sweeps and the methods.
        profiles: your own phase profiles in place of the seed's, in any form that ``bound`` takes.
            The results keep them.
        places: "floor" gives each trial a random place of its own, at the UE's height and outside all blocks. The
            default is "scene", the scenario's UE. docs/results.md says how places count that cannot be solved.
        false_alarm: the false-alarm rate of the LoS test. The default is 0.001.
        threshold: a threshold on the LoS test's statistic, in place of ``false_alarm``.
        precision: stop a point early once the 95% interval of its position RMSE lies within this share of the RMSE,
            such as 0.1. By default no point stops early.
        min_trials: the number of trials before which no point stops early. The default is 300.
        workers: the number of local workers. The default is one for each core, as far as the memory allows. The results
            do not depend on it.
        cache: whether to reuse trials from the cache on disk, and to keep new ones there.
        scheduler: the address of a Dask scheduler, whose workers then compute the trials.
        progress: a function that is called with the number of trials done and their total.

    Returns:
        The results, with a row for each method at each value of the sweep.

    Raises:
        InputError: an argument cannot be used, or your own method has failed. An error that stops the trials has the
            results so far as its attribute ``results``.
    """
    tests = {"false_alarm": false_alarm, "threshold": threshold, "precision": precision, "min_trials": min_trials}
    planned = plan(
        with_profiles(scenario, profiles), study, sweep=sweep, methods=methods, trials=trials, places=places, **tests
    )
    work = Run(*planned, workers)
    try:
        return work.finish(cache=cache, scheduler=scheduler, progress=progress)
    except InputError as error:
        error.results = work.results()
        raise


def reproduce(
    out: PathLike,
    scenario: Scenario | None = None,
    trials: int | None = None,
    *,
    workers: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Run the paper's studies, and write its 13 results figures with their data.

    Args:
        out: the folder to write to.
        scenario: a scene to use in place of the paper's.
        trials: the number of trials at each point, in place of the paper's 100 or 500.
        workers, cache, scheduler: where and how the trials are computed, as in ``run``.
        progress: a function that is called with the number of trials done and their total over all studies.

    Returns:
        The files that were written.
    """
    runs = {name: Run(*plan(scenario or PRESETS["paper"], name, trials=trials), workers) for name in FIGURES}
    writable_folder(out)

    def report(*_: int) -> None:
        if progress:
            progress(sum(one.done for one in runs.values()), sum(one.total for one in runs.values()))

    written, shared = [], shared_searches_of(runs.values())
    for name, one in runs.items():
        results = one.finish(cache=cache, scheduler=scheduler, progress=report, shared=shared)
        written += write_folder(out, paper_files(name, results))
    return written


def inspect_trial(scenario: Scenario, method: str = "nlos-ml", trial: int = 1) -> Trial:
    """Repeat one trial of a run, and keep its CFO cost and each panel's angle spectrum. ``charts`` draws them.

    Args:
        scenario: the scene at the sweep value of interest.
        method: a method's name as in ``run``.
        trial: the trial's number in a run of this scenario, from 1.
    """
    expect_scenario(scenario)
    return inspect_one_trial(scenario, method, trial, Settings())
