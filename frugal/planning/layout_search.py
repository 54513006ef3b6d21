"""Suggest where on the walls to put the panels, and how to turn them.

A *pose* is five numbers: the mount's number, the share of the way along it and up it, the turn away from its
normal and the pitch, both in degrees.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.panel.geometry import rotation, unit_and_length
from ..model.site import site_of
from ..propagation.intersections import in_a_block
from ..propagation.ray_tracing import passage
from ..scenario.panel_placement import copy_of_first
from ..scenario.schema import MAX_PANELS, Scenario
from ..scenario.value_checks import whole
from ..support.arrays import Floats, batches, wrap
from ..support.defaults import DEFAULT_CELLS
from .averaged_information import averaged_information, averaged_peb
from .coverage_map import Coverage, coverage, p90_text, percentile, slice_points
from .mounting_faces import mounting_faces_of

_LOW, _HIGH = np.array([0, 0, 0, -60, -45]), np.array([np.inf, 1, 1, 60, 45])
_STARTS, _FINALISTS, _POLISH_ROUNDS = 10, 3, 10
#: Without an element pattern nothing else would keep the BS off a panel's edge or out of its face.
_MIN_BS_COSINE, _MIN_BS_DISTANCE_M = 0.15, 1.0
_UNSOLVED = 1e9
#: Of more poses than this, the coarse search takes a random choice.
_MOST_POSES = 2500
#: The 90th percentile is blind to a tenth of the floor, so losing cells has a cost of its own, in logs of the PEB:
#: the first lost cell weighs like 65% more error, and each hundredth of the floor like 22% more.
_FIRST_LOSS_COST, _LOSS_COST = 0.5, 20.0


@dataclass(frozen=True, eq=False)
class Layout:
    """A suggested scenario, with its exact map before and after. ``shortfall`` tells of a goal that it misses."""

    before: Coverage
    after: Coverage
    shortfall: str = ""

    @property
    def scenario(self) -> Scenario:
        return self.after.scenario

    @property
    def warnings(self) -> list[str]:
        """What speaks against adopting the suggestion."""
        before, after, found = self.before, self.after, [self.shortfall] if self.shortfall else []
        if after.unsolved_share > before.unsolved_share:
            old, new = (np.isinf(part.peb_m).sum() for part in (before, after))
            found.append(
                "The suggestion leaves more of the floor unsolvable than the present layout: "
                f"{new:,} of {after.peb_m.size:,} cells, against {old:,}."
            )
        if (after.p90_m, after.unsolved_share) >= (before.p90_m, before.unsolved_share):
            found.append(
                "The suggestion is no better than the present layout in its 90th percentile: "
                f"{p90_text(after)}, against {p90_text(before)}."
            )
        return found


def suits(layout: Layout, scenario: Scenario) -> bool:
    """Whether the layout's panels stand on this scenario's walls, and face its BS."""
    return all(getattr(layout.scenario, key) == getattr(scenario, key) for key in ("room_box", "bs", "wall", "block"))


class Walls:
    """The poses that a scenario offers to each of ``count`` panels, and how good they are for a share of the floor."""

    def __init__(self, scenario: Scenario, count: int, share: float) -> None:
        self.share = share
        keys = scenario.to_dict()["ris"]
        self.hardware = [keys[n] if n < len(keys) else copy_of_first(scenario, (0, 0, 0), {}) for n in range(count)]
        low, high = scenario.room_box
        # The room is pinned, since a room that follows the panels would move the walls.
        self.scenario = scenario.replace(room={"min_m": low, "max_m": high})
        self.site = site_of(self.scenario)
        self.low, self.high, self.mounts = np.array(low), np.array(high), mounting_faces_of(scenario)
        panels = self.site.panels
        self.panels = [panels[n if n < len(panels) else 0] for n in range(count)]
        self.gap = max(panel.diagonal for panel in self.panels)

    def place(self, poses: Floats) -> tuple[Floats, Floats, Floats]:
        """Centres (poses, 3), yaws and pitches. Centres keep half a panel from the wall's edges."""
        mounts, (along, up, turn, pitch) = poses[:, 0].astype(int), poses.T[1:]
        centres = self.mounts.centres(mounts, along, up, self.gap / 2)
        return centres, np.round(wrap(self.mounts.yaws_deg[mounts] + turn, 360), 1), np.round(pitch, 1)

    def information(self, number: int, poses: Floats, points: Floats) -> Floats:
        centres, yaws, pitches = self.place(poses)
        turns, panel = rotation(yaws, pitches, 0.0), self.panels[number]
        pieces = batches(len(poses), 8 * len(points), 1 << 18)
        return np.hstack([averaged_information(self.site, panel, centres[n], turns[n], points) for n in pieces])

    def allowed(self, poses: Floats, others: Floats) -> Floats:
        """(poses,): whether the panel stands free in the room, with the BS well in front and in sight."""
        centres, yaws, pitches = self.place(poses)
        to_bs, distance = unit_and_length(np.array(self.scenario.bs.position_m) - centres)
        taken = np.vstack([self.place(others)[0], self.scenario.ue.position_m])
        clear = np.linalg.norm(centres[:, None] - taken, axis=-1).min(axis=1) >= self.gap
        faces = np.vecdot(to_bs, rotation(yaws, pitches, 0.0)[:, :, 1]) >= _MIN_BS_COSINE
        in_room = np.all((centres >= self.low - 1e-6) & (centres <= self.high + 1e-6), axis=1)
        lit = passage(self.site.surfaces, centres, self.site.bs) > 0
        return (
            clear
            & faces
            & in_room
            & lit
            & ~in_a_block(self.site.surfaces, centres)
            & (distance[:, 0] >= _MIN_BS_DISTANCE_M)
        )

    def build(self, poses: Floats) -> Scenario:
        placed = zip(self.hardware, *(part.tolist() for part in self.place(poses)), strict=True)
        return self.scenario.replace(
            ris=[
                keys | {"position_m": c, "yaw_deg": yaw, "pitch_deg": pitch, "roll_deg": 0}
                for keys, c, yaw, pitch in placed
            ]
        )


