"""The work that a job's process does: a run, a layout search, locating, a calibration, walks, tracking or a map.

This module's imports stay light, because under spawn each job pays for them.
"""

import contextlib
import functools
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from ...calibration.calibration import Calibration, calibrate_frames
from ...calibration.known_points import trial_points
from ...errors import USE_LESS, FrugalWarning, InputError
from ...estimators.estimates import Settings
from ...estimators.fixes import Fix
from ...estimators.method import Method
from ...estimators.own.declaration import declare
from ...estimators.registry import METHODS
from ...planning.fewest_panels import fewest_panels
from ...planning.layout_search import suggest_layout
from ...recordings.locating import locate_frames
from ...recordings.options import AUTO, Options
from ...recordings.reading import open_together
from ...recordings.recording import capture_of
from ...recordings.simulating import simulate_at
from ...recordings.tracking import track_frames
from ...report.fix_tables import start_found
from ...report.setting_labels import error_text, page_words
from ...scenario.schema import Scenario
from ...studies.running.runner import Run
from ...studies.study import Study
from ...support.arrays import Floats
from ...walks.simulated import simulated_walks
from ..state.pane_settings import PaneSettings
from .floor_map import map_the_floor
from .reporter import Reporter


@dataclass(frozen=True)
class Located:
    """The result of locating: a fix for each frame, with the scenario used and the names of the recording's files.

    ``notices`` tell which parts of the files were left out.
    """

    scenario: Scenario
    names: list[str]
    fixes: list[Fix]
    notices: list[str]

    def is_for(self, scenario: Scenario) -> bool:
        """Whether the fixes were found in this scenario. Its route plays no part."""
        return self.scenario.replace(route=None) == scenario.replace(route=None)


@dataclass(frozen=True, eq=False)
class Tracked(Located):
    """The result of tracking through a recording, with its true positions (frames, 3), m, if it holds them."""

    smooth: bool
    true_position_m: Floats | None


@dataclass(frozen=True)
class Calibrated:
    """A calibration, with the scenario that it started from and its files' names. Simulated frames have none."""

    scenario: Scenario
    names: list[str]
    calibration: Calibration

    def is_adopted_in(self, scenario: Scenario) -> bool:
        """Whether the scenario has the same BS and the corrected panels."""
        return (scenario.bs, scenario.ris) == (self.scenario.bs, self.calibration.scenario.ris)

    def suits(self, scenario: Scenario) -> bool:
        """Whether the scenario still has the BS and the panels that the calibration started from."""
        return (scenario.bs, scenario.ris) == (self.scenario.bs, self.scenario.ris)


@contextlib.contextmanager
def _notices() -> Iterator[list[str]]:
    """A list that, once the block has ended, holds the block's warnings to the user in the page's words."""
    notices: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FrugalWarning)
        yield notices
    notices += [page_words(str(warning.message)) for warning in caught if warning.category is FrugalWarning]


def _method(reporter: Reporter, name: str) -> Method:
    """One of Frugal's methods, or an own one that the server offers, with its code as it is now."""
    if name in METHODS:
        return METHODS[name]
    if name not in reporter.job_store.own_sources:
        raise InputError(f"the server was not started with the method {name}.")
    return declare([reporter.job_store.own_sources[name]])[1][0]


def _study(reporter: Reporter, scenario: Scenario, study: Study) -> tuple[Any, str]:
    own = [replace(method, estimate=_method(reporter, method.name).estimate) for method in study.own_methods]
    study = replace(study, own_methods=own)
    run, start = Run(scenario, study, watched=True), time.monotonic()
    shown_trials, shown_all_points = 0, False

    def progress(done: int, total: int) -> None:
        nonlocal shown_trials, shown_all_points
        reporter.progress(done, total, run.reused)
        all_points = not run.left_in_first_round()
        if shown_trials < run.done < run.total and reporter.snapshot(
            run.results, at_once=all_points > shown_all_points
        ):
            shown_trials, shown_all_points = run.done, all_points

    try:
        results = run.finish(scheduler=reporter.job_store.scheduler, progress=progress)
    except InputError:
        reporter.post(run.results() if run.done else None)
        raise
    failed = sum(row["failed_trials"] for row in results.rows)
    if failed == run.total:
        return results, "No trial gave a position. The warnings under the scene say why."
    note = f", {failed:,} without a position" if failed else f" ({run.reused:,} from the cache)" if run.reused else ""
    return results, f"Done: {run.total:,} trials in {time.monotonic() - start:.1f} s{note}."


