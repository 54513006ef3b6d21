"""The budget of ``robust`` for a UE that moves: its size, and where it gives no number."""

import pytest

import frugal

from ..scenes import FIVE, PAPER, THREE, TILTED, rows

OSCILLATOR = {"phase_noise_deg": 2, "linewidth_hz": 30}
OPEN, OFFICE = PAPER.replace(power_dbm=35, **OSCILLATOR), frugal.load_scenario("office").replace(**OSCILLATOR)
CONCRETE = OPEN.replace(room={"material": "concrete", "min_m": [-5, -12, -2], "max_m": [15, 12, 4]})
THREE_IN_A_ROOM = THREE.replace(room={"material": "concrete"})


def moving(scene, speed, **changes):
    return scene.replace(ue={"velocity_m_s": [0.6 * speed, 0.8 * speed, 0]}, **changes)


def budget_of(scene):
    return frugal.budget(scene, "robust")


CASES = {
    "open": (moving(OPEN, 30), 60),
    "open-nlos": (moving(OPEN, 1.4, los=False), 60),
    "tilted": (moving(TILTED, 30, **OSCILLATOR), 100),
    "three-nlos": (moving(THREE, 30, los=False, **OSCILLATOR), 100),
    "office": (moving(OFFICE, 5), 40),
    "concrete-nlos": (moving(CONCRETE, 5, los=False), 60),
    "three-in-a-room": (moving(THREE_IN_A_ROOM, 1.4), 60),
    "no-plan": (moving(CONCRETE, 5, room={"plan_known": False}), 25),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.long("tilted", "three-nlos", "office", "concrete-nlos", "three-in-a-room", "no-plan")
def test_the_budget_is_the_simulation(name):
    scene, trials = CASES[name]
    assert rows(scene, "robust", trials)[0]["position_rmse_m"] == pytest.approx(budget_of(scene).total_m, rel=0.25)


@pytest.mark.parametrize(("scene", "speed"), [(OPEN, 30), (OFFICE, 1.4), (OFFICE, 5), (CONCRETE, 5)])
@pytest.mark.parametrize("los", [True, False])
def test_the_unknown_doppler_shifts_cost_little_and_cause_no_bias(scene, speed, los):
    found, standing = (budget_of(moving(scene, one, los=los)) for one in (speed, 0))
    assert standing.total_m < found.total_m < 1.1 * standing.total_m
    assert found.parts_m["motion"] < 1e-6 * found.total_m


@pytest.mark.parametrize(("los", "kept", "lost"), [(True, 55, 62), (False, 77, 85)], ids=["los", "nlos"])
@pytest.mark.long("los")
def test_in_the_open_the_number_ends_where_the_search_does(los, kept, lost):
    slower, faster = (moving(PAPER, speed, power_dbm=35, los=los) for speed in (kept, lost))
    assert rows(slower, "robust", 3)[0]["position_rmse_m"] < 3 * budget_of(slower).total_m
    found = budget_of(faster)
    assert (found.total_m, found.dominant) == (None, "motion") and "more than it searches" in found.reason
    assert rows(faster, "robust", 2)[0]["position_rmse_m"] > 1


def test_every_heading_has_a_number_up_to_the_searched_speed():
    for scene, speed in [(OPEN, 34.9), (OFFICE, 5.49)]:
        for velocity in ([speed, 0, 0], [0, -speed, 0], [0, 0, speed]):
            assert budget_of(scene.replace(ue={"velocity_m_s": velocity})).total_m


def test_the_map_keeps_a_walking_ue_and_not_a_racing_one():
    standing, walking, racing = (
        frugal.coverage(moving(OFFICE, speed), cells=4, method="robust").share_under(0.05) for speed in (0, 1.4, 40)
    )
    assert racing == 0 and walking == standing > 0.8


@pytest.mark.parametrize(
    "scene", [moving(THREE_IN_A_ROOM, 1.4, **OSCILLATOR), moving(FIVE, 30, **OSCILLATOR)], ids=["room", "five"]
)
def test_under_phase_noise_few_profiles_get_no_number(scene):
    found = budget_of(scene)
    assert found.total_m is None and "too few profiles" in found.reason and found.dominant == "motion"
    assert budget_of(moving(scene, 0)).total_m and budget_of(scene.replace(pilots=2 * scene.radio.pilots)).total_m
