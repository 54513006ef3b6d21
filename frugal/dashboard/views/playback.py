"""What assets/route-player.js needs to move the UE through the scene: its place, estimate and rays at each moment.

The browser plays these by itself, so playing sends no request and changes no state.
"""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.site import Site, site_of
from ...planning.route_bound import route_bound
from ...report.charts.to_plotly import gaps
from ...report.charts.track_charts import TRACK_COLOUR
from ...report.scene.description import LegendEntry
from ...report.scene.error_items import magnification
from ...report.scene.moving_rays import STYLES, moving_rays
from ...report.scene.scenario_drawing import UE_COLOUR, scene_size
from ...scenario.schema import Scenario
from ...studies.metrics import REGION_95
from ...support.arrays import Floats
from ...support.text import with_prefix
from ...walks.results import Walks
from .pane_contents import View
from .route_contents import ShownTrack, has_course

#: A longer track is played by every second or third frame, and so on.
_MOST_MOMENTS = 1500
#: The magnification suits a region that is larger than this share of the track's regions.
_TYPICAL_SHARE = 0.75


@dataclass(frozen=True)
class Playback:
    """``moments`` is for the script, and ``legend`` names what it draws."""

    moments: dict[str, Any] | None = None
    legend: list[LegendEntry] = field(default_factory=list)


def _moving_ue(site: Site, times_s: Floats, points: Floats, captions: list[str], reflections: bool) -> Playback:
    """The UE at the points (n, 3), m, with its rays. Where a point is NaN, nothing is drawn."""
    rays = moving_rays(site.at(np.where(np.isnan(points), site.points[0], points)), reflections=reflections)
    moments = {"times": times_s.round(6).tolist(), "points": gaps(points.round(5)), "captions": captions}
    moments |= {"styles": [vars(style) for style in STYLES], "sources": rays.sources, "fixed": rays.fixed}
    moments |= {"direct": rays.direct, "bounces": rays.bounces, "scene": site.scenario.name}
    return Playback(moments, [LegendEntry("UE", UE_COLOUR, "circle"), *rays.legend])


@functools.lru_cache(maxsize=2)
def _along_the_route(scenario: Scenario, reflections: bool) -> Playback:
    bound = route_bound(scenario)
    captions = [f"bound {with_prefix(peb, 'm')}" if np.isfinite(peb) else "not solvable" for peb in bound.peb_m]
    return _moving_ue(site_of(scenario), bound.times_s, bound.points, captions, reflections)


def _captions(shown: ShownTrack, rows: slice) -> list[str]:
    """The errors of each frame in words. Those of simulated walks are the first walk's."""
    track, result = shown.arrays, shown.result
    columns = {"error": track.errors_m}
    columns |= {"bound": result.over_time["bound_m"]} if isinstance(result, Walks) else {"stated": track.std_m}
    return [
        ", ".join(f"{name} {with_prefix(at[row], 'm')}" for name, at in columns.items() if np.isfinite(at[row]))
        if track.held[row]
        else "UE lost"
        for row in range(len(track.held))[rows]
    ]


def _magnification(shown: ShownTrack) -> float:
    spreads = shown.arrays.std_m
    known = np.flatnonzero(spreads > 0)
    if not len(known):
        return 1
    typical = known[np.argsort(spreads[known])[int(_TYPICAL_SHARE * len(known))]]
    return magnification(shown.arrays.covariances[typical], scene_size(shown.result.scenario) / 2)


@functools.lru_cache(maxsize=2)
def _along_the_track(shown: ShownTrack, magnify: bool, reflections: bool) -> Playback:
    track, factor = shown.arrays, _magnification(shown) if magnify else 1
    rows, estimates = slice(None, None, -(-len(track.held) // _MOST_MOMENTS)), track.where_held(track.points)
    places = estimates if track.true_points is None else track.true_points
    site = site_of(shown.result.scenario)
    ue = _moving_ue(site, track.times_s[rows] - track.origin_s, places[rows], _captions(shown, rows), reflections)
    # A region is the set of x with x' S^-1 x <= 1 around the estimate, and S is sent as its upper triangle.
    shapes = (REGION_95 * factor**2 * track.covariances[rows])[:, *np.triu_indices(3)]
    moments = {"offsets": gaps((factor * (estimates - places))[rows].round(5)), "regions": gaps(shapes.round(10))}
    of_several = isinstance(shown.result, Walks) and shown.result.trials > 1
    legend = [
        LegendEntry("The first walk's estimate" if of_several else "Estimate", TRACK_COLOUR, "diamond"),
        LegendEntry("Its 95% region", TRACK_COLOUR, "area"),
    ]
    if factor > 1:
        magnified = "Region" if track.true_points is None else "Errors"
        legend.append(LegendEntry(f"{magnified} magnified {factor:,.0f} times", "transparent", "note"))
    # Without the truth, the estimate stands in for the UE.
    knows_truth = track.true_points is not None
    legend = (ue.legend if knows_truth else ue.legend[1:]) + legend
    return Playback((ue.moments or {}) | moments | {"knowsTruth": knows_truth}, legend)


def playback(view: View) -> Playback:
    """What the open view plays: its track, or else the UE along the route. Other views play nothing."""
    scenario, pane = view.state.scenario, view.state.pane
    if view.current_track:
        return _along_the_track(view.current_track, pane.magnify, pane.reflections)
    if pane.view == "route" and has_course(scenario) and scenario.fits_code:
        return _along_the_route(scenario, pane.reflections)
    return Playback()
