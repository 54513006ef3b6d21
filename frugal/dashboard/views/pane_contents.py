"""Choose the charts that the pane shows and the overlays that the scene shows, from the state and the jobs' results."""

import contextlib
import functools
from dataclasses import dataclass, replace
from typing import Any

from ...api.exports import charts
from ...errors import InputError
from ...planning.coverage_map import Coverage
from ...planning.layout_search import Layout, suits
from ...report.charts import study_charts as build
from ...report.charts.description import Chart
from ...report.charts.floor_charts import error_maps
from ...report.charts.map_and_trial_charts import trial_charts
from ...report.charts.overlaid_runs import Layer, pinned_layer
from ...report.scene.description import Drawing
from ...report.scene.scenario_drawing import Overlays, scene_drawing
from ...report.setting_labels import points_text, setting_phrase
from ...scenario.sweep import at_point
from ...studies.results import Results, bound_curves, reaches_all_points
from ...studies.run_differences import still_holds
from ...studies.trial_inspection import inspect_one_trial
from ..fields.pane_fields import chosen_point, shown_panel, trial_curve
from ..jobs.job_store import JobStore, Status
from ..state.budget_choice import budget_of
from ..state.offered_methods import as_offered
from ..state.tab_state import State
from .route_contents import TRACK_JOBS, ShownTrack, last_track, route_charts

_bounds = functools.lru_cache(maxsize=8)(bound_curves)
_trial = functools.lru_cache(maxsize=2)(inspect_one_trial)


def _without_replaced_points(old: Results, new: Results) -> Results:
    """The old results with blank rows at the points that the new run has reached."""

    def point(row: dict[str, Any]) -> dict[str, Any]:
        return {key: row[key] for key in ("method", "los", "sweep", "value", "sweep2", "value2") if key in row}

    reached = {tuple(point(row).values()) for row in new.rows if row["trials"]}
    blank = dict.fromkeys(old.rows[0]) | {"trials": 0, "failed_trials": 0}
    return replace(old, rows=[blank | point(row) if tuple(point(row).values()) in reached else row for row in old.rows])


