"""The CPU time of whole jobs, alone or beside an earlier version from git. Each measurement has a fresh process."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent.parent

#: It runs in both versions, so it keeps to the public API. It prints the CPU seconds, its children's included, and the
#: outliers among its trials.
_PROGRAM = """
import json, os, frugal
paper, near = frugal.load_scenario("paper"), frugal.load_scenario("near-field")
office = frugal.load_scenario("office")
run, coverage = frugal.run, frugal.coverage
{warm_up}
start = sum(os.times()[:4])
rows = getattr({call}, "rows", [])
print(json.dumps([sum(os.times()[:4]) - start, sum(round(row["outlier_rate"] * row["trials"]) for row in rows)]))
"""
CALLS = {
    "the page's first Run": (
        'run(paper, "power_dbm=0:40:4", ["los", "nlos-ml", "nlos-lc", "glrt-ml@nlos", "glrt-lc@nlos"], cache=False)'
    ),
    "nlos-ml from 0 to 40 dBm": 'run(paper, "power_dbm=0:40:4", ["nlos-ml"], 200, workers=1, cache=False)',
    "spherical joint from 0 to 40 dBm": 'run(near, "power_dbm=0:40:4", ["joint"], 100, workers=1, cache=False)',
    "spherical joint at 35 dBm": 'run(near, "power_dbm=35", ["joint"], 500, workers=1, cache=False)',
    "the spherical map": "coverage(near)",
    "100 trials of robust in office": 'run(office, "power_dbm=30", ["robust"], 100, workers=1, cache=False)',
    "the 20 x 20 map of robust's budget in office": 'coverage(office, cells=20, method="robust")',
}
#: The jobs in ``office`` are timed as the page meets them, with the imports done and the tables built.
_WARM_UP = (
    'run(office, "power_dbm=31", ["robust"], 1, workers=1, cache=False); coverage(office, cells=2, method="robust")'
)
COMMANDS = {"--version": 5, "--help": 5, "reproduce --no-cache --out {folder}": 1}


def _python(checkout, *arguments):
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run([sys.executable, *arguments], cwd=checkout, env=environment, capture_output=True, check=True)


def _call(checkout, call):
    return json.loads(_python(checkout, "-c", _PROGRAM.format(call=call, warm_up=_WARM_UP * ("office" in call))).stdout)


def _command(checkout, command):
    with tempfile.TemporaryDirectory() as folder:
        before = os.times()
        _python(checkout, "-m", "frugal", *(word.format(folder=folder) for word in command.split()))
        after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system, 0


def _line(name, measure, job, checkouts, rounds):
    """The versions take turns, so that both meet the same drift of the machine."""
    figures = np.array([[measure(checkout, job) for checkout in checkouts] for _ in range(rounds)])
    seconds, outliers = np.median(figures[..., 0], axis=0), figures[0, :, 1]
    if len(checkouts) == 1:
        return f"{name}: {seconds[0]:.2f} s"
    (then, now), ratios = seconds, np.divide(*figures[..., 0].T)
    line = f"{name}: {then:.2f} s then, {now:.2f} s now, {np.median(ratios):.2f} times faster"
    line += f" ({ratios.min():.2f} to {ratios.max():.2f})" * (rounds > 1)
    return line + ". Outliers: {:.0f} then, {:.0f} now".format(*outliers) * bool(outliers.any())


def _lines(*checkouts):
    for checkout in checkouts:
        _python(checkout, "-m", "compileall", "-q", "frugal")
    for name, call in CALLS.items():
        yield _line(name, _call, call, checkouts, 3)
    for command, rounds in COMMANDS.items():
        yield _line(f"frugal {command.split()[0]}", _command, command, checkouts, rounds)


@contextlib.contextmanager
def checkouts(against):
    """The folders to compare: a copy of the commit or tag ``against`` if one is given, and then this checkout."""
    if against is None:
        yield [ROOT]
        return
    archive = subprocess.run(["git", "archive", against], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"{against} is not in the git history")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield [Path(folder), ROOT]


def release(against=None):
    with checkouts(against) as folders:
        yield from _lines(*folders)
