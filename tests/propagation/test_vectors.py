import numpy as np

from frugal.propagation.vectors import cross_product, lengths_of, unit


def test_the_vector_operations_are_those_of_numpy():
    first, second = np.random.default_rng(0).standard_normal((2, 50, 3))
    np.testing.assert_allclose(cross_product(first, second), np.cross(first, second), atol=1e-14)
    np.testing.assert_allclose(lengths_of(first), np.linalg.norm(first, axis=1), rtol=1e-14)


def test_a_vanishing_vector_takes_the_fallback():
    np.testing.assert_array_equal(unit(np.array([[0, 3, 4], [0, 0, 0]]), np.eye(3)[0]), [[0, 0.6, 0.8], [1, 0, 0]])
