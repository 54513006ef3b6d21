"""What hardware and rooms cost in CPU time, against the paper's ideal scene in the same run."""

import numpy as np
from threadpoolctl import threadpool_limits

import frugal

from ..scenes import PAPER
from .engine import cpu_seconds
from .rooms import fifty_walls

#: What is timed, and how many of its kind one call does.
WORK = {
    "a trial of joint": (lambda scene: frugal.run(scene, "power_dbm=35", ["joint"], 100, workers=1, cache=False), 100),
    "a trial of robust": (lambda scene: frugal.run(scene, "power_dbm=35", ["robust"], 20, workers=1, cache=False), 20),
    "the bound": (frugal.bound, 1),
    "the budget of joint": (lambda scene: frugal.budget(scene, "joint"), 1),
    "the budget of robust": (lambda scene: frugal.budget(scene, "robust"), 1),
    "a 60 x 60 map of the bound": (frugal.coverage, 1),
    "a 20 x 20 map of robust's budget": (lambda scene: frugal.coverage(scene, cells=20, method="robust"), 1),
}


def realism():
    scenes = {"paper": PAPER, "typical-hardware": frugal.load_scenario("typical-hardware")}
    scenes |= {"office": frugal.load_scenario("office"), "50 walls": fifty_walls()}
    yield f"in {', '.join(scenes)}:"
    with threadpool_limits(1):
        for name, (work, count) in WORK.items():
            times = []
            for scene in scenes.values():
                # A new power each time keeps remembered answers out, and the first round builds the tables.
                rounds = [cpu_seconds(work, scene.replace(power_dbm=35 + step / 100)) for step in range(3)]
                times.append(1e3 * np.min(rounds[1:]) / count)
            yield f"{name}: " + ", ".join(f"{ms:.1f} ms ({ms / times[0]:.1f})" for ms in times)
