"""Live mode: after an edit the study runs again by itself, if it is small enough for that."""

from ...budgets.expected_signal import fits_reflections
from ...model.impairments.registry import impairments_in
from ...scenario.schema import Scenario
from ...studies.run_differences import has_edited_code
from ...studies.study import Point
from ..state.tab_state import State
from .job_requests import start_run
from .job_store import JobStore

#: The most work that Live takes on, in trials of ``los`` in the paper's scene: four times the page's first study.
_MOST_EFFORT = 100_000
#: Pilots times elements in the paper's scene.
_PAPER_SIZE = 256 * 2 * 64 * 64
#: A scene counts as at least this share of the paper's size, since a trial's fixed costs remain.
_LEAST_SIZE = 0.3
#: Under spherical wavefronts a joint method searches several ranges, and reads more of its dictionary.
_SPHERICAL_FACTOR = 3
#: The effort that fitting reflections adds to a trial. That fit is not batched, so a small scene saves nothing.
_REFLECTION_FIT = 120


def _size(scenario: Scenario, point: Point) -> float:
    """About how many pilots times elements the scene has at a point of the sweeps."""
    sizes = [point.get("elements", nx) * point.get("elements", nz) for nx, nz in (ris.elements for ris in scenario.ris)]
    return point.get("pilots", scenario.radio.pilots) * (
        point["panels"] * sizes[0] if "panels" in point else sum(sizes)
    )


def effort(state: State) -> float:
    """A rough measure of the study's work, in trials of the method ``los`` in the paper's scene."""
    scenario, study = state.scenario, state.study
    points = sum(max(_size(scenario, point) / _PAPER_SIZE, _LEAST_SIZE) for point in study.points())
    total = 0.0
    for method, _ in study.series(scenario):
        curved = _SPHERICAL_FACTOR if method.joint and scenario.channel.spherical else 1
        total += points * method.effort * curved
        if fits_reflections(method, impairments_in(state.site)):
            total += _REFLECTION_FIT * max(points, len(study.points()))
    return study.trials * total


def fits_live(state: State) -> bool:
    return effort(state) <= _MOST_EFFORT


def is_live(state: State) -> bool:
    return state.live and fits_live(state)


def restart_if_outdated(job_store: JobStore, state: State, earlier: State) -> State:
    """Start a new run if Live is on and the edits since ``earlier`` have outdated the last one, or if there is none."""
    edited = (state.scenario, state.study, state.live) != (earlier.scenario, earlier.study, earlier.live)
    request = state.run_requests.get("study")
    edited |= bool(request and has_edited_code(request.study, state.study))
    if not (edited or "study" not in state.jobs) or not is_live(state):
        return state
    if request:
        status = job_store.status(state.jobs.get("study", ""))
        # A long run that was started by hand is not thrown away for an edit.
        if status.active and not fits_live(State(request.scenario, request.study)):
            return state
        if request.answers(state.scenario, state.study) and (status.active or status.phase == "done"):
            return state
    return start_run(job_store, state)
