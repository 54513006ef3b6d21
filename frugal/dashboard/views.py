"""What each results tab shows, from the state, the tab's own settings and the jobs' results."""

import functools
import threading
from dataclasses import dataclass, field, replace
from typing import Any

from ..api import charts
from ..bounds.coverage import DEFAULT_CELLS, DEFAULT_TARGET_M, MAX_CELLS, Coverage, check_target, coverage
from ..errors import InputError
from ..report import charts as build
from ..report.chart import Chart
from ..report.charts import Layer
from ..report.maps import trial_charts
from ..scenario.schema import MAX_PANELS, Scenario
from ..scenario.values import number, whole
from ..studies.inside import look_inside
from ..studies.results import Results, bound_curves
from .board import Board
from .state import State

TABS = {
    "overview": "Overview",
    "angles": "CFO, angles",
    "detection": "Detection",
    "errors": "Errors",
    "table": "Table",
    "trial": "One trial",
    "coverage": "Coverage",
    "layout": "Layout",
    "recording": "Recording",
}
#: The tabs that show a run, and the tab on which each of the ready studies' charts stands.
RUN_TABS = ("overview", "angles", "detection", "errors", "table")
TAB_OF_CHART = {"position": "overview", "false-alarm": "overview", "capacity": "overview"}
TAB_OF_CHART |= {"detection": "detection", "outliers": "errors"}
#: The settings above the charts, each with the tabs that use it.
TOOLS = {
    "point": ("overview", "detection", "errors", "trial"),
    "trial-method": ("trial",),
    "trial": ("trial",),
    "panel": ("angles", "trial"),
    "height": ("coverage", "layout"),
    "target": ("coverage", "layout"),
    "cells": ("coverage", "layout"),
    "count": ("layout",),
    "locate-method": ("recording",),
    "known-cfo": ("recording",),
}

_bounds = functools.lru_cache(maxsize=8)(bound_curves)
_coverage = functools.lru_cache(maxsize=4)(coverage)
_mapping = threading.Lock()
_trial = functools.lru_cache(maxsize=2)(look_inside)


