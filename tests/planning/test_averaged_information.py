"""The closed form of the Fisher information under random profiles."""

import numpy as np
import pytest

import frugal
from frugal.model.panel.geometry import panels_of
from frugal.model.site import site_of
from frugal.planning.averaged_information import averaged_information, averaged_peb

from ..scenes import THREE


@pytest.mark.parametrize("scene", [THREE, frugal.load_scenario("single-panel")])
def test_closed_form_is_the_mean_over_profiles(scene):
    ue = np.array([scene.ue.position_m])
    information = sum(
        averaged_information(site_of(scene), p, p.centre[None], p.rotation[None], ue) for p in panels_of(scene)
    )
    exact = [
        frugal.bound(scene.replace(seed=seed, pilots=512)).peb_m * np.sqrt(512 / scene.radio.pilots)
        for seed in range(8)
    ]
    assert averaged_peb(information).item() == pytest.approx(np.mean(exact), rel=0.05)
