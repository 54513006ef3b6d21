import numpy as np

from frugal.estimators.hardware.phase_covariance import PhaseCovariance


def test_the_banded_phase_covariance_equals_the_dense_one():
    stream = np.random.default_rng(0)
    white, step, series = stream.uniform(0.1, 2, (2, 9)), np.array([0.3, 0]), stream.standard_normal((2, 3, 9))
    dense = white[:, None] * np.eye(9) + step[:, None, None] * np.minimum.outer(range(1, 10), range(1, 10))
    np.testing.assert_allclose(PhaseCovariance(white, step).solve(series), series @ np.linalg.inv(dense))
    np.testing.assert_allclose(PhaseCovariance(white, step).log_determinant, np.linalg.slogdet(dense)[1])
