"""What the views Route and Track have to show: a job's track, whether it still holds, and its charts."""

import functools
from dataclasses import dataclass

from ...report.charts.description import Chart
from ...report.charts.track_charts import route_bound_chart, track_charts, walk_charts
from ...report.scene.route_items import waypoints
from ...report.tracks import TrackArrays
from ...scenario.schema import Scenario
from ...walks.results import Walks
from ..jobs.job_store import JobStore
from ..jobs.worker import Tracked
from ..state.tab_state import State

#: The job whose result each of the two views shows.
TRACK_JOBS = {"route": "walk", "track": "track"}


@dataclass(frozen=True, eq=False)
class ShownTrack:
    """A job's result, with what is worked out from it once for all the requests that show it."""

    result: Walks | Tracked

    @functools.cached_property
    def arrays(self) -> TrackArrays:
        return TrackArrays.of(self.result.fixes, self.result.true_position_m)

    @functools.cached_property
    def charts(self) -> list[Chart]:
        if isinstance(self.result, Walks):
            return walk_charts(self.result)
        return track_charts(self.result.fixes, self.result.scenario, self.result.true_position_m)

    def holds_for(self, state: State) -> bool:
        """Whether the job would do the same now. The name, the UE's place and the number of walks play no part."""
        result = self.result
        if isinstance(result, Walks):
            return _same_walk(state, result.scenario, result.smooth, result.aim)
        return result.smooth == state.pane.smooth and _surroundings(result.scenario) == _surroundings(state.scenario)


def _same_walk(state: State, walked: Scenario, smooth: bool, aim: bool) -> bool:
    same = (smooth, aim, walked.route) == (state.pane.smooth, state.pane.aim, state.scenario.route)
    # The velocity of the scene's own UE is among the settings that seed the noise.
    same &= walked.ue.velocity_m_s == state.scenario.ue.velocity_m_s
    return same and _surroundings(walked) == _surroundings(state.scenario)


def walk_is_outdated(job_store: JobStore, state: State) -> bool:
    """Whether the tab's job "walk", finished or not, is from before an edit that affects it."""
    if not (arguments := job_store.arguments(state.jobs.get("walk", ""))):
        return False
    walked, _, smooth, aim = arguments
    return not _same_walk(state, walked, smooth, aim)


def _surroundings(scenario: Scenario) -> tuple[object, ...]:
    """All of a scenario but its name, its UE and its route."""
    low, high = scenario.room_box
    room = scenario.room.model_copy(update={"min_m": low, "max_m": high})
    return vars(scenario) | {"name": "", "ue": None, "route": None, "room": room}, scenario.own_profiles


@functools.lru_cache(maxsize=4)
def _loaded(job_store: JobStore, name: str, revision: int) -> ShownTrack | None:
    result = job_store.result(name) if revision else None
    return result and ShownTrack(result)


def last_track(job_store: JobStore, state: State, kind: str) -> ShownTrack | None:
    """The result of the tab's job "walk" or "track". The walks of another scene, or of no route, are left out."""
    name = state.jobs.get(kind, "")
    shown = _loaded(job_store, name, job_store.status(name).revision)
    if shown and kind == "walk" and (shown.result.scenario.name != state.scenario.name or not state.scenario.route):
        return None
    return shown


def has_course(scenario: Scenario) -> bool:
    """Whether the scenario has a route that leads somewhere, which a first waypoint alone does not."""
    return scenario.route is not None and len(waypoints(scenario.route)) != 1


def route_charts(state: State, current: ShownTrack | None) -> list[Chart]:
    """The first three charts of the track. Without one, the view Route has the bound along the route."""
    if current:
        return current.charts[:3]
    return [route_bound_chart(state.scenario)] if state.pane.view == "route" and has_course(state.scenario) else []