@dataclass(frozen=True)
class View:
    """The settings in ``tools`` are text from the browser, and are checked where they are used."""

    board: Board
    state: State
    tab: str = "overview"
    tools: dict[str, Any] = field(default_factory=dict)

    def tool(self, name: str) -> Any:
        value = self.tools.get(name)
        return None if value is None or not str(value).strip() else str(value)

    @functools.cached_property
    def results(self) -> Results | None:
        return self.board.result(self.state.jobs.get("study"))

    @functools.cached_property
    def pinned(self) -> Results | None:
        jobs = self.state.jobs
        return None if jobs.get("pinned") == jobs.get("study") else self.board.result(jobs.get("pinned"))

    @property
    def stale(self) -> bool:
        return self.results is not None and self.results.scenario != self.state.scenario

    def _on_axis(self, results: Results | None) -> bool:
        return results is not None and results.study.axis.name == self.state.study.axis.name

    @property
    def shown(self) -> Results | None:
        """The run, if it shares the axis of the study that is set up."""
        return self.results if self._on_axis(self.results) else None

    @functools.cached_property
    def layers(self) -> list[Layer]:
        """The scene's own bounds where the run does not cover them, the run, and the pinned run."""
        state, run, layers = self.state, self.shown, []
        if run and not self.stale:
            layers.append(Layer(run))
        if not layers or (run and (run.study.sweep, run.study.methods) != (state.study.sweep, state.study.methods)):
            layers.insert(0, Layer(_bounds(state.scenario, state.study)))
        if run and self.stale:
            layers.append(Layer(run, "stale"))
        return layers + ([Layer(self.pinned, "pinned")] if self.pinned and self._on_axis(self.pinned) else [])

    @property
    def banner(self) -> str:
        if self.results and not self.shown:
            kind = "Stale: the" if self.stale else "The"
            return f"{kind} last run swept {self.results.study.axis.name}, so it is in the table only. Press Run."
        if self.stale:
            return "Stale: the faded curves are from before the scenario changed. Press Run."
        if self.pinned and not self._on_axis(self.pinned):
            return f"The pinned run swept {self.pinned.study.axis.name}, so it is not drawn."
        return ""

    @property
    def points(self) -> tuple[float, ...]:
        return (self.shown.study if self.shown else self.state.study).axis.values

    @property
    def point(self) -> float:
        """The sweep value for the cloud, the CDF, the ROC and the single trial."""
        chosen = next((value for value in self.points if repr(value) == self.tool("point")), None)
        return build.default_point(self.shown or self.layers[0].results) if chosen is None else chosen

    @property
    def panel_count(self) -> int:
        axis = self.state.study.axis
        return int(max(axis.values)) if axis.name == "panels" else len(self.state.scenario.ris)

    @property
    def panel(self) -> int:
        return min(whole(self.tool("panel") or 1, 1, MAX_PANELS, "panel"), self.panel_count)

    @property
    def trial_method(self) -> str:
        names = self.state.study.methods
        return self.tool("trial-method") if self.tool("trial-method") in names else names[0]

    @property
    def slice(self) -> tuple[float | None, int]:
        height = self.tool("height")
        return height and number(height, -1e7, 1e7, "height_m"), whole(
            self.tool("cells") or DEFAULT_CELLS, 2, MAX_CELLS, "cells"
        )

    @property
    def target(self) -> float:
        return check_target(self.tool("target") or DEFAULT_TARGET_M)

    def coverage(self) -> Coverage:
        # The scene and the pane ask at the same moment, and the second should find the first one's map.
        with _mapping:
            return _coverage(self.state.scenario, *self.slice)

    def job_result(self, kind: str) -> Any:
        return self.board.result(self.state.jobs.get(kind))

    def charts(self) -> list[Chart]:
        """The tab's charts, at most three."""
        if self.tab == "coverage":
            return list(charts(self.coverage(), target_m=self.target).values())
        if self.tab == "layout":
            layout = self.job_result("layout")
            return list(charts(layout, target_m=self.target).values()) if layout else []
        if self.tab == "trial":
            return self._trial_charts()
        if self.tab == "overview":
            return [
                chart(self.layers) for chart in (build.position_chart, build.false_alarm_chart, build.capacity_chart)
            ]
        if self.tab == "angles":
            return [
                build.cfo_chart(self.layers),
                *(build.angle_chart(self.layers, [self.panel], [a]) for a in ("az", "el")),
            ]
        if self.tab == "detection":
            return [
                build.detection_chart(self.layers),
                build.false_alarm_chart(self.layers),
                build.roc_chart(self.layers, self.point),
            ]
        if self.tab == "errors":
            velocity = build.velocity_chart(self.layers)
            return [
                build.outlier_chart(self.layers),
                build.cdf_chart(self.layers, self.point),
                *[velocity] * (not velocity.empty),
            ]
        return []

    def _trial_charts(self) -> list[Chart]:
        study = self.state.study
        scenario: Scenario = study.axis.apply(self.state.scenario, self.point)
        cost, *spectra = trial_charts(_trial(scenario, self.trial_method, self.tool("trial") or 1, study.settings))
        keys = [f"ris{n}-spectrum" for n in (self.panel, self.panel % len(scenario.ris) + 1)]
        chosen = [chart for chart in spectra if chart.key in keys]
        return [replace(cost, title=f"CFO cost at {study.axis.name} = {self.point:g}"), *(chosen or spectra[:1])]

    def exported(self) -> list[Layer]:
        """The run with its own scenario, however the page has changed since, and the pinned run on the same axis."""
        if self.results is None:
            raise InputError("there are no results yet. Press Run first.")
        same = self.pinned and self.pinned.study.axis.name == self.results.study.axis.name
        return [Layer(self.results), *([Layer(self.pinned, "pinned")] if self.pinned and same else [])]