def _layout(reporter: Reporter, scenario: Scenario, pane: PaneSettings) -> tuple[Any, str]:
    if pane.share is None:
        layout = suggest_layout(scenario, pane.count, pane.height_m, pane.cells, progress=reporter.progress)
    else:
        layout = fewest_panels(
            scenario, pane.target_m, pane.share, pane.height_m, pane.cells, progress=reporter.progress
        )
    count = len(layout.scenario.ris)
    return layout, f"Done: {count} panel{'s' * (count > 1)}. The maps show the exact bound."


def _locate(
    reporter: Reporter, scenario: Scenario, files: dict[str, bytes], method: str, settings: Settings, options: Options
) -> tuple[Any, str]:
    chosen = _method(reporter, method)
    with _notices() as notices:
        capture = open_together(files, scenario, options)
        fixes = locate_frames(scenario, capture, chosen, settings, options, reporter.progress)
    message = _located(fixes, chosen.label)
    found = Located(scenario, list(files), fixes, notices)
    return found, f"{start_found(fixes)} {message}" if options.start == AUTO else message


def _located(fixes: list[Fix], label: str) -> str:
    """A sentence on how many of the frames gave a reliable fix."""
    reliable = sum(fix.reliable for fix in fixes)
    if reliable == len(fixes):
        return f"Located {len(fixes):,} frame{'s' * (len(fixes) > 1)} with {label}."
    if len(fixes) == 1:
        return f"{label} found no reliable fix in this frame."
    return f"Located {reliable:,} of {len(fixes):,} frames reliably with {label}."


def _walk(reporter: Reporter, scenario: Scenario, count: int, smooth: bool, aim: bool) -> tuple[Any, str]:
    start = time.monotonic()

    def progress(share: float) -> None:
        reporter.progress(round(1000 * share), 1000)

    for walks in simulated_walks(scenario, count, smooth=smooth, aim=aim, progress=progress):
        if walks.trials < count:
            reporter.snapshot(functools.partial(replace, walks))
    return walks, f"Done: {count:,} walk{'s' * (count > 1)} in {time.monotonic() - start:.1f} s."


def _track(
    reporter: Reporter,
    scenario: Scenario,
    files: dict[str, bytes],
    settings: Settings,
    options: Options,
    frame_s: float | None,
    smooth: bool,
) -> tuple[Any, str]:
    with _notices() as notices:
        capture = open_together(files, scenario, options)
        fixes = track_frames(scenario, capture, settings, options, frame_s, smooth, reporter.progress)
    truth = None if isinstance(capture.labels, str) else capture.labels.get("true_position_m")
    truth = truth if truth is not None and len(truth) == len(fixes) else None
    message = f"The tracker had the UE in {sum(fix.reliable for fix in fixes):,} of {len(fixes):,} frames."
    return Tracked(scenario, list(files), fixes, notices, smooth, truth), message


def _calibrate(
    reporter: Reporter,
    scenario: Scenario,
    files: dict[str, bytes],
    table: dict[str, bytes],
    settings: Settings,
    options: Options,
) -> tuple[Any, str]:
    """Calibrate from a recording and its table of points. If there are neither, both are simulated."""
    if bool(files) != bool(table):
        missing = "a table of its points, with the header x,y,z" if files else "the recording that was taken at them"
        raise InputError(f"Kept {', '.join(files | table)}. Now open {missing}.")
    if files:
        (listed,) = table.values()
        found = calibrate_frames(scenario, open_together(files, scenario, options), listed, "robust", settings, options)
    else:
        points = trial_points(scenario)
        capture = capture_of(simulate_at(scenario, points), scenario)
        found = calibrate_frames(scenario, capture, points, "robust", settings, Options())
    message = f"Calibrated {len(found.ris)} of {len(scenario.ris)} panels from {found.frames:,} frames."
    return Calibrated(scenario, [*files, *table], found), message


_KINDS: dict[str, Callable[..., tuple[Any, str]]] = {
    "study": _study,
    "layout": _layout,
    "locate": _locate,
    "calibrate": _calibrate,
    "walk": _walk,
    "track": _track,
    "map": map_the_floor,
}


def carry_out(reporter: Reporter, request: tuple[str, tuple[Any, ...]]) -> None:
    """Do the job, and post how it ended."""
    try:
        with threadpool_limits(1), _notices() as notices:
            result, message = _KINDS[request[0]](reporter, *request[1])
        reporter.post(result, phase="done", message=" ".join([page_words(message), *notices]))
    except InputError as error:
        reporter.post(phase="failed", message=page_words(error_text(error)))
    except MemoryError:
        reporter.post(phase="failed", message=f"The job ran out of memory. {USE_LESS}")
    except Exception as error:
        traceback.print_exc()
        reporter.post(phase="failed", message=f"The job failed with {type(error).__name__}: {error}")
