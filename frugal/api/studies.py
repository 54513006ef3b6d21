"""Running studies."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import warn
from ..estimators.estimates import Settings
from ..report.paper_figures import FIGURES, paper_files
from ..scenario.presets import PRESETS
from ..scenario.schema import Scenario
from ..scenario.sweep import range_doubt
from ..studies.ready_studies import recipe
from ..studies.results import Results
from ..studies.running.runner import Run, shared_searches_of
from ..studies.study import Study
from ..studies.trial_inspection import Trial, inspect_one_trial
from ..support.files import PathLike, writable_folder, write_folder
from .checks import Progress, expect_scenario


def plan(scenario: Scenario, study: str | None, **settings: Any) -> tuple[Scenario, Study]:
    """The scenario and settings of a ready study, or the defaults, with the settings that are not None on top."""
    expect_scenario(scenario)
    given = {name: value for name, value in settings.items() if value is not None}
    chosen = Study(**given) if study is None else replace(recipe(study).study, **given)
    if doubt := range_doubt(str(given.get("sweep", ""))):
        warn(doubt)
    return scenario if study is None else recipe(study).apply(scenario), chosen


def run(
    scenario: Scenario,
    sweep: str | None = None,
    methods: Sequence[str] | None = None,
    trials: int | None = None,
    *,
    study: str | None = None,
    false_alarm: float | None = None,
    threshold: float | None = None,
    precision: float | None = None,
    min_trials: int | None = None,
    workers: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run methods over a sweep. The arguments and their defaults are those of ``frugal run``.

    Args:
        sweep: such as ``"power_dbm=0:40:2"``.
        methods: such as ``["los", "glrt-lc@nlos"]``.
        study: the name of a ready study, whose settings the other arguments override.
        progress: called with the trials done and their total.
    """
    tests = {"false_alarm": false_alarm, "threshold": threshold, "precision": precision, "min_trials": min_trials}
    planned = plan(scenario, study, sweep=sweep, methods=methods, trials=trials, **tests)
    return Run(*planned, workers).finish(cache=cache, scheduler=scheduler, progress=progress)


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
    """Write the paper's 13 results figures with their data, for its scene and trial counts unless others are given."""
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
    """Repeat one trial of a run at this scenario, with its CFO cost and each panel's angle spectrum."""
    expect_scenario(scenario)
    return inspect_one_trial(scenario, method, trial, Settings())
