"""How charts of rare events draw a rate of zero."""

import math
from dataclasses import replace

import pytest

import frugal

from ...scenes import WORKED

ZERO_LIMIT = 1 - 0.025 ** (1 / 30)


@pytest.fixture(scope="module")
def results():
    """No false alarm at the two higher powers, and three in 30 trials at the lowest."""
    run = frugal.run(WORKED, "power_dbm=40,50,60", ["glrt-lc@nlos"], 30, cache=False)
    alarms = {"los_declared_rate": 0.1, "los_declared_rate_low": 0.02, "los_declared_rate_high": 0.27}
    return replace(run, rows=[run.rows[0] | alarms, *run.rows[1:]])


def planned(results, **settings):
    return frugal.charts(replace(results, study=replace(results.study, **settings)))


def test_a_small_study_draws_zero_at_zero(results):
    chart = frugal.charts(results)["false-alarm"]
    curve, target = chart.curves
    assert not chart.y_log and not chart.has_limits and list(curve.y) == [0.1, 0, 0]
    assert curve.bars[1] == pytest.approx([0.17, 0, 0])
    assert -0.01 < chart.y_range[0] <= 0 and 0.27 < chart.y_range[1] < 0.3
    assert f"{ZERO_LIMIT:.0%}" in chart.note
    assert (target.label, target.group, target.x, target.y) == ("Target, 0.1%", "", [40, 60], [1e-3, 1e-3])


def test_a_large_study_draws_zero_at_its_upper_limit(results):
    chart = planned(results, trials=3000)["false-alarm"]
    curve, target = chart.curves
    assert chart.y_log and curve.limits == [1, 2] and curve.y == pytest.approx([0.1, ZERO_LIMIT, ZERO_LIMIT])
    assert chart.y_range[0] < target.y[0] == 1e-3


@pytest.mark.parametrize(
    ("settings", "log_alarms", "log_outliers"),
    [
        ({"trials": 2999}, False, False),
        ({"trials": 3000}, True, True),
        ({"trials": 300, "false_alarm": 0.01}, True, False),
        ({"trials": 3000, "false_alarm": 1e-6}, False, True),
        ({"trials": 10**5, "precision": 0.1}, False, False),
        ({"trials": 300, "false_alarm": 0.01, "threshold": 3}, False, False),
    ],
)
def test_the_planned_trials_choose_the_axis(results, settings, log_alarms, log_outliers):
    charts = planned(results, **settings)
    assert (charts["false-alarm"].y_log, charts["outliers"].y_log) == (log_alarms, log_outliers)


def test_a_fixed_threshold_has_no_target_and_no_outliers_are_zero(results):
    charts = planned(results, threshold=3)
    assert [curve.label for curve in charts["false-alarm"].curves] == ["GLRT-LC, NLoS"]
    (outliers,) = charts["outliers"].curves
    assert outliers.y[-1] == 0 and math.isnan(outliers.high[-1])
