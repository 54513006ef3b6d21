"""The actions that start or cancel a background job, or that use its result.

Each takes the job store and a tab's state, and returns the new state. A *run* is a job that computes a study.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...api.recordings import locate_settings
from ...calibration.known_points import is_points_table
from ...errors import InputError
from ...model.impairments.survey import Survey
from ...model.route import route_faults
from ...planning.layout_search import suits
from ...recordings.options import Options
from ...recordings.reading import completed, contents_of
from ...report.setting_labels import page_words
from ...studies.results import reaches_all_points
from ..fields.pane_fields import PANE_FIELDS, locator
from ..fields.registry import FIELDS
from ..state.pane_settings import RUN_VIEWS
from ..state.route_edits import route_of
from ..state.tab_state import RunRequest, State
from ..state.uploads import decode_upload, is_route_file, open_files, open_profiles, open_route
from . import opened_results
from .job_store import JobStore

_OPENED = "Opened saved results."


def _submit(job_store: JobStore, state: State, kind: str, *arguments: Any) -> State:
    """Submit a job for the state's scenario, and cancel the tab's last job of the same kind."""
    cancel(job_store, state, kind)
    return state.with_job(kind, job_store.submit(kind, state.scenario, *arguments))


def cancel(job_store: JobStore, state: State, kind: Any) -> State:
    """Cancel the tab's job of this kind. A cancelled run is not resumed after a restart of the server."""
    name = state.jobs.get(str(kind), "")
    if not job_store.status(name).active:
        return state
    job_store.cancel(name)
    for run_kind, request in state.run_requests.items():
        if state.jobs.get(run_kind) == name:
            state = state.with_job(run_kind, name, replace(request, resumes=False))
    return state


def _submit_run(job_store: JobStore, state: State, kind: str, request: RunRequest) -> State:
    return state.with_job(kind, job_store.submit("study", request.scenario, request.study), request)


def _end_run(job_store: JobStore, state: State) -> State:
    """Stop the tab's run. If it is pinned and unfinished, it goes on as a job of its own, from the cached trials."""
    name = state.jobs.get("study", "")
    if state.jobs.get("pinned") == name and job_store.status(name).active:
        state = _submit_run(job_store, state, "pinned", state.run_requests["pinned"])
    job_store.cancel(name)
    return state


def start_run(job_store: JobStore, state: State) -> State:
    """Submit a run of the state's study. The scene's last run that reached all sweep points stays drawn meanwhile."""
    last = job_store.result(state.jobs.get("study"))
    if last and last.scenario.name != state.scenario.name:
        state = state.with_job("earlier", None)
    elif last and (reaches_all_points(last) or "earlier" not in state.jobs):
        state = state.with_job("earlier", state.jobs["study"])
    return _submit_run(job_store, _end_run(job_store, state), "study", RunRequest(state.scenario, state.study))


def resume(job_store: JobStore, state: State) -> State:
    """Submit again the runs that the server has lost, as in a restart. Their finished trials come from the cache.

    Results that were opened from a file come back as they were.
    """
    renamed: dict[str, str] = {}
    for kind, request in state.run_requests.items():
        name = state.jobs.get(kind, "")
        if not name or job_store.status(name).phase != "lost":
            continue
        if results := opened_results.recall(name):
            job_store.keep(results, _OPENED, name)
        elif request.resumes:
            if name not in renamed:
                renamed[name] = job_store.submit("study", request.scenario, request.study)
            state = state.with_job(kind, renamed[name], request)
    return state


def own_jobs(job_store: JobStore, state: State) -> State:
    """Give a duplicated tab its own copies of the jobs under way, so that neither tab can cancel the other's."""
    copies = {name: job_store.resubmit(name) for name in set(state.jobs.values())}
    return replace(state, jobs={kind: copies[name] for kind, name in state.jobs.items()})


def _require_no_faults(names: Iterable[str]) -> None:
    for name in names:
        raise InputError(f"Mend the marked field first: {FIELDS[name].label}.")


