import pytest

import frugal
from frugal.scenario.setting_names import number_names

from ..scenes import PAPER

OFFICE = frugal.load_scenario("office")


@pytest.mark.parametrize("name", number_names("ris2", "wall1", "block1"))
def test_every_number_can_be_read_and_replaced(name):
    own = OFFICE.value_of(name)
    other = own + 1 if isinstance(own, int) else -30 if own < -1e9 else 30 if own > 1e99 else 1.01 * own + 0.001
    other = 0.5 if name.endswith("amplitude_min") else other
    changed = OFFICE.replace(**{name: other})
    assert changed != OFFICE and changed.value_of(name) == pytest.approx(other)


def test_a_name_changes_its_own_number_alone():
    changed = PAPER.replace(**{"ue.x_m": 3, "ris2.yaw_deg": 170, "ris1.elements_z": 8}, phase_bits=2)
    panels = [
        {"position_m": [10, -10, 0], "elements": [64, 8], "phase_bits": 2},
        {"position_m": [0, 10, 0], "yaw_deg": 170, "phase_bits": 2},
    ]
    assert changed == PAPER.replace(ue={"position_m": [3, 2, 0.5]}, ris=panels)
    assert changed == PAPER.replace(ue={"x_m": 3}, ris2={"yaw_deg": 170}, ris1={"elements_z": 8}, phase_bits=2)
    assert [panel.elements for panel in PAPER.replace(elements=16).ris] == [(16, 16)] * 2


def test_names_act_on_a_new_list_and_on_a_square_of_panels():
    one = PAPER.replace(elements=8, ris=[{"position_m": [9, -9, 0]}])
    assert [(panel.position_m, panel.elements) for panel in one.ris] == [((9, -9, 0), (8, 8))]
    square = PAPER.replace(**{"ris4.elements": 8, "panels": 4, "ue.x_m": 8})
    assert square.ris[3].elements == (8, 8) and square.ris[0].position_m == (-16, -16, 0)


@pytest.mark.parametrize("position", [5, "abc", {"x": 1}])
def test_one_coordinate_of_a_position_that_is_no_list_names_the_position(position):
    with pytest.raises(frugal.InputError, match=r"ue\.position_m: expected a list of 3 numbers"):
        PAPER.replace(ue={"position_m": position, "x_m": 1})


def test_the_carrier_replaces_the_wavelength_but_both_together_clash():
    assert PAPER.replace(wavelength_m=0.02).replace(carrier_hz=6e9).radio.wavelength == 0.05
    with pytest.raises(frugal.InputError, match="not both"):
        PAPER.replace(carrier_hz=6e9, wavelength_m=0.05)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ue.x", "Did you mean 'ue.x_m'"),
        ("ris3.yaw_deg", "no such panel. They count from 1, and the scene has 2"),
        ("ris0.yaw_deg", "no such panel"),
        ("wall1.top_m", "no such wall"),
        ("ue.position_m", "name one, such as 'ue.x_m'"),
        ("wavefront", "It is no number"),
        ("ris2.yaw", "Did you mean 'ris2.yaw_deg'"),
        ("elemnts", "Did you mean 'elements'"),
    ],
)
def test_a_wrong_name_is_explained(name, words):
    with pytest.raises(frugal.InputError, match=words):
        frugal.run(PAPER, f"{name}=1,2")
