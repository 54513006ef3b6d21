"""Walls and blocks: what they cost, and what the layout search and the joint fit make of them."""

import tempfile
import time

import numpy as np

import frugal
from frugal.dashboard.board import Board
from frugal.dashboard.state import State
from frugal.propagation.surfaces import in_a_block

from ..bounds.test_design import random_wall_layout
from ..dashboard.conftest import Page
from ..scenes import PAPER


def _drop_times():
    stream = np.random.default_rng(0)
    starts = stream.uniform([-5, -10], [13, 8], (50, 2))
    walls = [{"from_m": start, "to_m": start + stream.permutation([2, 0])} for start in starts]
    with tempfile.TemporaryDirectory() as folder:
        board = Board(folder)
        pages = [Page(board).open(State(scene, live=False)) for scene in (PAPER, PAPER.replace(wall=walls))]
        times = np.zeros((21, 2))
        for step, number in np.ndindex(times.shape):
            start = time.perf_counter()
            pages[number].do("drop", "ue", point=[5.05 + 0.1 * step, 2, 0.5]).view.drawing()
            times[step, number] = time.perf_counter() - start
        board.cache.close()
    return np.median(times, axis=0)


def _over_the_floor(scene):
    """For the frames at 100 random places: whether each is reliable, and whether it is within 0.5 m."""
    points = np.random.default_rng(0).uniform(*scene.room_box, (100, 3)) * [1, 1, 0] + [0, 0, 1.2]
    for point in points[~in_a_block(scene, points)]:
        for fix in frugal.locate(scene, frugal.simulate(scene.replace(ue={"position_m": point}), 10).y, "joint"):
            yield fix.reliable, bool(fix.position_m) and np.linalg.norm(fix.position_m - point) < 0.5


def rooms():
    empty, walled = _drop_times()
    yield f"a drop with its drawing: {1e3 * empty:.0f} ms, and {walled / empty:.1f} times that among 50 walls"
    office, stream = frugal.load_scenario("office"), np.random.default_rng(0)
    layout = frugal.suggest_layout(office, cells=20)
    rival = min(frugal.coverage(random_wall_layout(office, stream), cells=20).p90_m for _ in range(200))
    before, after = layout.before.p90_m, layout.after.p90_m
    yield f"office, 90th percentile: {before:.4f} m, best random {rival:.4f} m, suggested {after:.4f} m"
    reliable, right = np.array(list(_over_the_floor(office))).T
    shares = np.mean([reliable & right, ~reliable, reliable & ~right], axis=1)
    yield "joint over the office: {:.1%} reliable and right, {:.1%} flagged, {:.1%} reliable but wrong".format(*shares)
