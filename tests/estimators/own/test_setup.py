import gc
import types

import numpy as np
import pytest

import frugal
from frugal.model.site import Site

from ...scenes import FIVE, THREE, TILTED, with_panel


def setups_and_frames(scene, trials=1, **more):
    seen = []
    frugal.run(scene, f"power_dbm={scene.radio.power_dbm}", [lambda *given: seen.append(given)], trials, **more)
    return seen


@pytest.mark.parametrize("wavefront", ["planar", "spherical"])
@pytest.mark.parametrize("coded", [True, False])
def test_the_waveforms_at_the_truth_explain_the_samples_and_follow_from_the_panels(wavefront, coded):
    scene = FIVE.replace(wavefront=wavefront, noise_psd_dbm_hz=-300)
    given = None if coded else [np.random.default_rng(0).uniform(0, 6, (256, *ris.elements)) for ris in scene.ris]
    setup, y = setups_and_frames(scene, profiles=given)[0]
    ue = np.array(scene.ue.position_m)
    (paths,) = setup.waveforms(ue, 1234)
    assert paths.shape == (6, 256) and np.abs(paths[0]) == pytest.approx(1)
    assert np.linalg.norm(y - paths.T @ np.linalg.lstsq(paths.T, y)[0]) < 1e-5 * np.linalg.norm(y)

    def shortening(panel, end):
        offsets, arm = panel.element_positions_m - panel.position_m, end - panel.position_m
        planar = offsets @ arm / np.linalg.norm(arm)
        return planar if wavefront == "planar" else np.linalg.norm(arm) - np.linalg.norm(arm - offsets, axis=-1)

    for panel, path in zip(setup.panels, setup.waveforms([ue])[0, 1:], strict=True):
        turns = 2 * np.pi * (shortening(panel, ue) + shortening(panel, setup.bs_m)) / setup.wavelength_m
        np.testing.assert_allclose(path, np.exp(1j * (panel.phases + turns)).sum(axis=(1, 2)), atol=2e-3)


def test_the_setup_has_every_panel_whichever_serve_the_ue():
    turned = with_panel(THREE, 1, yaw_deg=20)
    hidden = THREE.replace(ue={"position_m": [9.9, 3, 3.9]})
    for scene, dark in ((turned, 2), (hidden, 3)):
        setup, y = setups_and_frames(scene)[0]
        assert [panel.phases.shape for panel in setup.panels] == [(128, *ris.elements) for ris in scene.ris]
        assert np.flatnonzero(~setup.waveforms(scene.ue.position_m)[0].any(axis=1)).tolist() == [dark]
        assert setup.locate(y).position_m == pytest.approx(scene.ue.position_m, abs=0.05)


def test_no_truth_can_be_reached_from_the_setup_and_it_is_the_same_for_any_truth():
    scene = TILTED.replace(room={"floor_material": "concrete"})
    setup = setups_and_frames(scene)[0][0]
    seen, waiting = set(), [setup]
    while waiting:
        value = waiting.pop()
        assert not isinstance(value, frugal.Scenario | Site)
        if id(value) not in seen and not isinstance(value, type | types.ModuleType):
            seen.add(id(value))
            is_function = isinstance(value, types.FunctionType)
            waiting += value.__closure__ or () if is_function else gc.get_referents(value)
    other = setups_and_frames(scene.replace(ue={"x_m": 2}, cfo_hz=9, power_dbm=3, los=False))[0][0]
    assert other == setup != setups_and_frames(scene.replace(seed=9))[0][0] and hash(other) == hash(setup)
    with pytest.raises(ValueError, match="read-only"):
        setup.panels[0].phases[0] = 0


def test_the_frames_are_those_of_simulate_and_locate_takes_one_or_many():
    seen = setups_and_frames(TILTED, 20)
    setup, frames = seen[0][0], np.array([y for _, y in seen])
    assert np.array_equal(frames, frugal.simulate(TILTED, 20).y)
    assert setup.locate(frames[:3], "los") == frugal.locate(TILTED, frames[:3], "los")
    assert setup.locate(0 * frames[0]).position_m is None
    for call in (
        lambda: setup.locate(frames[0, :5]),
        lambda: setup.waveforms([1, 2]),
        lambda: setup.waveforms([1, 2, 3], [1, 2]),
    ):
        with pytest.raises(frugal.InputError, match="expected"):
            call()
