import numpy as np
import pytest

import frugal
from frugal.model.channel import draw_trials
from frugal.model.site import site_of

from ...scenes import THREE, TILTED, rows, with_panel


def beta(theta, least, exponent=1.6, offset=0.43 * np.pi):
    return (1 - least) * ((np.sin(theta - offset) + 1) / 2) ** exponent + least


def test_the_samples_are_the_sum_over_elements_with_the_amplitude_of_each_pilots_phase():
    scene = THREE.replace(los=False, cfo_hz=0, noise_psd_dbm_hz=-400, amplitude_min=0.2)
    scene = with_panel(scene, 1, amplitude_min=0.5, amplitude_exponent=1, amplitude_offset_deg=0)
    trials, shapes = draw_trials(site_of(scene), 0, 1), [(0.2,), (0.5, 1, 0), (0.2,)]
    gains, expected = draw_trials(site_of(scene.replace(amplitude_min=1)), 0, 1).gains[0], 0
    for number, (phases, shape) in enumerate(zip(frugal.profiles(scene, per_pilot=True), shapes, strict=True)):
        true = (beta(phases, *shape) * np.exp(1j * phases)).reshape(len(phases), -1)
        expected = expected + gains[number] * true @ trials.elements[number][0]
    np.testing.assert_allclose(trials.samples()[0], expected, rtol=1e-7)


def test_aimed_beams_and_the_bound_lose_the_mean_amplitude():
    scene = TILTED.replace(los=False, ris=TILTED.ris[:1], wavefront="spherical", power_dbm=60)
    ideal, real = (rows(scene.replace(amplitude_min=least), "joint", 2)[0] for least in (1, 0.2))
    mean = beta(np.linspace(0, 2 * np.pi, 999), 0.2).mean()
    lost = ideal["capacity_limit_bps_hz"] - real["capacity_limit_bps_hz"]
    assert lost == pytest.approx(-2 * np.log2(mean), rel=0.1)
    assert real["peb_m"] == pytest.approx(ideal["peb_m"] / mean, rel=2e-3)


@pytest.mark.long("*office*")
@pytest.mark.parametrize(
    ("preset", "method"),
    [("paper", "los"), ("paper", "nlos-ml"), ("paper", "two-stage"), ("office", "robust"), ("office", "joint")],
)
def test_the_budget_follows_the_run(preset, method):
    (row,) = rows(frugal.load_scenario(preset).replace(amplitude_min=0.2, power_dbm=30), method, 100)
    assert row["position_rmse_m"] / row["expected_m"] == pytest.approx(1, abs=0.25)