def _cost(information: Floats, tolerated: float, share: float) -> Floats:
    """(poses,): the log of the PEB that this share of the points reach, from information (6, poses, points), 1/m^2.

    Leaving more than the share ``tolerated`` of the points unsolved costs extra. The mean log breaks ties between
    layouts whose percentile is unsolved.
    """
    peb = np.minimum(averaged_peb(information), _UNSOLVED)
    lost = np.mean(peb == _UNSOLVED, axis=-1) - tolerated
    penalty = np.where(lost > 0, _FIRST_LOSS_COST + _LOSS_COST * lost, 0)
    return np.log(percentile(peb, share)) + penalty + 1e-3 * np.log(peb).mean(axis=-1)


def _descend(
    walls: Walls,
    poses: Floats,
    points: Floats,
    tolerated: float,
    rounds: int,
    options: Callable[[int, int], tuple[Floats, Floats]],
) -> float:
    """Move one panel at a time to the best of its options, in place, and return the final cost."""
    own = [walls.information(number, pose[None], points) for number, pose in enumerate(poses)]
    best = np.inf
    for turn, number in itertools.product(range(rounds), range(len(poses))):
        tried, information = options(turn, number)
        rest = sum(own[:number] + own[number + 1 :], np.zeros_like(own[0]))
        pieces = batches(len(tried), 8 * len(points), 1 << 18)
        costs = np.concatenate([_cost(information[:, n] + rest, tolerated, walls.share) for n in pieces])
        costs[~walls.allowed(tried, np.delete(poses, number, axis=0))] = np.inf
        top = int(costs.argmin())
        if costs[top] < best or turn == 0:
            best, poses[number], own[number] = costs[top], tried[top], information[:, [top]]
    return float(best)


