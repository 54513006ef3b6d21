"""What a panel's pose error does to the measured directions."""

import math

import numpy as np
import pytest

import frugal
from frugal.model.panel.geometry import panels_of
from frugal.model.panel.pose_error import measured_directions, pose_slopes


def test_a_turned_panel_errs_in_the_bss_cosine_as_well():
    facing = frugal.Scenario(bs={"position_m": [0, 5, 0]}, ris=[{"position_m": [0, 0, 0]}])
    (panel,), bs, ue = panels_of(facing), np.array([0, 5, 0]), np.array([[0, 3, 0]])
    assert measured_directions(panel, np.array([0, 0, 0, 1, 0, 0]), bs, ue)[0, 0] == pytest.approx(
        2 * math.sin(math.radians(1))
    )
    assert pose_slopes(panel, bs, ue)[0, 0, 0] == pytest.approx(-1 / 3 - 1 / 5)