def run(job_store: JobStore, state: State) -> State:
    """The button Run: start the study, unless a field holds refused text or the same run is already under way."""
    _require_no_faults(name for name in state.faults if name not in PANE_FIELDS)
    state.study.cells(state.scenario)
    if state.pane.view not in RUN_VIEWS:
        state = state.with_pane(view="overview")
    under_way = job_store.status(state.jobs.get("study", "")).active
    if under_way and state.run_requests.get("study") == RunRequest(state.scenario, state.study):
        return state
    return start_run(job_store, state)


def pin(job_store: JobStore, state: State) -> State:
    """Keep the current run on the charts for comparison, or unpin the run that is kept."""
    if "pinned" in state.jobs:
        if state.jobs["pinned"] != state.jobs.get("study"):
            cancel(job_store, state, "pinned")
        return state.with_job("pinned", None)
    state = state.with_job("pinned", state.jobs.get("study"), state.run_requests.get("study"))
    return state.telling("Pinned. The next run is laid over this one.")


def suggest(job_store: JobStore, state: State) -> State:
    return _submit(job_store, state, "layout", state.pane)


def adopt(job_store: JobStore, state: State) -> State:
    """Put the suggested layout's panels in the scene."""
    layout = job_store.result(state.jobs.get("layout"))
    if layout is None:
        raise InputError("There is no suggestion to adopt. Press Suggest a layout first.")
    if not suits(layout, state.scenario):
        raise InputError("This suggestion is for another room or BS. Suggest a layout again.")
    return state.changed(
        ris=layout.scenario.ris, room={"min_m": layout.scenario.room.min_m, "max_m": layout.scenario.room.max_m}
    )


def walk(job_store: JobStore, state: State) -> State:
    """Start simulated walks along the route."""
    _require_no_faults(state.faults)
    route_of(state)
    if fault := route_faults(state.scenario):
        raise InputError(page_words(fault))
    pane = state.pane
    return _submit(job_store, state.with_pane(view="route", zooms={}), "walk", pane.walks, pane.smooth, pane.aim)


def _recording(job_store: JobStore, state: State, files: dict[str, bytes] | None, *kinds: str) -> dict[str, bytes]:
    """The files to read: these, or else those of the first of the kinds of job that has had any.

    The samples and the profiles may be opened one after the other.
    """
    earlier = next(filter(None, (job_store.arguments(state.jobs.get(kind, "")) for kind in kinds)), None)
    if earlier:
        return completed(files, earlier[1], state.scenario, state.pane.options) if files else earlier[1]
    if files is None:
        raise InputError("There is no recording yet. Drop one on the page.")
    return files


def track(job_store: JobStore, state: State, files: dict[str, bytes] | None = None) -> State:
    """Start tracking the UE through these files, or else through those that were last tracked or located."""
    files, pane = _recording(job_store, state, files, "track", "locate"), state.pane
    arguments = files, locate_settings(pane.known_cfo_hz, state.study), pane.options, pane.frame_s, pane.smooth
    return _submit(job_store, state.with_pane(view="track", zooms={}), "track", *arguments)


def locate(job_store: JobStore, state: State, files: dict[str, bytes] | None = None) -> State:
    """Start locating the UE from these files, or else from those that were last located or tracked."""
    files = _recording(job_store, state, files, "locate", "track")
    settings = locate_settings(state.pane.known_cfo_hz, state.study)
    return _submit(
        job_store, state.with_pane(view="recording"), "locate", files, locator(state), settings, state.pane.options
    )


def read_again_if_changed(job_store: JobStore, state: State, earlier: State) -> State:
    """Locate or track again if a setting for it has changed, so that the fixes shown match the fields above them."""
    views = {"recording": ("locate", locate, ["locator"]), "track": ("track", track, ["frame_s", "smooth"])}
    if state.pane.view not in views:
        return state
    kind, start, keys = views[state.pane.view]
    changed = any(getattr(state.pane, key) != getattr(earlier.pane, key) for key in ("reading", "known_cfo_hz", *keys))
    return start(job_store, state) if changed and job_store.arguments(state.jobs.get(kind, "")) else state


