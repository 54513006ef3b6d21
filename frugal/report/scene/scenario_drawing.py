"""Building the picture of a scenario: its room, nodes and paths, and the errors and maps that are laid over them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...bounds.point_bound import point_bound
from ...budgets.expected_signal import is_ideal
from ...budgets.point_budget import Budget, point_budget
from ...errors import InputError
from ...estimators.fixes import Fix
from ...estimators.registry import METHODS, Method
from ...model.panel.geometry import panels_of
from ...model.site import Site, site_of
from ...planning.coverage_map import Coverage
from ...scenario.schema import Scenario
from ...scenario.sweep import at_point
from ...studies.results import Results
from ...support.arrays import Floats
from ..bound_name import bound_name
from ..charts.map_and_trial_charts import coverage_heatmap
from ..floor_plan_outlines import outlines_of
from ..setting_labels import points_text
from ..tracks import TrackArrays
from .arrows import FACING_LENGTH, arrow_paths, facing_tip, velocity_tip
from .description import Drawing, FloorMap, Item, Label, Lines, Mesh, Node
from .error_items import cloud, ellipsoid, estimates_at, located, magnification
from .floor_plan_items import direct_rays, handles, obstacles, plan_on_map, reflections, selection
from .route_items import route_handles, route_lines, route_on_map, track_lines

_BS, UE_COLOUR, _PANEL, _CHOSEN, _SUGGESTED = "#212529", "#C2255C", "#5C7CFA", "#1C2F9E", "#D55E00"
_EXPECTED = "#F08C00"
_ROOM = "#979FA7"
#: A real panel is a speck in its room, so it is drawn at least this share of the scene wide.
_LEAST_PANEL = 0.06
#: The margin around the room, as a share of the scene's size. It holds the arrow of a panel that faces out of a wall.
_MARGIN = FACING_LENGTH + 0.01
#: Above and below the room the margin is only this share, unless an arrow needs more, or the room would seem to float.
_LEAST_HEADROOM = 0.04


@dataclass(frozen=True)
class Overlays:
    """What is drawn in addition to the scene itself.

    Attributes:
        selected: the index of the panel that stands out, if any.
        magnify: whether to enlarge the errors around the UE, which are too small to see at the room's scale.
        handles: the key of the selected node, such as "wall2". If it is None, walls and blocks get no handles.
        marked: the selected walls and blocks, counted from 0 through the walls and then the blocks.
        reflections: whether to draw the reflected rays.
        budget: a method's expected error, whose 95% region is drawn beside the bound's wherever the two can differ.
        cloud: a run, and the sweep value whose estimates to show. While any are shown, the regions of the bound and of
            the budget's method are those at that value.
        coverage: a map to lay across the room at its height.
        coverage_faded: whether to draw that map pale, because a new one is on its way.
        suggestion: a scenario whose panels are drawn as suggested ones.
        fixes: a recording's fixes, which are drawn in place of the bound, the budget and the cloud.
        hidden: the legend groups, such as "los@los", whose estimates to leave out.
        walking: whether the picture is about a UE on its way. The rays and errors of the scene's UE are then left out,
            and with ``handles`` the route gets handles too.
        track: a recording's track, which is drawn in place of the route.
    """

    selected: int | None = 0
    magnify: bool = True
    handles: str | None = None
    marked: tuple[int, ...] = ()
    reflections: bool = False
    budget: Budget | None = None
    cloud: tuple[Results, float] | None = None
    coverage: Coverage | None = None
    coverage_faded: bool = False
    suggestion: Scenario | None = None
    fixes: Sequence[Fix] = ()
    hidden: frozenset[str] = frozenset()
    walking: bool = False
    track: TrackArrays | None = None


def _nodes(scenario: Scenario, tints: Sequence[str]) -> list[Node]:
    nodes = [
        Node("ue", "UE", np.array(scenario.ue.position_m), UE_COLOUR, "circle", 13),
        Node("bs", "BS", np.array(scenario.bs.position_m), _BS, "diamond", 13),
    ]
    for number, (panel, tint) in enumerate(zip(scenario.ris, tints, strict=True), 1):
        nodes.append(Node(f"ris{number}", f"Panel {number}", np.array(panel.position_m), tint, "circle", 9))
    return nodes


def _velocity_tip(scenario: Scenario, size: float) -> Floats:
    ue = scenario.ue
    return velocity_tip(ue.position_m, math.hypot(*ue.velocity_m_s), ue.velocity_m_s, size)


def _ranges(scenario: Scenario, room: Floats, places: Floats) -> Floats:
    """(2, 3), m: the corners of the view, which is ``room`` (2, 3) with a margin.

    The view grows only for those of ``places`` (nodes, 3) that lie beyond the margin.
    """
    growth = _MARGIN / (1 - 2 * _MARGIN)
    margin = growth * np.ptp(room, axis=0).max()
    beyond = np.any((places < room[0] - margin) | (places > room[1] + margin), axis=1)
    held = np.vstack([room, places[beyond]])
    margin = growth * np.ptp(held, axis=0).max()
    ranges = np.array([held.min(axis=0) - margin, held.max(axis=0) + margin])
    sides = np.ptp(ranges, axis=0)
    size = sides[:2].max()
    if sides[2] < size:
        tips = [_velocity_tip(scenario, size), *(facing_tip(panel, size) for panel in panels_of(scenario))]
        ranges[:, 2] = _heights(room[:, 2], np.vstack([places, tips])[:, 2], size)
    return ranges


def _heights(floor_and_ceiling: Floats, needed: Floats, size: float) -> Floats:
    """(2,), m: the range of z, which holds the heights ``needed`` (points,) and is never the longest side."""
    headroom, barbs = _LEAST_HEADROOM * size, (_MARGIN - FACING_LENGTH) * size
    low = min(floor_and_ceiling[0] - headroom, needed.min() - barbs)
    high = max(floor_and_ceiling[1] + headroom, needed.max() + barbs)
    return np.array([low, min(high, low + size)])


def _room(room: Floats, places: Floats) -> Lines:
    """The edges of ``room`` (2, 3), and a plumb line from each of ``places`` (nodes, 3) to the floor."""
    pairs = np.array(list(itertools.combinations(itertools.product(*room.T), 2)))
    edges = [pair for pair in pairs if np.count_nonzero(pair[0] - pair[1]) == 1]
    plumbs = [np.array([place, [*place[:2], room[0, 2]]]) for place in places]
    return Lines(edges + plumbs, _ROOM, 1.5)


def _panels(scenario: Scenario, size: float, tints: Sequence[str], arrow_colour: str, name: str = "") -> list[Item]:
    """Each panel as a rectangle, with an arrow out of its front."""
    corners, arrows = [], []
    for panel in panels_of(scenario):
        half = np.array(panel.shape) * max(panel.spacing, _LEAST_PANEL * size / max(panel.shape)) / 2
        right, _, up = panel.rotation.T
        for x, z in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
            corners.append(panel.centre + x * half[0] * right + z * half[1] * up)
        # The outline shows a panel that is seen on edge, as from above.
        arrows += [np.array([*corners[-4:], corners[-4]]), *arrow_paths(panel.centre, facing_tip(panel, size), size)]
    faces = np.arange(len(corners)).reshape(-1, 4)
    return [Mesh(np.array(corners), faces, tints[0], 0.7, name, tints), Lines(arrows, arrow_colour, 3)]


def _suggested(suggestion: Scenario, size: float) -> list[Item]:
    labels = [Label(panel.centre, f"Suggested {panel.index + 1}") for panel in panels_of(suggestion)]
    return [*_panels(suggestion, size, [_SUGGESTED] * len(labels), _SUGGESTED, "Suggested panels"), *labels]


def _velocity(scenario: Scenario, size: float) -> list[Item]:
    speed = math.hypot(*scenario.ue.velocity_m_s)
    if not speed:
        return []
    arrow = arrow_paths(np.array(scenario.ue.position_m), _velocity_tip(scenario, size), size)
    return [Lines(arrow, UE_COLOUR, 4, f"Velocity, {speed:.3g} m/s")]


def _factor(covariance: Sequence[Sequence[float]] | None, size: float, overlays: Overlays) -> float:
    return magnification(np.array(covariance), size) if covariance and overlays.magnify else 1


def _expected(site: Site, method: Method) -> list[list[float]] | None:
    """The second moment (3, 3), m^2, of the method's error. It is None if there is none, or if it is the bound's."""
    try:
        return None if is_ideal(site, method) else point_budget(site, method).covariance_m2
    except InputError:
        return None


def _errors(site: Site, overlays: Overlays, ranges: Floats, size: float) -> tuple[list[Item], list[str]]:
    """The items that show errors, with their notes: the fixes, or else the bound, the budget and a run's estimates."""
    scenario = site.scenario
    if overlays.fixes:
        factor = _factor(overlays.fixes[0].covariance_m2, size, overlays)
        notes = [f"Region magnified {factor:,.0f} times"] if factor > 1 else []
        return located(scenario, overlays.fixes, factor, ranges), notes
    estimates, notes = [], []
    if overlays.cloud and (estimates := estimates_at(site, *overlays.cloud, overlays.hidden)):
        # The regions must be those of the estimates' sweep point, or the estimates would seem to beat or to miss them.
        results, value = overlays.cloud
        point = results.study.point_at(value, scenario)
        site = site.with_scenario(at_point(scenario, point))
        notes.append(f"Estimates and regions {points_text(point)}")
    bound = point_bound(site).covariance_m2 if site.scenario.fits_code else None
    method = METHODS[overlays.budget.method] if overlays.budget else None
    expected = _expected(site, method) if method else None
    ue, factor = np.array(scenario.ue.position_m), _factor(expected or bound, size, overlays)
    items: list[Item] = []
    if bound:
        items.append(ellipsoid(ue, np.array(bound), factor, ranges, f"{bound_name(site)}, 95% region", UE_COLOUR))
    if method and expected:
        name = f"Expected error of {method.label}, 95% region"
        items.append(ellipsoid(ue, np.array(expected), factor, ranges, name, _EXPECTED))
    items += [cloud(estimator, positions, ue, factor, ranges) for estimator, positions in estimates]
    if factor > 1:
        notes.append(f"Errors magnified {factor:,.0f} times")
    return items, notes


