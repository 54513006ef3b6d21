"""Walls and blocks: what they cost, and what the layout search makes of them."""

import tempfile
import time
import tracemalloc

import numpy as np

import frugal
from frugal.dashboard.jobs.job_store import JobStore
from frugal.dashboard.state.tab_state import State

from ..dashboard.conftest import Page
from ..floors import OFFICE, office_floor
from ..planning.test_layout_search import random_wall_layout
from ..scenes import PAPER


def fifty_walls():
    stream = np.random.default_rng(0)
    starts = stream.uniform([-5, -10], [13, 8], (50, 2))
    return PAPER.replace(wall=[{"from_m": start, "to_m": start + stream.permutation([2, 0])} for start in starts])


def _drop_times(scenes, start):
    with tempfile.TemporaryDirectory() as folder:
        job_store = JobStore(folder)
        pages = [Page(job_store).open(State(scene, live=False)) for scene in scenes]
        times = np.zeros((21, len(scenes)))
        for step, number in np.ndindex(times.shape):
            before = time.perf_counter()
            pages[number].do("drop", "ue", point=[start[0] + 0.1 * step, *start[1:]]).view.drawing()
            times[step, number] = time.perf_counter() - before
        job_store.close()
    return np.median(times, axis=0)


def rooms():
    empty, walled = _drop_times([PAPER, fifty_walls()], [5.05, 2, 0.5])
    yield f"a drop with its drawing: {1e3 * empty:.0f} ms, and {walled / empty:.1f} times that among 50 walls"
    office, stream = frugal.load_scenario("office"), np.random.default_rng(0)
    layout = frugal.suggest_layout(office, cells=20)
    rival = min(frugal.coverage(random_wall_layout(office, stream), cells=20).p90_m for _ in range(200))
    before, after = layout.before.p90_m, layout.after.p90_m
    yield f"office, 90th percentile: {before:.4f} m, best random {rival:.4f} m, suggested {after:.4f} m"


def _seconds(work, scene):
    start = time.process_time()
    work(scene)
    return time.process_time() - start


def large_floor():
    scenes = [OFFICE, *map(office_floor, (1000, 200, 2000))]
    for scene in scenes:
        frugal.coverage(scene, cells=4)
    times = {
        "a drop of the UE": _drop_times(scenes, [12.05, 9.5, 1.2]),
        "a 60 x 60 map": [min(_seconds(frugal.coverage, scene) for _ in range(3)) for scene in scenes],
        "a layout search": [_seconds(frugal.suggest_layout, scene) for scene in scenes],
    }
    for name, (office, thousand, few, many) in times.items():
        yield (
            f"{name}: {office:.3g} s in office, and {thousand / office:.1f} times that among 1,000 walls. From 200 "
            f"walls to 2,000 it grows {many / few:.1f} times"
        )
    tracemalloc.start()
    frugal.suggest_layout(scenes[-1])
    yield f"a layout search among 2,000 walls, with its maps: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most"
    tracemalloc.stop()
