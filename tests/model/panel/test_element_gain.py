"""The elements' pattern and loss."""

import math

import numpy as np
import pytest

import frugal
from frugal.model.channel import draw_trials
from frugal.model.panel.geometry import panels_of
from frugal.model.site import site_of
from frugal.planning.averaged_information import averaged_information, averaged_peb

from ...scenes import THREE, with_panel

FLAWED = THREE.replace(phase_noise_deg=2, dc_offset_dbc=-30, position_std_m=0.03, pattern_q=0, failed_share=0.1)


def test_pattern_and_loss_enter_the_bound_the_map_and_the_layouts_measure():
    ideal = frugal.bound(THREE).peb_m
    assert frugal.bound(THREE.replace(loss_db=6)).peb_m == pytest.approx(ideal * 10 ** (6 / 20), rel=1e-4)
    assert frugal.bound(THREE.replace(pattern_q=0)).peb_m == pytest.approx(ideal / 2, rel=1e-4)
    assert frugal.bound(FLAWED.replace(pattern_q=None)).peb_m == ideal
    scene = with_panel(THREE.replace(pattern_q=2, pilots=2048), 0, loss_db=9)
    found = frugal.coverage(scene, cells=4)
    point = [found.x_m[2], found.y_m[1], found.height_m]
    assert found.peb_m[1, 2] == pytest.approx(frugal.bound(scene.replace(ue={"position_m": point})).peb_m, rel=1e-4)
    panels = panels_of(scene)
    information = sum(
        averaged_information(site_of(scene), p, p.centre[None], p.rotation[None], np.array([point])) for p in panels
    )
    assert averaged_peb(information)[0, 0] == pytest.approx(found.peb_m[1, 2], rel=0.06)


def test_the_pattern_follows_its_formula():
    scene = frugal.Scenario(
        bs={"position_m": [0, 5, 0]}, ue={"position_m": [3**0.5, 1, 0]}, ris=[{"position_m": [0, 0, 0]}]
    )
    ratio = draw_trials(site_of(scene.replace(pattern_q=0.285)), 0, 1).gains / draw_trials(site_of(scene), 0, 1).gains
    assert ratio[0] == pytest.approx([1, math.sqrt(3.14) * math.sqrt(3.14 * 0.5**0.57)])
