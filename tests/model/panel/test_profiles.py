"""The seeded profiles and the Hadamard codes."""

import numpy as np
import pytest
from scipy.linalg import hadamard

import frugal
from frugal.model.panel.profiles import code

from ...scenes import PAPER, with_panel


def test_the_draw_of_profiles_is_pinned():
    first, second = frugal.profiles(PAPER)
    drawn = [first[0, 0, 0], first[0, 0, 1], first[63, 63, 63], second[1, 2, 3]]
    assert drawn == pytest.approx(
        [2.2921254861511597, 5.9079932695120405, 2.220220204258646, 5.036080496411404], abs=1e-12
    )
    documented = np.random.PCG64(np.random.SeedSequence(0, spawn_key=(0, 2))).random_raw((64, 64, 64))
    np.testing.assert_allclose(second, 2 * np.pi * (documented >> np.uint64(11)) / 2**53, rtol=1e-15)
    np.testing.assert_array_equal(
        frugal.profiles(with_panel(PAPER, 0, phase_bits=2))[0], np.pi / 2 * (first // (np.pi / 2))
    )


def test_codes_are_sylvester_rows():
    np.testing.assert_array_equal([code(row, 32) for row in range(32)], hadamard(32))
