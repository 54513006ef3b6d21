"""A user's own phase profiles in runs, budgets, maps and saved results."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import frugal

from ..scenes import THREE, TILTED, assert_on_bound

SWEEP = "power_dbm=55"


def random_phases(scene, count, seed=0):
    return [
        np.random.default_rng([seed, n]).uniform(0, 6.28, (count, *ris.elements)) for n, ris in enumerate(scene.ris)
    ]


@pytest.mark.parametrize("per_pilot", [False, True])
def test_the_seeds_own_profiles_given_back_change_no_number(per_pilot):
    given = frugal.profiles(THREE, per_pilot=per_pilot)
    plain, own = (frugal.run(THREE, SWEEP, ["los", "nlos-ml"], 5, profiles=one).rows for one in (None, given))
    assert own == plain


@pytest.mark.parametrize("count", [32, 128], ids=["coded", "uncoded"])
def test_runs_budgets_and_maps_all_follow_the_bound_under_the_profiles(count):
    given = random_phases(THREE, count)
    peb = frugal.bound(THREE, given).peb_m
    (row,) = frugal.run(THREE, SWEEP, ["joint"], 200, profiles=given).rows
    assert row["peb_m"] == peb != pytest.approx(frugal.bound(THREE).peb_m, rel=0.01)
    assert_on_bound(row)
    assert row["expected_m"] == frugal.budget(THREE, profiles=given).total_m == pytest.approx(peb, rel=0.03)
    mapped = frugal.coverage(THREE, cells=3, method="joint", profiles=given)
    there = THREE.replace(ue={"x_m": mapped.x_m[1], "y_m": mapped.y_m[1]})
    assert mapped.peb_m[1, 1] == pytest.approx(frugal.bound(there, given).peb_m, rel=1e-4)
    assert mapped.expected_m[1, 1] == pytest.approx(frugal.budget(there, profiles=given).total_m, rel=1e-3)


def test_the_cache_tells_profiles_apart_and_so_do_comparisons():
    runs = [
        frugal.run(TILTED, SWEEP, ["los"], 5, profiles=one)
        for one in (None, *(random_phases(TILTED, 32, n) for n in (1, 2)))
    ]
    assert len({run.rows[0]["position_rmse_m"] for run in runs}) == 3
    assert [key for key, *_ in frugal.differences(runs[1], runs[2])] == ["profiles"]
    labels = [curve.label for curve in frugal.charts(runs[1], pinned=runs[0])["position"].curves]
    assert "LoS (pinned: profiles from the seed)" in labels


def test_saved_results_keep_the_profiles_and_their_command_makes_the_same_numbers(cli, saved, monkeypatch):
    given = random_phases(TILTED, 128)
    frugal.save_recording(frugal.Recording(None, given), "mine.mat")
    options = ("--sweep", SWEEP, "--method", "joint", "--trials", 5, "--profiles", "mine.mat", "--no-figures")
    assert cli("run", saved(TILTED), *options, "--out", "first")[0] == 0
    Path("mine.mat").unlink()
    results = frugal.load_results("first/results.json")
    assert all(map(np.array_equal, frugal.profiles(results.scenario), given))
    with pytest.warns(frugal.FrugalWarning, match="holds no profiles"):
        frugal.save_scenario(results.scenario, "alone.toml")
    monkeypatch.chdir("first")
    assert cli(*shlex.split(Path("command.txt").read_text())[1:], "--no-cache", "--no-figures")[0] == 0
    assert frugal.load_results("again/results.json") == results

    document = json.loads(results.to_json())
    document["profiles"]["phases"][0] = document["profiles"]["phases"][0][:400]
    Path("cut.json").write_text(json.dumps(document))
    with pytest.raises(frugal.InputError, match="damaged"):
        frugal.load_results("cut.json")


def test_the_commands_take_profiles(cli, saved):
    scene, given = saved(TILTED), random_phases(TILTED, 32)
    frugal.save_recording(frugal.Recording(None, given), "p.npz")
    assert (
        json.loads(cli("budget", scene, "--profiles", "p.npz", "--json")[1])["peb_m"]
        == frugal.bound(TILTED, given).peb_m
    )
    mapped = json.loads(cli("map", scene, "--profiles", "p.npz", "--cells", 4, "--json")[1])
    assert mapped["share_under_target"] == frugal.coverage(TILTED, cells=4, profiles=given).share_under(0.1)
    assert cli("simulate", scene, "--profiles", "p.npz", "--out", "y.npz")[0] == 0
    assert np.array_equal(np.load("y.npz")["phases_2"], given[1]) and frugal.locate(TILTED, "y.npz")[0].reliable


@pytest.mark.parametrize(
    ("sweep", "method", "count", "words"),
    [
        ("elements=8,16", "los", 32, "for 24 x 13 elements, and not for 8 x 8"),
        ("pilots=64,128", "los", 32, "for 128 pilots, and not for 64"),
        ("panels=2,3", "los", 32, "your profiles are for"),
        ("phase_bits=1,2", "los", 32, "no effect on your own profiles"),
        (SWEEP, "los", 128, "LoS needs Hadamard-coded profiles"),
        (SWEEP, "two-stage", 128, "Two-stage needs Hadamard-coded profiles"),
        (SWEEP, "joint", 50, "expected 32 .coded. or 128 .uncoded. configurations"),
    ],
)
def test_profiles_that_do_not_suit_are_refused(sweep, method, count, words):
    with pytest.raises(frugal.InputError, match=words):
        frugal.run(TILTED, sweep, [method], profiles=random_phases(TILTED, count))


def test_profiles_with_ambiguities_come_with_a_warning_and_uncoded_ones_have_no_budget_for_the_papers_methods():
    grouped = [part[:, ::2].repeat(2, axis=1) for part in random_phases(TILTED, 32)]
    assert any("not like random ones" in warning for warning in frugal.bound(TILTED, grouped).warnings)
    assert "check it with a run" in frugal.budget(TILTED, profiles=grouped).advice
    assert "uncoded" in frugal.budget(TILTED, "los", profiles=random_phases(TILTED, 128)).reason
