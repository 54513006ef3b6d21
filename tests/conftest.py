import fnmatch
import os
import signal
import subprocess
import sys

import pytest
import scipy.linalg  # noqa: F401  (the limit below reaches only the BLAS libraries that are loaded)
from hypothesis import settings
from threadpoolctl import threadpool_limits

import frugal
from frugal.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
threadpool_limits(1)


@pytest.fixture(autouse=True)
def private_store(tmp_path, monkeypatch):
    monkeypatch.setenv("FRUGAL_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def one_worker_unless_asked(monkeypatch):
    """The tests already run side by side."""
    monkeypatch.setattr("frugal.studies.running.runner.core_count", lambda: 1)


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its exit code, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    """Write a scenario to a file, and return its path."""
    return lambda scenario, name="scene.toml": frugal.save_scenario(scenario, tmp_path / name)


def _heed_signals():
    """A child inherits ignored signals: SIGINT from a shell's background, and SIGHUP from nohup."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@pytest.fixture
def spawn():
    """Start ``python -m ...`` as a process that is killed when the test ends."""
    processes = []

    def start(*arguments, **more):
        more = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | more
        more["preexec_fn"] = _heed_signals if os.name == "posix" else None
        processes.append(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], text=True, **more))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        with process:
            pass


def pytest_configure(config):
    """Many tests start Python. Where bytecode files are switched off, as in most containers, each start would compile
    NumPy, SciPy and Dash again and take three times as long. So they go to pytest's own folder there."""
    if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
        os.environ["PYTHONPYCACHEPREFIX"] = str(config.rootpath / ".pytest_cache" / "bytecode")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the long cases, and no others")


def _is_long(item):
    mark = item.get_closest_marker("long")
    return bool(mark) and (not mark.args or any(fnmatch.fnmatchcase(item.callspec.id, ids) for ids in mark.args))


def pytest_collection_modifyitems(config, items):
    wanted = config.getoption("long")
    config.hook.pytest_deselected(items=[item for item in items if _is_long(item) != wanted])
    items[:] = [item for item in items if _is_long(item) == wanted]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failed one, so that a missing tool cannot hide."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[2]}"
    return report
