"""Scenes whose lengths were typed in millimetres or centimetres."""

import pytest

import frugal
from frugal.scenario.presets import PRESETS
from frugal.scenario.schema import units_hint

from ..scenes import PAPER, TILTED, with_panel


def mapped(keys, change):
    """The keys, with every point and size changed."""
    if isinstance(keys, list):
        return [mapped(table, change) for table in keys]
    if not isinstance(keys, dict):
        return keys
    return {
        key: change(value) if key.endswith("_m") and isinstance(value, list) else mapped(value, change)
        for key, value in keys.items()
    }


def scaled(scenario, factor):
    return frugal.Scenario(**mapped(scenario.to_dict(), lambda point: [factor * part for part in point]))


@pytest.mark.parametrize("name", [name for name, scene in PRESETS.items() if not scene.route])
def test_a_preset_gets_the_hint_in_millimetres_and_centimetres_and_not_in_metres(name):
    assert units_hint(PRESETS[name]) == ""
    for factor in (100, 1000):
        assert "millimetres" in (hint := units_hint(scaled(PRESETS[name], factor))) and "centimetres" in hint


def test_a_flat_bench_in_centimetres_gets_it_and_a_campus_or_a_map_does_not():
    def scene(width, heights, origin=(0, 0)):
        plan = [(0, 0), (0.5, 0.2), (1, -0.4), (0, 0.6)]
        bs, ue, *ris = (
            {"position_m": [origin[0] + width * x, origin[1] + width * y, z]}
            for (x, y), z in zip(plan, heights, strict=True)
        )
        return frugal.Scenario(bs=bs, ue=ue, ris=ris)

    assert "300 m wide and 120 m high" in units_hint(scene(300, [120] * 4))
    assert units_hint(scene(600, [30, 1.5, 20, 20])) == ""
    assert units_hint(scene(200, [430, 402, 410, 410], (674_000, 6_580_000))) == ""
    assert units_hint(scene(20, [430, 428, 429, 429])) == ""


def test_python_warns_on_loading_and_with_the_bound(saved):
    with pytest.warns(frugal.FrugalWarning, match="write 20000 millimetres as 20, and 20000 centimetres as 200"):
        scene = frugal.load_scenario(saved(scaled(PAPER, 1000)))
    assert "millimetres" in frugal.bound(scene).warnings[0]
    assert "write 10 millimetres as 0.01" in frugal.bound(PAPER.replace(wavelength_m=10)).warnings[0]


@pytest.mark.parametrize(
    "command",
    [
        "bound",
        "budget",
        "rays",
        "map --cells 2",
        "run --sweep power_dbm=0 --method los --trials 1 --no-figures --out o",
    ],
)
def test_a_command_tells_it_once(cli, saved, command):
    _, out, errors = cli(*command.split(), saved(scaled(TILTED, 1000)))
    assert (out + errors).count("Lengths are in metres") == 1


@pytest.mark.parametrize(
    "refused",
    [
        lambda: with_panel(TILTED, 0, spacing_m=5),
        lambda: with_panel(TILTED, 0, position_std_m=200),
        lambda: TILTED.replace(wall=[{"from_m": [0, 3], "to_m": [2, 3], "thickness_m": 25}]),
        lambda: TILTED.replace(block=[{"position_m": [1, 3, 1], "size_m": [800, 600, 2000]}]),
        lambda: TILTED.replace(block=[{"position_m": [1, 3, 1], "size_m": [200_000, 600, 2000]}]),
        lambda: TILTED.replace(ue={"position_m": [674_000_000, 0, 0]}),
        lambda: TILTED.replace(wavelength_m=10, room={"material": "concrete"}, ris=PAPER.ris),
        lambda: frugal.coverage(TILTED, height_m=1500),
    ],
)
def test_the_refusal_of_a_length_reminds_of_the_unit(refused):
    with pytest.raises(frugal.InputError, match=r"Lengths are in metres: write .* millimetres as .* centimetres as"):
        refused()


@pytest.mark.parametrize("changes", [{"power_dbm": 200}, {"ue": {"position_m": [0, 0, 2]}}, {"position_std_m": -1}])
def test_other_refusals_do_not(changes):
    with pytest.raises(frugal.InputError) as refusal:
        TILTED.replace(**changes)
    assert "millimetres" not in str(refusal.value)
