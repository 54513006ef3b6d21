"""A long list of walls is checked once, and still behaves as the tuple of its entries."""

import pickle

import pytest

import frugal
from frugal.errors import InputError
from frugal.scenario.floor_plan import MAX_OBSTACLES
from frugal.scenario.toml_file import from_toml, to_toml

from ..floors import OFFICE, office_floor

FLOOR = office_floor(100)


def test_copies_share_the_walls_that_they_do_not_change():
    assert FLOOR.replace(ue={"x_m": 3}, power_dbm=10).wall is FLOOR.wall
    edited = FLOOR.replace(wall7={"material": "wood"})
    assert [n for n, (old, new) in enumerate(zip(FLOOR.wall, edited.wall, strict=True), 1) if old is not new] == [7]
    assert edited != FLOOR and edited.wall.digest != FLOOR.wall.digest and edited.block is FLOOR.block
    assert edited.replace(wall7={"material": FLOOR.wall[6].material}) == FLOOR


def test_every_way_to_copy_a_plan_gives_an_equal_one_with_the_same_hash():
    plain = FLOOR.model_copy(update={"wall": tuple(FLOOR.wall)})
    for copy in (plain, pickle.loads(pickle.dumps(FLOOR)), frugal.Scenario(**FLOOR.to_dict())):
        assert copy == FLOOR == copy and hash(copy) == hash(FLOOR) and copy.to_dict() == FLOOR.to_dict()
    assert FLOOR.to_dict()["wall"] == FLOOR.model_dump(mode="json", exclude_none=True)["wall"]


def test_a_checked_plan_is_checked_again_against_what_changes_around_it():
    with pytest.raises(InputError, match=f"the UE is inside block {len(FLOOR.block)}"):
        FLOOR.replace(ue={"position_m": FLOOR.block[-1].position_m})
    with pytest.raises(InputError, match=r"wall9\.material.*brick is known"):
        FLOOR.replace(wall9={"material": "brick"}, wall12={"material": "brick"}).replace(carrier_hz=60e9)
    with pytest.raises(InputError):
        FLOOR.replace(wall=FLOOR.block)


def test_the_most_walls_with_all_their_digits_fit_into_a_file():
    walls = [
        {"from_m": [-n / 7, -1 / 3], "to_m": [-n / 7, -2 / 3], "z_m": [1 / 7, 8 / 7], "thickness_m": 1 / 30}
        for n in range(MAX_OBSTACLES)
    ]
    scene = OFFICE.replace(wall=walls, block=[])
    assert from_toml(to_toml(scene).encode()) == scene
