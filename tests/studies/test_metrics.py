"""The statistics in a row of results, and their confidence intervals."""

import math
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.studies.confidence_intervals import Moments
from frugal.studies.outcomes import _mahalanobis_squared

from ..scenes import TILTED, rows


def test_rmse_interval_covers_the_truth_95_times_in_100():
    stream, hits = np.random.default_rng(0), 0
    for _ in range(1000):
        sums = Moments()
        sums.add(np.sum((stream.standard_normal((100, 3)) * [3, 1, 0.5]) ** 2, axis=1))
        _, low, high = sums.root_interval()
        hits += low <= math.sqrt(10.25) <= high
    assert 930 <= hits <= 970


def test_rows_match_statistics_taken_from_the_recording():
    scene = TILTED.replace(power_dbm=10)
    (row,), fixes = rows(scene, "los", 150), frugal.locate(scene, frugal.simulate(scene, 150), "los")
    errors = np.sort([math.dist(fix.position_m, scene.ue.position_m) for fix in fixes])
    assert 0 < row["outlier_rate"] == pytest.approx(np.mean(errors > 5 * frugal.bound(scene).peb_m))
    expected = (np.sqrt(np.mean(errors**2)), errors[74], errors[134])
    assert (row["position_rmse_m"], row["position_median_m"], row["position_p90_m"]) == pytest.approx(
        expected, rel=1e-6
    )
    assert frugal.inspect_trial(scene, "los", 123).position_m == pytest.approx(fixes[122].position_m, abs=1e-6)


def test_trials_without_a_position_are_counted():
    results = frugal.run(TILTED.replace(ris=TILTED.ris[:1]), "power_dbm=55", ["los"], 25)
    (row,) = results.rows
    assert (row["failed_trials"], row["position_rmse_m"], row["peb_m"], row["outlier_rate"]) == (25, None, None, None)
    assert row["ris1_az_rmse_deg"] > 0 and "not identifiable" in results.warnings[0]


def test_a_singular_covariance_counts_as_a_region_that_misses():
    errors, covariances = np.ones((3, 3)), np.array([2 * np.eye(3), np.ones((3, 3)), np.full((3, 3), np.nan)])
    np.testing.assert_array_equal(_mahalanobis_squared(errors, covariances), [1.5, np.inf, np.nan])
    surveyed = frugal.load_scenario(
        Path(__file__).parent.parent / "calibration/common_point_error/marker/surveyed.toml"
    )
    assert all(row["trials"] == 100 for row in rows(surveyed, "los nlos-lc", 100, "power_dbm=0,4"))
