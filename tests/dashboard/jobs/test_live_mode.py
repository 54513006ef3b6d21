"""Live mode, which runs the study again after each edit."""

import pytest

from frugal.dashboard.state.tab_state import State
from frugal.scenario.presets import PRESETS

from ...scenes import TILTED
from ..examples import SMALL


def kinds(page):
    return [layer.kind for layer in page.view.layers]


def test_live_restarts_on_an_edit_and_the_newest_one_wins(page):
    first = page.open(SMALL).set(live=True).finish().state.jobs["study"]
    assert page.set(power=3).do("view", "errors").state.jobs["study"] == first and page.answer["start"] == {}
    overtaken = page.set(cfo=1).state.jobs["study"]
    newest = page.do("drop", "ue", point=[2, 2, None]).state.jobs["study"]
    assert page.job_store.status(overtaken).phase == "cancelled" and page.answer["start"] == {newest: "study"}
    assert kinds(page) == ["", "stale"] and page.view.banner.startswith("Updating")
    assert kinds(page.finish()) == [""] and page.view.results.scenario == page.state.scenario


def test_live_is_off_for_a_large_study_and_leaves_its_run_alone(page):
    page.open(SMALL).set(trials=10**6, live=True)
    assert page.form["values"]["live"] is False and "too-large" in page.form["flags"] and page.state.jobs == {}
    long_run = page.do("run").state.jobs["study"]
    assert page.set(trials=3, cfo=1).form["values"]["live"] is True and page.state.jobs["study"] == long_run


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_can_be_live(page, name):
    assert page.do("preset", name).form["values"]["live"] is True


def test_robust_among_reflections_is_too_large_for_live_however_small_the_panels(page):
    assert page.open(State(TILTED.replace(room={"material": "concrete"}))).set(live=True).form["values"]["live"] is True
    assert page.set(use_robust=True).form["values"]["live"] is False