def scene_size(scenario: Scenario) -> float:
    """The ``size`` of the scenario's drawing, in metres."""
    places = np.array([scenario.ue.position_m, scenario.bs.position_m, *(ris.position_m for ris in scenario.ris)])
    return float(np.ptp(_ranges(scenario, np.array(scenario.room_box), places), axis=0).max())


def scene_drawing(scenario: Scenario, overlays: Overlays) -> Drawing:
    tints = [_CHOSEN if index == overlays.selected else _PANEL for index in range(len(scenario.ris))]
    nodes, room = _nodes(scenario, tints), np.array(scenario.room_box)
    places = np.array([node.place for node in nodes])
    ranges = _ranges(scenario, room, places)
    size = np.ptp(ranges, axis=0).max()
    site, outlines = site_of(scenario), outlines_of(scenario)
    items, notes = [_room(room, places), *_panels(scenario, size, tints, _CHOSEN)], list[str]()
    if overlays.walking:
        nodes[0] = replace(nodes[0], label="Scene's UE", colour=_ROOM, size=9)
        items += obstacles(outlines)
    else:
        errors, notes = _errors(site, overlays, ranges, size)
        items += (reflections(site) if overlays.reflections else []) + direct_rays(site, size)
        items += [*obstacles(outlines), *_velocity(scenario, size), *errors]
    if overlays.track:
        items += track_lines(overlays.track, ranges)
    elif scenario.route and scenario.fits_code:
        items += [route_on_map(scenario, size)] if overlays.coverage else route_lines(site)
    if overlays.coverage:
        heatmap = replace(coverage_heatmap(overlays.coverage), faded=overlays.coverage_faded)
        items.append(FloorMap(heatmap, overlays.coverage.height_m))
        items += plan_on_map(outlines, overlays.coverage.height_m, size)
    if overlays.suggestion:
        items += _suggested(overlays.suggestion, size)
    if overlays.handles is not None:
        items += selection(outlines, overlays.marked, size)
        nodes += handles(scenario, overlays.handles)
        if overlays.walking and scenario.route and not overlays.track:
            # They come first, so that a waypoint on the scene's UE is the one that a drag takes.
            nodes = route_handles(scenario.route, overlays.handles) + nodes
    return Drawing(items, nodes, room, ranges, notes)