def suggest_layout(
    scenario: Scenario,
    panels: int | None = None,
    height_m: float | None = None,
    cells: int = DEFAULT_CELLS,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Layout:
    """Place and turn panels on the room's sides, walls and blocks, for the least 90th-percentile PEB over the map.

    Layouts that leave no more of the floor unsolvable than the scenario's own are preferred. If none is found, or the
    best is no better than the scenario's, ``Layout.warnings`` says so.

    Args:
        panels: how many. They keep the scenario's hardware, and added ones copy the first.
        progress: called with the steps done and their total.
    """
    count = len(scenario.ris) if panels is None else whole(panels, 1, MAX_PANELS, "panels")
    return search_layout(scenario, count, height_m, cells, 0.9, progress)


def search_layout(
    scenario: Scenario,
    count: int,
    height_m: float | None,
    cells: int,
    share: float,
    progress: Callable[[int, int], None] | None,
) -> Layout:
    """The layout of so many panels with the least PEB over this share of the floor."""
    if count == 1 and not scenario.channel.spherical:
        raise InputError("one panel with a planar wavefront gives no position. Ask for two or more.", "panels")
    walls, report = Walls(scenario, count, share), progress or (lambda *_: None)
    before = coverage(scenario, height_m, cells)
    tolerated = before.unsolved_share
    # Each pose that is tried traces a ray to every point, so among walls and blocks there are fewer points.
    sides = (24, 36) if scenario.wall or scenario.block else (24, 60)
    coarse, fine = (_sample(slice_points(scenario, height_m, cells), side) for side in sides)
    coarse, fine = (points[~in_a_block(walls.site.surfaces, points)] for points in (coarse, fine))
    stream, steps = np.random.default_rng(scenario.seed), _STARTS + 2 * _FINALISTS

    grid = np.array(
        list(
            itertools.product(
                range(len(walls.mounts)), np.linspace(0, 1, 11), (0.05, 0.5, 0.95), (-50, -25, 0, 25, 50), [0]
            )
        )
    )
    grid = grid[walls.allowed(grid, grid[:0])]
    if len(grid) > _MOST_POSES:
        grid = grid[np.sort(stream.choice(len(grid), _MOST_POSES, replace=False))]
    if len(grid) < count:
        raise InputError("too few places on the walls have the BS in front and at least 1 m away. Check the room.")
    walls.build(_spread(walls, grid, count, stream)).coded_blocks()
    builds = [scenario.ris[panel.index] for panel in walls.panels]
    kinds = [(ris.elements, ris.spacing_m, ris.pattern_q, ris.loss_db) for ris in builds]
    tables = {kind: walls.information(kinds.index(kind), grid, coarse) for kind in set(kinds)}
    found = []
    for start in range(_STARTS):
        poses = _spread(walls, grid, count, stream)
        cost = _descend(walls, poses, coarse, tolerated, 3, lambda _, number: (grid, tables[kinds[number]]))
        found.append((cost, start, poses))
        report(start + 1, steps)

    maps: list[Coverage] = []
    for _, _, poses in sorted(found)[:_FINALISTS]:

        def nudged(turn: int, number: int, poses: Floats = poses) -> tuple[Floats, Floats]:
            reach = np.array([0, 0.08, 0.3, 12, 12]) * 0.8**turn
            tried = np.clip(poses[number] + reach * stream.standard_normal((24, 5)), _LOW, _HIGH)
            tried[0] = poses[number]
            return tried, walls.information(number, tried, fine)

        _descend(walls, poses, fine, tolerated, _POLISH_ROUNDS, nudged)
        report(_STARTS + 2 * len(maps) + 1, steps)
        maps.append(coverage(walls.build(poses), before.height_m, cells))
        report(_STARTS + 2 * len(maps), steps)
    best = min(
        maps, key=lambda exact: (max(exact.unsolved_share, tolerated), exact.reached_m(share), exact.unsolved_share)
    )
    return Layout(before, best)


def _sample(grid: Floats, side: int) -> Floats:
    """(points, 3), m: at most ``side`` x ``side`` of the map's cells (cells, cells, 3), evenly spread.

    The outermost cells are among them, since a turned panel loses the cells along its wall first.
    """
    kept = np.linspace(0, len(grid) - 1, min(side, len(grid))).round().astype(int)
    return grid[np.ix_(kept, kept)].reshape(-1, 3)


def _spread(walls: Walls, grid: Floats, count: int, stream: np.random.Generator) -> Floats:
    """Random poses of the grid that keep clear of each other."""
    poses = grid[:0]
    for _ in range(count):
        free = grid[walls.allowed(grid, poses)]
        if not len(free):
            raise InputError(f"the walls have no room for {count} panels of this size.", "panels")
        poses = np.vstack([poses, free[stream.integers(len(free))]])
    return poses
