"""The benchmark: ``uv run python -m tests.benchmark [SECTION]...``. docs/performance.md explains what it prints."""

import platform
import sys

import numpy as np

from frugal.support.memory import core_count

from . import echoes, engine, hardware, product, realism, release, rooms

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
    "echoes": echoes.echoes,
    "checks": product.checks,
    "page": product.page,
    "commands": product.commands,
    "scaling": product.scaling,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - SECTIONS.keys():
        sys.exit(f"unknown section {', '.join(unknown)}. Known: {', '.join(SECTIONS)}.")
    print(f"{platform.machine()}, {core_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}", flush=True)
        for line in SECTIONS[name]():
            print(line, flush=True)