def _submit_calibration(job_store: JobStore, state: State, files: dict[str, bytes], table: dict[str, bytes]) -> State:
    scenario, last = state.scenario, job_store.result(state.jobs.get("calibrate"))
    # The same frames must not count twice, so start from the poses as they were before these were adopted.
    if last and last.is_adopted_in(scenario) and _calibration_files(job_store, state) == (files, table):
        scenario = scenario.replace(ris=last.scenario.ris)
    cancel(job_store, state, "calibrate")
    settings = locate_settings(state.pane.known_cfo_hz, state.study)
    name = job_store.submit("calibrate", scenario, files, table, settings, state.pane.options)
    return state.with_pane(view="calibration").with_job("calibrate", name)


def _calibration_files(job_store: JobStore, state: State) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """The last calibration's recording and its table of points, each as contents by file name."""
    earlier = job_store.arguments(state.jobs.get("calibrate", ""))
    return (earlier[1], earlier[2]) if earlier else ({}, {})


def calibrate(job_store: JobStore, state: State, dropped: dict[str, bytes] | None = None) -> State:
    """Start a calibration from the dropped recording and table of points.

    A part that was not dropped is taken from the last calibration. Failing that, the recording is the one last located.
    """
    table = {name: data for name, data in (dropped or {}).items() if is_points_table(data)}
    if len(table) > 1:
        raise InputError(f"expected one table of points, found {' and '.join(table)}.")
    last_files, last_table = _calibration_files(job_store, state)
    located = job_store.arguments(state.jobs.get("locate", ""))
    files = {name: data for name, data in (dropped or {}).items() if name not in table} or last_files
    table = table or last_table
    if table and not files and located:
        files = located[1]
    if not (files or table or "calibrate" in state.jobs):
        raise InputError("There is no recording yet. Drop one on the page, with its points.")
    return _submit_calibration(job_store, state, files, table)


def simulate_calibration(job_store: JobStore, state: State) -> State:
    if not Survey().is_in(state.site):
        raise InputError("The scene states no survey error, so there is nothing to win back. Set one under Hardware.")
    return _submit_calibration(job_store, state, {}, {})


def adopt_poses(job_store: JobStore, state: State) -> State:
    found = job_store.result(state.jobs.get("calibrate"))
    if found is None or not found.suits(state.scenario):
        raise InputError("There is no calibration for the panels and the BS as they are now. Press Calibrate.")
    return state.changed(ris=found.calibration.scenario.ris).telling("The scene has the corrected poses.")


def _is_profiles_alone(state: State, files: dict[str, bytes]) -> bool:
    try:
        return [contents_of(*file, state.scenario, Options()) for file in files.items()] == [(False, True)]
    except Exception:
        # The file is damaged. The job that reads it as a recording will say how.
        return False


def open_upload(job_store: JobStore, state: State, upload: Any) -> State:
    """Open dropped files. A recording starts a calibration if it has points or that view is open.

    Otherwise it is tracked if the view Route or Track is open, and else located.
    Profiles alone become the scene's, unless a view of recordings is open. There they go with the samples.
    """
    state, results, recording = open_files(state, decode_upload(upload))
    if results:
        name, request = job_store.keep(results, _OPENED), RunRequest(results.scenario, state.study, resumes=False)
        opened_results.remember(name, results)
        state = _end_run(job_store, state).with_job("study", name, request).with_job("earlier", None)
        state = state if state.pane.view in RUN_VIEWS else state.with_pane(view="overview")
    if not recording:
        return state
    if is_route_file(state, recording):
        return open_route(state, recording)
    if state.pane.group != "recordings" and _is_profiles_alone(state, recording):
        return open_profiles(state, recording)
    calibrates = state.pane.view == "calibration" or any(map(is_points_table, recording.values()))
    read = track if state.pane.view in ("route", "track") else locate
    return (calibrate if calibrates else read)(job_store, state, recording)
