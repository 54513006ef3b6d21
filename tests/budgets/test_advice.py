"""What the advice computes to try its remedies."""

import math

import pytest

from frugal.budgets import advice
from frugal.budgets.point_budget import point_budget, quick_total_m
from frugal.estimators.registry import METHODS
from frugal.model.site import site_of

from ..scenes import PAPER, THREE


@pytest.fixture
def tried(monkeypatch):
    """Each quick budget's power and method."""
    calls = []

    def recorded(site, method, **keys):
        calls.append((site.scenario.radio.power_dbm, method.name))
        return quick_total_m(site, method, **keys)

    monkeypatch.setattr(advice, "quick_total_m", recorded)
    advice.advised_budget.cache_clear()
    return calls


def test_remedies_with_the_same_changes_share_a_budget_and_clear_cases_need_no_other(tried):
    words = advice.advised_budget(site_of(PAPER), METHODS["joint"]).advice
    assert words.endswith("raise the power, send more pilots or use larger panels.")
    assert tried == [(PAPER.radio.power_dbm, "two-stage"), (60, "joint")]


def test_a_close_case_is_compared_with_a_quick_budget_of_the_scene_itself(tried):
    advice.advised_budget(site_of(THREE.replace(power_dbm=145)), METHODS["two-stage"])
    assert tried == [(150, "two-stage"), (145, "two-stage")]


def test_a_quick_total_is_the_budgets_total_and_infinite_without_a_position():
    site, joint = site_of(THREE.replace(kappa=100)), METHODS["joint"]
    assert quick_total_m(site, joint, identifiable=True) == pytest.approx(point_budget(site, joint).total_m)
    assert quick_total_m(site, joint, identifiable=False) == math.inf