@dataclass(frozen=True)
class View:
    """What one tab shows at this moment. It is made anew for each request, and caches what it reads of the runs."""

    job_store: JobStore
    state: State

    def job_result(self, kind: str) -> Any:
        return self.job_store.result(self.state.jobs.get(kind))

    @functools.cached_property
    def _latest(self) -> Results | None:
        return self.job_result("study")

    @property
    def has_all_points(self) -> bool:
        return self._latest is not None and reaches_all_points(self._latest)

    @functools.cached_property
    def _earlier(self) -> Results | None:
        """The results of the run before, for as long as the latest run has sweep points still to reach."""
        return None if self.has_all_points else self.job_result("earlier")

    @property
    def results(self) -> Results | None:
        return self._latest or self._earlier

    @functools.cached_property
    def pinned(self) -> Results | None:
        """The pinned run's results. They are None while the pinned run is itself the run that is shown."""
        shown = self.state.jobs.get("study" if self._latest else "earlier")
        return None if self.state.jobs.get("pinned") == shown else self.job_result("pinned")

    @functools.cached_property
    def stale(self) -> bool:
        """Whether the scenario or the study has changed since the run in a way that affects its results."""
        return self.results is not None and not still_holds(self.results, self.state.scenario, self.state.study)

    def _on_axis(self, results: Results | None) -> Results | None:
        """The results if they sweep the same quantity as the current study, and otherwise None."""
        return results if results and results.study.axis.name == self.state.study.axis.name else None

    @property
    def shown(self) -> Results | None:
        """The results that the charts can draw, since they sweep the current study's quantity."""
        return self._on_axis(self.results)

    @functools.cached_property
    def layers(self) -> list[Layer]:
        """The charts' layers: the scene's bounds unless the run has them, the run, a stale run, the pinned run."""
        study, run, layers = self.state.study, None if self.stale else self.shown, []
        if not run or (run.study.axes, as_offered(run.study).methods) != (study.axes, study.methods):
            layers.append(Layer(_bounds(self.state.scenario, study)))
        if run:
            layers.append(Layer(run))
        outdated = self._on_axis(self._earlier) or self.shown
        pinned_is_earlier = self._latest and self.state.jobs.get("pinned", "") == self.state.jobs.get("earlier")
        if outdated and outdated is not run and not (outdated is self._earlier and pinned_is_earlier):
            layers.append(Layer(_without_replaced_points(outdated, run) if run else outdated, "stale"))
        if pinned := self._on_axis(self.pinned):
            layers.append(pinned_layer(pinned, layers[0].results))
        return layers

    @property
    def updating(self) -> bool:
        """Whether a run is under way for the scene and the study as they are."""
        request = self.state.run_requests.get("study")
        if not request or not self.job_store.status(self.state.jobs.get("study", "")).active:
            return False
        return request.answers(self.state.scenario, self.state.study)

    @property
    def banner(self) -> str:
        """A line that says why the charts do not simply show the current study and scene. It is "" if they do."""
        faded = any(layer.kind == "stale" for layer in self.layers)
        if faded and self.updating:
            return "Updating. Faded curves are from before the last change."
        if self.results and not self.shown and not self.updating:
            return f"The last run swept {setting_phrase(self.results.study.axis.name)}: see the table."
        if faded:
            return "Stale: faded curves are from before the last change."
        if self.pinned and not self._on_axis(self.pinned):
            return f"The pinned run swept {setting_phrase(self.pinned.study.axis.name)}, so it is not drawn."
        return ""

    @property
    def nearest_point(self) -> float:
        """The sweep value that is nearest to the scene's own."""
        return (self.shown.study if self.shown else self.state.study).axis.nearest(self.state.scenario)

    @property
    def point(self) -> float:
        """The sweep value of the CDF, the ROC and the single trial."""
        chosen = chosen_point(self.state)
        return self.nearest_point if chosen is None else chosen

    @functools.cached_property
    def suggestion(self) -> Layout | None:
        """The suggested layout, unless it is for another room or BS."""
        layout = self.job_result("layout")
        return layout if layout and suits(layout, self.state.scenario) else None

    @functools.cached_property
    def _latest_map(self) -> Coverage | None:
        return self.job_result("map")

    @property
    def map_status(self) -> Status:
        return self.job_store.status(self.state.jobs.get("map", ""))

    @property
    def map_is_outdated(self) -> bool:
        """Whether the map for the scene as it is has no cells yet, so that the one before it is shown."""
        return self._latest_map is None

    @functools.cached_property
    def floor_map(self) -> Coverage | None:
        """The finest map so far, with the scene's UE in it. Until there is one, it is the map before the last edit."""
        if self._latest_map:
            return replace(self._latest_map, scenario=self.state.scenario)
        earlier = self.job_result("earlier-map") if self.map_status.active else None
        if not earlier or earlier.scenario.room_box != self.state.scenario.room_box:
            return None
        return replace(earlier, scenario=self.state.scenario)

    @functools.cached_property
    def last_track(self) -> ShownTrack | None:
        """The walks of the view Route, or the tracked recording of the view Track. Other views have none."""
        kind = TRACK_JOBS.get(self.state.pane.view)
        return last_track(self.job_store, self.state, kind) if kind else None

    @functools.cached_property
    def current_track(self) -> ShownTrack | None:
        """That track, unless an edit has made it stale."""
        return self.last_track if self.last_track and self.last_track.holds_for(self.state) else None

    def _map_charts(self) -> list[Chart]:
        if not self.floor_map:
            return []
        (chart,) = charts(self.floor_map, target_m=self.state.pane.target_m).values()
        if self.map_is_outdated and chart.heatmap:
            return [replace(chart, heatmap=replace(chart.heatmap, faded=True), note="")]
        return [chart]

    def _error_map(self) -> list[Chart]:
        """The map of the errors of the first curve that is not hidden, from the newest run that has one."""
        hidden = set(self.state.pane.hidden)
        for layer in (layer for layer in self.layers if layer.kind != "pinned"):
            maps = [
                chart for series, chart in error_maps(layer, self.point) if not hidden & {series.group, series.member}
            ]
            if maps:
                more = " Hide this curve in the legend to map the next." * (len(maps) > 1)
                return [replace(maps[0], note=f"{maps[0].note}{more}".strip())]
        return []

    def charts(self) -> list[Chart]:
        """The open view's charts, at most three. Those over the sweep have the scene's own value marked."""
        return [build.with_scene_value(chart, self.state.study.axis, self.state.scenario) for chart in self._charts()]

    def _charts(self) -> list[Chart]:
        pane = self.state.pane
        match pane.view:
            case "overview" if self.state.study.many_places:
                return [build.cdf_chart(self.layers, self.point), *self._error_map(), build.median_chart(self.layers)]
            case "overview":
                return [
                    chart(self.layers)
                    for chart in (build.position_chart, build.false_alarm_chart, build.capacity_chart)
                ]
            case "angles":
                angles = [build.angle_chart(self.layers, [shown_panel(self.state)], [angle]) for angle in ("az", "el")]
                return [build.cfo_chart(self.layers), *angles]
            case "detection":
                rates = [build.detection_chart(self.layers), build.false_alarm_chart(self.layers)]
                return [*rates, build.roc_chart(self.layers, self.point)]
            case "errors":
                errors = [build.outlier_chart(self.layers), build.cdf_chart(self.layers, self.point)]
                velocity = build.velocity_chart(self.layers)
                return errors if velocity.empty else [*errors, velocity]
            case "trial":
                return self._trial_charts()
            case "route" | "track":
                return route_charts(self.state, self.current_track)
            case "coverage":
                return self._map_charts()
            case "layout" if layout := self.suggestion:
                ue = self.state.scenario.ue
                before, after = (
                    replace(part, scenario=part.scenario.model_copy(update={"ue": ue}))
                    for part in (layout.before, layout.after)
                )
                return list(charts(Layout(before, after), target_m=pane.target_m).values())
        return []

    def as_shown(self, chart: Chart, slot: int) -> Chart:
        """The chart of this slot without its hidden curves, and zoomed if the zoom still suits its axes."""
        pane = self.state.pane
        with contextlib.suppress(InputError):
            return chart.as_shown(pane.hidden, *pane.zooms.get(str(slot), ()))
        return chart.as_shown(pane.hidden)

    def _trial_charts(self) -> list[Chart]:
        state, panel = self.state, shown_panel(self.state)
        point = state.study.point_at(self.point, state.scenario)
        scenario = at_point(state.scenario, point)
        trial = _trial(scenario, trial_curve(state), state.pane.trial, state.study.settings, state.study.many_places)
        cost, *spectra = trial_charts(trial)
        keys = [f"ris{number}-spectrum" for number in (panel, panel % len(scenario.ris) + 1)]
        chosen = [chart for chart in spectra if chart.key in keys]
        return [replace(cost, title=f"CFO cost {points_text(point)}"), *(chosen or spectra[:1])]

    def drawing(self, *, handles: bool = True) -> Drawing:
        """The scene, with what the open view adds to it. If the view fails it adds nothing, and the pane says why."""
        pane = self.state.pane
        overlays = Overlays(selected=self.state.panel_index, magnify=pane.magnify, hidden=frozenset(pane.hidden))
        overlays = replace(overlays, marked=self.state.selected_indices)
        overlays = replace(overlays, reflections=pane.reflections, handles=self.state.selected if handles else None)
        with contextlib.suppress(InputError):
            overlays = replace(overlays, budget=budget_of(self.state))
        with contextlib.suppress(InputError):
            overlays = replace(overlays, **self._overlays())
        return scene_drawing(self.state.scenario, overlays)

    def _overlays(self) -> dict[str, Any]:
        scenario, view = self.state.scenario, self.state.pane.view
        if view == "coverage":
            return {"coverage": self.floor_map, "coverage_faded": self.map_is_outdated}
        if view == "layout" and (layout := self.suggestion) and layout.scenario.ris != scenario.ris:
            return {"suggestion": layout.scenario}
        if view == "recording" and (located := self.job_result("locate")) and located.is_for(scenario):
            return {"fixes": located.fixes}
        if view == "route":
            return {"walking": True}
        if view == "track" and self.current_track:
            return {"walking": True, "track": self.current_track.arrays}
        if self.state.pane.group == "results" and self.shown and not self.stale:
            return {"cloud": (self.shown, self.nearest_point)}
        return {}

    def exported(self) -> list[Layer]:
        """The layers to export: the run, and the pinned run if it has the same sweep axis.

        A stale run has the scenario that it had. Any other gets the present one, which may differ in what was swept.
        """
        if self.results is None:
            advice = "Wait for the run's first points." if self.updating else "Press Run first."
            raise InputError(f"There are no results yet. {advice}")
        results = self.results if self.stale else replace(self.results, scenario=self.state.scenario)
        if self.pinned and self.pinned.study.axis.name == results.study.axis.name:
            return [Layer(results), pinned_layer(self.pinned, results)]
        return [Layer(results)]
