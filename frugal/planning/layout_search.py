"""Suggests where to hang the panels and how to turn them, for the least PEB over a share of the floor.

The search is a coordinate descent, which moves one panel at a time. Its cost uses the Fisher information averaged over
random profiles, which is cheap and adds up over the panels. It has three steps:

1. From each of several random layouts, descend over a coarse grid of poses.
2. Refine the best few results with ever smaller random steps.
3. Map the exact bound of each of those, and keep the best.

``panel_poses.py`` defines a pose.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.panel.element_gain import mean_amplitude
from ..propagation.intersections import in_a_block
from ..scenario.schema import MAX_PANELS, Scenario
from ..scenario.value_checks import whole
from ..support.arrays import Floats, batches
from ..support.defaults import DEFAULT_CELLS
from .averaged_information import averaged_peb
from .coverage_map import Coverage, coverage, p90_text, percentile, slice_points
from .panel_poses import PoseSpace, is_large

#: How many random layouts the coarse search starts from, and how many of its results are refined.
_STARTS, _FINALISTS = 10, 3
#: How often each panel is moved in the coarse search and in the refinement, whose steps shrink by a factor each round.
_COARSE_ROUNDS, _FINE_ROUNDS, _SHRINK = 3, 10, 0.8
#: The PEB, m, that stands for a point where the position cannot be solved.
_UNSOLVED = 1e9
#: In a large plan one BS leaves much of the floor dark, with a finite PEB of kilometres. There a PEB beyond this, m, is
#: *out of reach* and counts as unsolvable. Otherwise the search would give up good cells to improve useless ones.
_REACH_M = 1.0
#: The 90th percentile is blind to a tenth of the floor, so losing cells has a cost of its own, in logs of the PEB:
#: the first lost cell weighs like 65% more error, and each hundredth of the floor like 22% more.
_FIRST_LOSS_COST, _LOSS_COST = 0.5, 20.0


def _lost_share(found: Coverage) -> float:
    """The share of the floor that is unsolvable or, in a large plan, out of reach."""
    return 1 - found.share_under(_REACH_M) if is_large(found.scenario) else found.unsolved_share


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
        if is_large(self.scenario) and _lost_share(after) > 0.1:
            shares = f"{after.share_under(_REACH_M):.1%} of the floor, against {before.share_under(_REACH_M):.1%}"
            widens = f"so the search widens the part with a PEB under {_REACH_M:g} m"
            return [*found, f"Over a tenth of this floor is out of reach, {widens}. That is {shares}."]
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


@dataclass(frozen=True, eq=False)
class _Objective:
    """What the search minimises: the log of the PEB that is not exceeded at a share of the points (n, 3), m.

    Leaving more than the share ``tolerated`` of the points unsolved costs extra. The mean log of the PEB breaks ties
    between layouts whose percentile is unsolved. A PEB from ``worst_m`` on counts as unsolved.
    """

    points: Floats
    share: float
    tolerated: float
    worst_m: float

    def cost(self, information: Floats) -> Floats:
        """(layouts,), from each layout's Fisher information (6, layouts, n), 1/m^2."""
        peb = np.minimum(averaged_peb(information), self.worst_m)
        lost = np.mean(peb == self.worst_m, axis=-1) - self.tolerated
        penalty = np.where(lost > 0, _FIRST_LOSS_COST + _LOSS_COST * lost, 0)
        return np.log(percentile(peb, self.share)) + penalty + 1e-3 * np.log(peb).mean(axis=-1)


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
    # The search judges poses by the mean information of random profiles, and may change the number of panels.
    scenario = scenario.with_own_profiles(None)
    space, stream = PoseSpace(scenario, count), np.random.default_rng(scenario.seed)
    before = coverage(scenario, height_m, cells)
    coarse, fine = _objectives(space, before, share)
    steps_done = itertools.count(1)

    def report_step() -> None:
        if progress:
            progress(next(steps_done), _STARTS + 2 * _FINALISTS)

    starts = []
    for cost, poses in _coarse_layouts(space, coarse, stream):
        starts.append((cost, poses))
        report_step()

    maps = []
    for _, poses in sorted(starts, key=lambda start: start[0])[:_FINALISTS]:
        _refine(space, fine, poses, stream)
        report_step()
        maps.append(coverage(space.scenario_with(poses), before.height_m, cells))
        report_step()

    def rank(exact: Coverage) -> tuple[float, float, float]:
        worst_m = _REACH_M if space.is_large else np.inf
        return max(_lost_share(exact), _lost_share(before)), min(exact.reached_m(share), worst_m), _lost_share(exact)

    return Layout(before, min(maps, key=rank))


