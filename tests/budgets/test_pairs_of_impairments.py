"""The budget against the simulation where two impairments meet, and its advice against the budget."""

import itertools

import pytest

import frugal
from frugal.estimators.registry import METHODS

from ..scenes import PAPER, THREE, TILTED, rows, with_panel

OFFICE, SCENE = frugal.load_scenario("office"), THREE.replace(power_dbm=45)
OSCILLATOR = {"phase_noise_deg": 2, "linewidth_hz": 30}
IMPAIRMENTS = {
    "motion": {"ue": {"velocity_m_s": [0.84, 1.12, 0]}},
    "reflections": {"room": {"material": "concrete"}},
    "multipath": {"kappa": 30},
    "oscillator": OSCILLATOR,
    "front_end": {"dc_offset_dbc": -30, "iq_image_dbc": -30},
    "survey": {"position_std_m": 0.005, "angle_std_deg": 0.05},
    "elements": {"failed_share": 0.05},
    "wavefront": {"wavefront": "spherical"},
}
CURVES = [f"{name}@{path}" for name in METHODS for path in ("los", "nlos")]


def moving(scene, speed, **changes):
    return scene.replace(ue={"velocity_m_s": [0.6 * speed, 0.8 * speed, 0]}, **changes)


def simulated(scene, method, trials):
    return rows(scene, method, trials)[0]["position_rmse_m"]


@pytest.mark.parametrize("pair", list(itertools.combinations(IMPAIRMENTS, 2)), ids="+".join)
@pytest.mark.long
def test_every_method_keeps_what_its_budget_promises(pair):
    scene = SCENE.replace(**IMPAIRMENTS[pair[0]], **IMPAIRMENTS[pair[1]])
    promised = {curve: total for curve in CURVES if (total := frugal.budget(scene, curve).total_m)}
    found = rows(scene, " ".join(promised), 40)
    ratios = {curve: row["position_rmse_m"] / promised[curve] for curve, row in zip(promised, found, strict=True)}
    assert len(ratios) >= 4 and all(0.65 < ratio < 1.4 for ratio in ratios.values()), ratios


@pytest.mark.parametrize("speed", [5, 0.2], ids=["run", "creep"])
def test_a_ue_that_a_fading_direct_path_hides_from_joint_doppler_is_called_lost(speed):
    scene = moving(OFFICE, speed)
    found = frugal.budget(scene, "joint-doppler")
    assert found.total_m is None and "would lose the UE" in found.reason
    assert simulated(scene, "joint-doppler", 10) > 5 * frugal.budget(OFFICE, "joint-doppler").total_m


@pytest.mark.parametrize(
    ("scene", "method"),
    [
        (moving(SCENE, 1.4, **IMPAIRMENTS["reflections"]), "robust@nlos"),
        (moving(OFFICE, 1.4, **OSCILLATOR), "robust@nlos"),
        (moving(OFFICE, 3), "joint-doppler@nlos"),
        (moving(SCENE, 5, **IMPAIRMENTS["survey"]), "two-stage"),
    ],
    ids=["three", "office-oscillator", "office-doppler", "aimed"],
)
@pytest.mark.long("three", "office-oscillator")
def test_where_a_moving_ue_is_kept_the_budget_is_the_simulation(scene, method):
    assert simulated(scene, method, 40) == pytest.approx(frugal.budget(scene, method).total_m, rel=0.3)


@pytest.mark.parametrize(
    ("scene", "method"),
    [
        (PAPER.replace(power_dbm=35, phase_noise_deg=0.01, linewidth_hz=0.02), "joint-doppler"),
        (TILTED.replace(dc_offset_dbc=-50, iq_image_dbc=-50), "joint-doppler"),
        (moving(SCENE, 5, **IMPAIRMENTS["reflections"]), "nlos-ml"),
        (SCENE.replace(**IMPAIRMENTS["front_end"], **IMPAIRMENTS["wavefront"]), "joint"),
        (with_panel(frugal.load_scenario("near-field"), 0, loss_db=50).replace(power_dbm=30), "joint"),
    ],
    ids=["walk-at-an-alias", "offset-at-an-alias", "reflection-in-step", "spherical-offset", "spherical-faint-panel"],
)
def test_other_searches_that_go_astray_are_called_lost(scene, method):
    assert frugal.budget(scene, method).total_m is None and simulated(scene, method, 40) > 0.15


@pytest.mark.parametrize(
    ("scene", "method", "advice"),
    [
        (PAPER.replace(power_dbm=6), "joint", "Raise the power, send more pilots or use larger panels."),
        (PAPER, "nlos-lc", "NLoS-ML needs far less power. Two-stage aims beams at the UE. You can also raise"),
        (moving(PAPER, 5), "joint", "Joint-Doppler fits each path's Doppler shift."),
        (moving(OFFICE, 5), "joint", "Robust fits the reflections"),
        (moving(OFFICE, 5), "robust", "Raise the power or use larger panels."),
        (moving(OFFICE, 15), "robust", "Slow the UE down."),
        (moving(OFFICE, 1.4, **OSCILLATOR), "los", "Robust fits the reflections"),
        (moving(OFFICE, 40, **OSCILLATOR), "los", "No single change would help. Use Robust and slow the UE down."),
        (
            moving(PAPER, 0.1, power_dbm=35, kappa=10),
            "joint",
            "Two-stage aims beams at the UE. You can also use larger",
        ),
        (OFFICE, "joint", "Robust fits the reflections"),
        (
            PAPER.replace(power_dbm=35, room={"material": "concrete", "plan_known": False}),
            "robust",
            "Give the receiver the floor plan.",
        ),
        (frugal.load_scenario("typical-hardware"), "robust", "Calibrate the panels from frames at known points."),
    ],
)
def test_the_advice_names_only_what_would_help(scene, method, advice):
    assert frugal.budget(scene, method).advice.startswith(advice)
