"""Which view the results pane shows, and the settings above its charts.

They are no part of the scenario or the study, so Undo skips them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError, shown
from ...estimators.registry import METHODS
from ...planning.coverage_map import MAX_CELLS, check_target
from ...planning.fewest_panels import check_share
from ...recordings.options import Options
from ...scenario.schema import MAX_PANELS
from ...scenario.value_checks import flag, number, several, whole
from ...studies.study import MAX_TRIALS
from ...support.defaults import DEFAULT_CELLS, DEFAULT_TARGET_M

#: The pane's groups, each with its views and their titles.
GROUPS = {
    "results": {
        "overview": "Overview",
        "angles": "CFO, angles",
        "detection": "Detection",
        "errors": "Errors",
        "table": "Table",
        "trial": "One trial",
    },
    "planning": {"coverage": "Coverage map", "layout": "Suggested layout"},
    "route": {"route": "Route"},
    "recordings": {"recording": "Locate", "track": "Track", "calibration": "Calibrate"},
}
VIEWS = [view for views in GROUPS.values() for view in views]
#: The views that show a run.
RUN_VIEWS = ("overview", "angles", "detection", "errors", "table")
MAPPED = {"bound": "bound", "expected": "expected"}
_MOST_WALKS = 1000


def _range(ends: Any) -> tuple[float, ...] | None:
    return None if ends is None else several(ends, 2, lambda end: number(end, -1e300, 1e300))


@dataclass(frozen=True)
class PaneSettings:
    """The pane's settings, checked on creation. The attributes' names are keys of a tab's stored state.

    Attributes:
        point: the sweep value of the error CDF, the ROC and the single trial. None follows the scene.
        panel: the number of the panel whose angles are shown, from 1.
        trial_curve: the curve whose single trial is shown, as the study names it. "" is the first.
        height_m: the height of the map. None is the UE's.
        judged: the method whose budget is shown. "" follows the study.
        mapped: what the map shows, one of ``MAPPED``. "" follows the scene.
        count: how many panels a suggested layout has. None is the scene's number.
        share: in place of ``count``, the share of the floor over which the fewest panels must reach the target.
        locator: the method for a recording. "" follows the scene's hardware.
        reading: how to read a recording, as the keys of ``Options``.
        walks, aim: how many walks to simulate along the route, and whether their beams follow the track.
        smooth: whether a track is smoothed, of a walk or of a recording.
        frame_s: from one frame of a recording to the next. None is by its time stamps.
        magnify: whether the scene enlarges errors.
        reflections: whether the scene draws the reflected rays.
        hidden: the legend's entries that are switched off, as ``Chart.as_shown`` takes them.
        zooms: for each chart's slot, the ranges of x and y that the user has zoomed to. None is the whole axis.
    """

    view: str = "overview"
    point: float | None = None
    panel: int = 1
    trial_curve: str = ""
    trial: int = 1
    height_m: float | None = None
    target_m: float = DEFAULT_TARGET_M
    cells: int = DEFAULT_CELLS
    judged: str = ""
    mapped: str = ""
    count: int | None = None
    share: float | None = None
    locator: str = ""
    known_cfo_hz: float | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    walks: int = 1
    aim: bool = False
    smooth: bool = False
    frame_s: float | None = None
    magnify: bool = True
    reflections: bool = False
    hidden: tuple[str, ...] = ()
    zooms: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        optional = ((self.judged, METHODS), (self.mapped, MAPPED))
        for name, known in ((self.view, VIEWS), *((name, ["", *choices]) for name, choices in optional)):
            if name not in known:
                raise InputError(f"there is no {shown(name)} to choose.")
        checked = {
            "point": None if self.point is None else number(self.point, -1e15, float("inf")),
            "panel": whole(self.panel, 1, MAX_PANELS),
            "trial": whole(self.trial, 1, MAX_TRIALS),
            "height_m": None if self.height_m is None else number(self.height_m, -1e7, 1e7),
            "target_m": check_target(self.target_m),
            "cells": whole(self.cells, 2, MAX_CELLS),
            "count": None if self.count is None else whole(self.count, 1, MAX_PANELS),
            "share": None if self.share is None else check_share(self.share),
            "known_cfo_hz": None if self.known_cfo_hz is None else number(self.known_cfo_hz, -1e12, 1e12),
            "locator": str(self.locator),
            "reading": dict(vars(self.options)),
            "walks": whole(self.walks, 1, _MOST_WALKS),
            "aim": flag(self.aim),
            "smooth": flag(self.smooth),
            "frame_s": None if self.frame_s is None else number(self.frame_s, 1e-9, 1e6),
            "magnify": flag(self.magnify),
            "reflections": flag(self.reflections),
            "hidden": tuple(sorted(map(str, self.hidden))),
            "zooms": {str(slot): several(zoom, 2, _range) for slot, zoom in self.zooms.items() if any(zoom)},
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    @property
    def options(self) -> Options:
        return Options(**self.reading)

    @property
    def group(self) -> str:
        return next(group for group, views in GROUPS.items() if self.view in views)

    def to_dict(self) -> dict[str, object]:
        """Plain JSON values. The point is text, since it can be infinite."""
        return vars(self) | {"point": None if self.point is None else repr(self.point)}