def _objectives(space: PoseSpace, before: Coverage, share: float) -> tuple[_Objective, _Objective]:
    """The objectives of the coarse search and of the refinement, each over an even sample of the map's cells."""
    scenario = before.scenario
    cells = slice_points(scenario, before.height_m, len(before.x_m))

    def sampled(side: int) -> _Objective:
        # The outermost cells are kept, since a turned panel loses the cells along its wall first.
        kept = np.linspace(0, len(cells) - 1, min(side, len(cells))).round().astype(int)
        points = cells[np.ix_(kept, kept)].reshape(-1, 3)
        points = points[~in_a_block(space.site.surfaces, points)]
        return _Objective(points, share, _lost_share(before), _REACH_M if space.is_large else _UNSOLVED)

    # Each pose that is tried traces a ray to every point, so among walls and blocks there are fewer points.
    return sampled(24), sampled(36 if scenario.wall or scenario.block else 60)


def _coarse_layouts(
    space: PoseSpace, objective: _Objective, stream: np.random.Generator
) -> Iterator[tuple[float, Floats]]:
    """For each random start, the cost and the poses (panels, 5) at which a descent over the grid of poses ends."""
    grid = space.grid(stream)
    # This refuses a number of panels whose code does not fit the pilots, before any time is spent on it.
    space.scenario_with(space.random_layout(grid, stream)).coded_blocks()
    # Panels that are built alike share one table of the information from every pose.
    builds = [space.scenario.ris[panel.index] for panel in space.panels]
    kinds = [(ris.elements, ris.spacing_m, ris.pattern_q, ris.loss_db, mean_amplitude(ris)) for ris in builds]
    tables = {kind: space.information(kinds.index(kind), grid, objective.points) for kind in set(kinds)}
    for _ in range(_STARTS):
        poses = space.random_layout(grid, stream)
        yield _descend(space, objective, poses, _COARSE_ROUNDS, lambda _, number: (grid, tables[kinds[number]])), poses


def _refine(space: PoseSpace, objective: _Objective, poses: Floats, stream: np.random.Generator) -> None:
    """Improve the poses (panels, 5) in place, by random steps that shrink from round to round."""

    def nearby(round_number: int, number: int) -> tuple[Floats, Floats]:
        tried = space.near(poses[number], _SHRINK**round_number, stream)
        return tried, space.information(number, tried, objective.points)

    _descend(space, objective, poses, _FINE_ROUNDS, nearby)


def _descend(
    space: PoseSpace,
    objective: _Objective,
    poses: Floats,
    rounds: int,
    options: Callable[[int, int], tuple[Floats, Floats]],
) -> float:
    """Move one panel at a time to the best of its options, and return the final cost.

    Args:
        poses: (panels, 5). They are changed in place.
        options: given the round and the panel's number, allowed poses (n, 5) and their information (6, n, points).
    """
    own = [space.information(number, pose[None], objective.points) for number, pose in enumerate(poses)]
    best = np.inf
    for round_number, number in itertools.product(range(rounds), range(len(poses))):
        tried, information = options(round_number, number)
        rest = sum(own[:number] + own[number + 1 :], np.zeros_like(own[0]))
        pieces = batches(len(tried), 8 * len(objective.points), 1 << 18)
        costs = np.concatenate([objective.cost(information[:, n] + rest) for n in pieces])
        costs[~space.clear_of(tried, np.delete(poses, number, axis=0))] = np.inf
        top = int(costs.argmin())
        if costs[top] < best or round_number == 0:
            best, poses[number], own[number] = costs[top], tried[top], information[:, [top]]
    return float(best)
