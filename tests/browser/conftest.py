import pytest

from frugal.dashboard.state.tab_state import State

from ..scenes import PAPER
from .harness import CHROMIUM, Server, Tab, chromium


@pytest.fixture(scope="package")
def browser():
    if not CHROMIUM:
        pytest.skip("the browser tests need chromium on PATH")
    with chromium() as started:
        yield started


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("cache")) as started:
        yield started


@pytest.fixture
def visit(browser, server):
    """Open tabs of one browser window. A console error in any of them fails the test."""
    tabs = []

    def open_tab(scenario=None, url=None, live=False, state=None):
        tabs.append(Tab(browser, url or server.url, state or State(scenario or PAPER, live=live)))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    for job in server.workers():
        job.kill()
    assert [fault for tab in tabs for fault in tab.faults] == []
