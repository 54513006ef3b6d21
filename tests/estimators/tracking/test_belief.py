"""The filter's algebra against the textbook's formulas, and the smoother against one batch solution."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from frugal.estimators.tracking.belief import Belief, NewParts
from frugal.estimators.tracking.motion_model import JERK_LEVELS, level_transitions, motion_parts, next_motion


def random_belief(stream, levels=3):
    roots = stream.standard_normal((levels, 5, 5))
    return Belief(
        {"a": 2, "b": 3}, stream.dirichlet(np.ones(levels)), stream.standard_normal((levels, 5)), roots @ roots.mT
    )


def test_an_update_by_singular_information_is_the_kalman_update_and_weighs_the_levels():
    stream = np.random.default_rng(0)
    belief, matrix, measured = random_belief(stream), stream.standard_normal((2, 3)), stream.standard_normal(2)
    point = stream.standard_normal(3)
    after = belief.updated(["b"], point, matrix.T @ (measured - matrix @ point), matrix.T @ matrix)

    whole, likelihoods = np.hstack([np.zeros((2, 2)), matrix]), []
    for level, (mean, covariance) in enumerate(zip(belief.means, belief.covariances, strict=True)):
        innovation = whole @ covariance @ whole.T + np.eye(2)
        gain = covariance @ whole.T @ np.linalg.inv(innovation)
        assert after.means[level] == pytest.approx(mean + gain @ (measured - whole @ mean))
        assert after.covariances[level] == pytest.approx(covariance - gain @ whole @ covariance)
        likelihoods.append(belief.weights[level] * multivariate_normal(whole @ mean, innovation).pdf(measured))
    assert after.weights == pytest.approx(likelihoods / np.sum(likelihoods))


@pytest.mark.parametrize("step_s", [1e-4, 0.02, 1e4])
def test_mixing_the_levels_keeps_the_mean_and_the_covariance(step_s):
    belief = random_belief(np.random.default_rng(1), len(JERK_LEVELS))
    mixed = belief.mixed(level_transitions(step_s))
    assert mixed.weights.sum() == pytest.approx(1)
    assert mixed.mean == pytest.approx(belief.mean) and mixed.covariance == pytest.approx(belief.covariance)


def test_dropping_frames_and_getting_them_back_gives_what_keeping_all_of_them_does():
    stream, start = np.random.default_rng(2), NewParts.independent(motion_parts(0), np.zeros(10), np.eye(10))
    short = long = Belief.empty(np.ones(1)).with_parts(start)
    ways_back = []
    for frame in range(1, 6):
        step = next_motion(frame, 0.1, np.full((1, 3), 4.0), cfo_drifts=True)
        seen = [("position", frame)], np.zeros(3), 100 * stream.standard_normal(3), 100 * np.eye(3)
        short, long = (belief.with_parts(step).updated(*seen) for belief in (short, long))
        ways_back.append(short.others_given(motion_parts(frame)))
        short = short.only(motion_parts(frame))
    for way_back in reversed(ways_back):
        short = short.with_parts(way_back)
    for mine, theirs in zip(short.moments(long.sizes), long.moments(long.sizes), strict=True):
        assert mine == pytest.approx(theirs, rel=1e-6, abs=1e-6)
