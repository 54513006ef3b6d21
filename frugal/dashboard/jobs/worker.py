"""The work that a job's process does: a run, a layout search, locating, or a calibration.

This module's imports stay light, because under spawn each job pays for them.
"""

import contextlib
import os
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from ...calibration.calibration import Calibration, calibrate_frames
from ...calibration.known_points import trial_points
from ...errors import USE_LESS, FrugalWarning, InputError
from ...estimators.estimates import Settings
from ...estimators.registry import METHODS
from ...planning.fewest_panels import fewest_panels
from ...planning.layout_search import suggest_layout
from ...recordings.fixes import Fix
from ...recordings.locating import locate_frames
from ...recordings.options import AUTO, Options
from ...recordings.reading import open_together
from ...recordings.recording import capture_of
from ...recordings.simulating_and_writing import simulate_at
from ...report.fix_tables import start_found
from ...report.setting_labels import error_text, page_words
from ...scenario.schema import Scenario
from ...studies.running.runner import Run
from ...studies.study import Study
from ..state.pane_settings import PaneSettings
from .job_store import JobStore, Status

_POST_EVERY_S = 0.5
#: A job's first moments go to building tables, and tell little of its pace.
_PACE_AFTER_S = 1.0


@dataclass(frozen=True)
class Located:
    """The result of locating: a fix for each frame, with the scenario used and the names of the recording's files."""

    scenario: Scenario
    names: list[str]
    fixes: list[Fix]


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


class Reporter:
    """Posts a job's progress to the job store, and now and then a snapshot of its whole result so far."""

    def __init__(self, job_store: JobStore, name: str) -> None:
        self.job_store, self.name, self.status, self._next = job_store, name, Status("running"), 0.0
        self._first: tuple[float, int] | None = None
        self._last_cost_s = 0.0

    def post(self, result: Any = None, **changes: Any) -> None:
        self.status = replace(self.status, revision=self.status.revision + (result is not None), **changes)
        self.job_store.post(self.name, self.status, result)

    def _left_s(self, now: float, worked: int, to_go: int) -> float | None:
        """The time to go in seconds, at the mean pace since the first work was done. None while that is unknown."""
        if self._first is None:
            self._first = (now, worked) if worked else None
            return None
        elapsed, since = now - self._first[0], worked - self._first[1]
        return to_go * elapsed / since if since and elapsed >= _PACE_AFTER_S else None

    def progress(self, done: int, total: int, snapshot: Callable[[], Any] = lambda: None, cached: int = 0) -> None:
        """Post the progress if it is time to. ``cached`` of the done steps came from the cache, and took no time."""
        start = time.monotonic()
        left_s = self._left_s(start, done - cached, total - done)
        if start >= self._next and (done, total) != (self.status.done, self.status.total):
            self.post(snapshot() if done else None, done=done, total=total, left_s=left_s)
            # However large the results grow, posting them takes about a tenth of the time at most. One slow post tells
            # nothing, since a point's first one computes its bound and budget.
            cost_s = time.monotonic() - start
            self._next = start + max(_POST_EVERY_S if done else 0, 10 * min(cost_s, self._last_cost_s))
            self._last_cost_s = cost_s


def _study(reporter: Reporter, scenario: Scenario, study: Study) -> tuple[Any, str]:
    run, start = Run(scenario, study), time.monotonic()
    results = run.finish(
        scheduler=reporter.job_store.scheduler,
        progress=lambda done, total: reporter.progress(done, total, run.results, run.reused),
    )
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
    fixes = locate_frames(
        scenario, open_together(files, scenario, options), method, settings, options, reporter.progress
    )
    message = f"Located {len(fixes):,} frame{'s' * (len(fixes) > 1)} with {METHODS[method].label}"
    message += f", {sum(fix.reliable for fix in fixes):,} of them reliably." if len(fixes) > 1 else "."
    return Located(
        scenario, list(files), fixes
    ), f"{start_found(fixes)} {message}" if options.start == AUTO else message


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
}


def _exit_when_told_to_stop(job_store: JobStore, name: str) -> None:
    with contextlib.suppress(Exception):
        while not job_store.should_stop(name):
            time.sleep(0.15)
    os._exit(0)


def carry_out(reporter: Reporter, request: tuple[str, tuple[Any, ...]]) -> None:
    """Do the job, and post how it ended."""
    try:
        with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FrugalWarning)
            result, message = _KINDS[request[0]](reporter, *request[1])
        notes = [str(warning.message) for warning in caught if warning.category is FrugalWarning]
        reporter.post(result, phase="done", message=page_words(" ".join([message, *notes])))
    except InputError as error:
        reporter.post(phase="failed", message=page_words(error_text(error)))
    except MemoryError:
        reporter.post(phase="failed", message=f"The job ran out of memory. {USE_LESS}")
    except Exception as error:
        traceback.print_exc()
        reporter.post(phase="failed", message=f"The job failed with {type(error).__name__}: {error}")


def perform(job_store: JobStore, name: str) -> None:
    """The whole life of a job's process: claim the job, wait for a core, and carry the job out."""
    request = job_store.claim(name)
    if request is None:
        return
    threading.Thread(target=_exit_when_told_to_stop, args=(job_store, name), daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)
    reporter = Reporter(job_store, name)
    while ahead := job_store.place_in_line(name):
        reporter.post(phase="waiting", message=f"Waiting for a free core: number {ahead} in line.")
        time.sleep(0.2)
    reporter.post(phase="running", message="")
    carry_out(reporter, request)
