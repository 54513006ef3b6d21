"""Walls and blocks: what they cost, and what the layout search makes of them."""

import tempfile
import time

import numpy as np

import frugal
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.state.tab_state import State

from ..dashboard.conftest import Page
from ..planning.test_layout_search import random_wall_layout
from ..scenes import PAPER


def fifty_walls():
    stream = np.random.default_rng(0)
    starts = stream.uniform([-5, -10], [13, 8], (50, 2))
    return PAPER.replace(wall=[{"from_m": start, "to_m": start + stream.permutation([2, 0])} for start in starts])


def _drop_times():
    with tempfile.TemporaryDirectory() as folder:
        job_store = JobStore(folder)
        pages = [Page(job_store).open(State(scene, live=False)) for scene in (PAPER, fifty_walls())]
        times = np.zeros((21, 2))
        for step, number in np.ndindex(times.shape):
            start = time.perf_counter()
            pages[number].do("drop", "ue", point=[5.05 + 0.1 * step, 2, 0.5]).view.drawing()
            times[step, number] = time.perf_counter() - start
        job_store.close()
    return np.median(times, axis=0)


def rooms():
    empty, walled = _drop_times()
    yield f"a drop with its drawing: {1e3 * empty:.0f} ms, and {walled / empty:.1f} times that among 50 walls"
    office, stream = frugal.load_scenario("office"), np.random.default_rng(0)
    layout = frugal.suggest_layout(office, cells=20)
    rival = min(frugal.coverage(random_wall_layout(office, stream), cells=20).p90_m for _ in range(200))
    before, after = layout.before.p90_m, layout.after.p90_m
    yield f"office, 90th percentile: {before:.4f} m, best random {rival:.4f} m, suggested {after:.4f} m"
