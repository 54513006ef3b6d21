"""The drawing of a scenario: its room, nodes and paths, and what is laid over them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..bounds.coverage import Coverage
from ..bounds.point import point_bound
from ..model.geometry import live_panels, panels_of
from ..recordings.locating import Fix
from ..scenario.schema import Scenario
from ..studies.results import Results
from .drawing import Drawing, FloorMap, Item, Lines, Mesh, Node, Points
from .maps import coverage_heatmap
from .scene_errors import clouds, ellipsoid, located, magnification

_BS, _UE, _PANEL, _CHOSEN, _SUGGESTED = "#212529", "#C2255C", "#5C7CFA", "#1C2F9E", "#D55E00"
_ROOM, _GREY, _OPEN, _BLOCKED = "#868E96", "#ADB5BD", "#2B8A3E", "#C92A2A"
#: A real panel is a speck in its room, so it is drawn at least this share of the scene wide.
_LEAST_PANEL = 0.07


@dataclass(frozen=True)
class Overlays:
    """What is drawn beside the nodes.

    Attributes:
        cloud: a run and the sweep value whose estimates to show.
        magnify: enlarge the errors around the UE, which are too small to see at the room's scale.
    """

    selected: int = 0
    magnify: bool = True
    cloud: tuple[Results, float] | None = None
    coverage: Coverage | None = None
    suggestion: Scenario | None = None
    fixes: Sequence[Fix] = ()


def _nodes(scenario: Scenario, tints: Sequence[str]) -> list[Node]:
    nodes = [
        Node("ue", "UE", np.array(scenario.ue.position_m), _UE, "circle", 13),
        Node("bs", "BS", np.array(scenario.bs.position_m), _BS, "diamond", 13),
    ]
    for number, (panel, tint) in enumerate(zip(scenario.ris, tints, strict=True), 1):
        nodes.append(Node(f"ris{number}", f"RIS {number}", np.array(panel.position_m), tint, "circle", 9))
    return nodes


def _ranges(room: Floats, places: Floats) -> Floats:
    """(2, 3): the room with a margin, widened only for a node beyond that, so that a drag never rescales the view."""
    margin = 0.06 * np.ptp(room, axis=0).max()
    low, high = room[0] - margin, room[1] + margin
    least, most = places.min(axis=0), places.max(axis=0)
    return np.array([np.where(least < low, least - margin, low), np.where(most > high, most + margin, high)])


def _room(room: Floats, places: Floats) -> list[Item]:
    """The room's edges, and a plumb line from each of ``places`` (nodes, 3) to the floor."""
    pairs = np.array(list(itertools.combinations(itertools.product(*room.T), 2)))
    edges = [pair for pair in pairs if np.count_nonzero(pair[0] - pair[1]) == 1]
    plumbs = [np.array([place, [*place[:2], room[0, 2]]]) for place in places]
    return [Lines(edges, _ROOM, 1.5), Lines(plumbs, _GREY, 1.5)]


def _panels(scenario: Scenario, size: float, tints: Sequence[str], opacity: float) -> list[Item]:
    """Each panel as a rectangle, with an arrow out of its front."""
    corners, arrows = [], []
    for panel in panels_of(scenario):
        half = np.array(panel.shape) * max(panel.spacing, _LEAST_PANEL * size / max(panel.shape)) / 2
        right, normal, up = panel.rotation.T
        for x, z in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
            corners.append(panel.centre + x * half[0] * right + z * half[1] * up)
        tip, barb = panel.centre + 0.08 * size * normal, 0.012 * size
        arrows.append(np.array([panel.centre, tip]))
        arrows += [np.array([tip + barb * (side - 2 * normal), tip]) for side in (right, -right, up, -up)]
    faces = np.arange(len(corners)).reshape(-1, 4)
    colour = tints[0] if len(set(tints)) == 1 else _CHOSEN
    return [Mesh(np.array(corners), faces, colour, opacity, face_colours=tints), Lines(arrows, colour, 3)]


def _rays(scenario: Scenario) -> list[Item]:
    bs, ue, live = scenario.bs.position_m, scenario.ue.position_m, live_panels(scenario)
    hops = [np.array([bs, panel.position_m, ue]) for panel in scenario.ris]
    items: list[Item] = []
    if live:
        items.append(Lines([hops[index] for index in live], _PANEL, 3, "Panel paths"))
    if dead := [hop for index, hop in enumerate(hops) if index not in live]:
        items.append(Lines(dead, _GREY, 2, "No path", dashed=True))
    direct = np.array([bs, ue])
    if scenario.channel.los:
        return [*items, Lines([direct], _OPEN, 5, "LoS present")]
    cross = Points(direct.mean(axis=0, keepdims=True), _BLOCKED, "x", 3)
    return [*items, Lines([direct], _BLOCKED, 3, "LoS blocked", dashed=True), cross]


def scene_drawing(scenario: Scenario, overlays: Overlays) -> Drawing:
    tints = [_CHOSEN if index == overlays.selected else _PANEL for index in range(len(scenario.ris))]
    nodes, room, ue = _nodes(scenario, tints), np.array(scenario.room_box), np.array(scenario.ue.position_m)
    places = np.array([node.place for node in nodes])
    ranges = _ranges(room, places)
    size = np.ptp(ranges, axis=0).max()

    items = _room(room, places) + _panels(scenario, size, tints, 0.75) + _rays(scenario)
    if speed := math.hypot(*scenario.ue.velocity_m_s):
        tip = ue + 0.1 * size / speed * np.array(scenario.ue.velocity_m_s)
        items.append(Lines([np.array([ue, tip])], _UE, 5, "UE heading"))
    covariance = point_bound(scenario).covariance_m2 if scenario.fits_code else None
    factor = magnification(np.array(covariance), size) if covariance and overlays.magnify else 1
    if covariance and not overlays.fixes:
        items.append(ellipsoid(ue, np.array(covariance), factor, "Bound, 95% region", _UE))
    if overlays.cloud:
        items += clouds(*overlays.cloud, factor, ranges)
    if overlays.coverage:
        items.append(FloorMap(coverage_heatmap(overlays.coverage), overlays.coverage.height_m))
    if overlays.fixes:
        items += located(scenario, overlays.fixes, size, overlays.magnify)
    if suggestion := overlays.suggestion:
        items += _panels(suggestion, size, [_SUGGESTED] * len(suggestion.ris), 0.5)
        centres = np.array([panel.position_m for panel in suggestion.ris])
        items.append(Points(centres, _SUGGESTED, "square", 4, "Suggested panels"))
    return Drawing(items, nodes, room, ranges)
