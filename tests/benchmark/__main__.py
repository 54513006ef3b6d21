"""The benchmark: ``uv run python -m tests.benchmark [SECTION]...``. docs/performance.md explains what it prints."""

import argparse
import platform
from functools import partial

import numpy as np

from frugal.support.memory import core_count

from . import engine, hardware, live, motion, product, realism, reflections, release, rooms, tracking, workbench

SECTIONS = {
    "speed": engine.speed,
    "release": release.release,
    "realism": realism.realism,
    "workers": engine.workers,
    "outliers": engine.outliers,
    "profiles": engine.profiles,
    "robust": hardware.robust,
    "budget": hardware.budget,
    "calibration": hardware.calibration,
    "rooms": rooms.rooms,
    "large-floor": rooms.large_floor,
    "reflections": reflections.reflections,
    "motion": motion.motion,
    "tracking": tracking.tracking,
    "tracking-speed": tracking.speed,
    "page": product.page,
    "live": live.live,
    "workbench": workbench.workbench,
    "commands": product.commands,
    "scaling": product.scaling,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}. Default: all")
    parser.add_argument(
        "--against", metavar="COMMIT", help="a version that the sections release and live run side by side"
    )
    options = parser.parse_args()
    if unknown := set(options.sections) - SECTIONS.keys():
        parser.error(f"unknown section {', '.join(unknown)}. Known: {', '.join(SECTIONS)}.")
    sections = SECTIONS | {name: partial(SECTIONS[name], options.against) for name in ("release", "live")}
    print(f"{platform.machine()}, {core_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}")
    for name in options.sections or sections:
        print(f"\n## {name}", flush=True)
        for line in sections[name]():
            print(line, flush=True)
