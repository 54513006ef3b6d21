"""Sweeps of any number, and families of curves."""

import json
import shlex
from pathlib import Path

import pytest

import frugal

from ..scenes import TILTED

SCENE = TILTED.replace(power_dbm=50)
OFFICE = frugal.load_scenario("office").replace(elements=8)


def numbers(row):
    return {name: value for name, value in row.items() if not name.startswith(("sweep", "value"))}


@pytest.mark.parametrize(
    ("sweep", "label"),
    [
        ("ue.x_m=2,4", "UE x (m)"),
        ("ue.z_m=1,2", "UE z (m)"),
        ("ris2.yaw_deg=170,185", "Panel 2 yaw (deg)"),
        ("elements=8,12", "Elements a side"),
        ("phase_bits=1,2", "Phase bits (0 is continuous)"),
        ("carrier_hz=26e9,28e9", "Carrier (Hz)"),
    ],
)
def test_each_point_is_the_run_of_its_own_scenario(sweep, label):
    results = frugal.run(SCENE, sweep, ["joint"], 5)
    for row in results.rows:
        alone = frugal.run(SCENE.replace(**{row["sweep"]: row["value"]}), "power_dbm=50", ["joint"], 5, cache=False)
        assert numbers(row) == numbers(alone.rows[0])
    assert results.rows[0]["peb_m"] != results.rows[1]["peb_m"]
    assert frugal.charts(results)["position"].x_label == label
    assert frugal.load_results(frugal.export(results, "r.json")[0]) == results


def test_a_family_has_its_columns_curves_and_command(cli, saved):
    sweeps = ("--sweep", "power_dbm=40,50", "--sweep", "kappa=100,inf")
    code, table, _ = cli("run", saved(SCENE), *sweeps, "--method", "los", "--trials", 5, "--out", "a", "--no-figures")
    results = frugal.load_results("a/results.json")
    assert code == 0 and table.split()[:3] == ["method", "kappa", "power_dbm"]
    assert results.columns[-2:] == ["sweep2", "value2"] and json.loads(results.to_json())["format"] == 2
    assert [(row["value"], row["value2"]) for row in results.rows] == [
        (p, k) for k in (100, float("inf")) for p in (40, 50)
    ]
    plain = frugal.run(SCENE.replace(kappa=100), "power_dbm=40,50", ["los"], 5, cache=False)
    assert list(map(numbers, results.rows[:2])) == list(map(numbers, plain.rows))
    assert "sweep2" not in plain.columns and json.loads(plain.to_json())["format"] == 1

    curves = {curve.label: curve for curve in frugal.charts(results)["position"].curves}
    assert (
        curves["LoS, kappa 100"].colour == curves["Bound, LoS, kappa 100"].colour != curves["LoS, no multipath"].colour
    )
    again = [
        word.replace("scenario.toml", "a/scenario.toml") for word in shlex.split(Path("a/command.txt").read_text())
    ]
    assert cli(*again[1:], "--no-cache")[0] == 0
    assert Path("again/results.csv").read_text() == Path("a/results.csv").read_text()


def test_two_coordinates_are_set_together():
    results = frugal.run(OFFICE.replace(ue={"y_m": 2}), ["ue.x_m=16", "ue.y_m=6"], ["joint"], 1)
    assert results.rows[0]["peb_m"] == frugal.bound(OFFICE.replace(ue={"x_m": 16, "y_m": 6})).peb_m


def test_a_ue_that_starts_without_a_link_to_the_bs_gets_it_where_the_sweep_leads():
    hidden = SCENE.replace(
        block=[{"position_m": [1.5, 0.5, 1], "size_m": [0.4, 0.4, 3], "material": "none"}], bs={"position_m": [0, 0, 1]}
    )
    assert not frugal.run(hidden, "power_dbm=50", ["joint"], 1).rows[0]["los"]
    behind, beside = frugal.run(hidden, "ue.y_m=1,3", ["joint"], 20).rows
    assert (behind["los_declared_rate"], beside["los_declared_rate"]) == (0, 1)


@pytest.mark.parametrize(
    ("sweeps", "words"),
    [
        (["elements=8,9", "ris2.elements_x=4"], "set the same number"),
        (["carrier_hz=1e9", "wavelength_m=0.1"], "set the same number"),
        (["power_dbm=1", "kappa=1", "cfo_hz=1"], "one sweep or two, found 3"),
        (["power_dbm=0:99:1", "cfo_hz=0:99:1"], "10,000 points"),
        (["ue.x_m=10,16", "ue.y_m=2"], "at ue.x_m=16 and ue.y_m=2, .*the UE is inside block 1"),
        (["elements=8.5"], "whole number"),
    ],
)
def test_impossible_sweeps_are_refused(sweeps, words):
    with pytest.raises(frugal.InputError, match=words):
        frugal.run(OFFICE, sweeps, ["joint"])
