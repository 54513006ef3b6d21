"""Labelled sets of frames, and scoring estimates against them."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import frugal

from ..scenes import THREE, TILTED

SHADED = THREE.replace(block=[{"position_m": [-2, -2, 2], "size_m": [1, 3, 4], "material": "none"}])
OFFSET = np.array([0.3, 0, -0.4])


@pytest.fixture(scope="module")
def labelled():
    return frugal.simulate(SHADED, 30, places="floor")


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_the_command_stores_the_truth_and_locating_does_not_read_it(cli, saved, labelled, suffix):
    assert cli("simulate", saved(SHADED), "--places", "floor", "--trials", 30, "--out", f"set{suffix}")[0] == 0
    loaded = frugal.load_recording(f"set{suffix}", SHADED)
    for name in ("y", "true_position_m", "true_cfo_hz", "true_los"):
        assert np.array_equal(getattr(loaded, name), getattr(labelled, name))
    direct = [
        any(ray.link == "bs-ue" for ray in frugal.rays(SHADED.replace(ue={"position_m": p})))
        for p in loaded.true_position_m
    ]
    assert loaded.true_los.tolist() == direct and 0 < sum(direct) < 30 and set(loaded.true_cfo_hz) == {1234}
    spoilt = replace(labelled, y=labelled.y[:3], true_position_m=np.full(500, np.nan))
    frugal.save_recording(spoilt, f"spoilt{suffix}")
    assert frugal.locate(SHADED, f"spoilt{suffix}", "joint") == frugal.locate(SHADED, labelled.y[:3], "joint")


def test_points_places_and_rng_each_give_every_frame_its_own_noise():
    noisy, points = TILTED.replace(power_dbm=-150), [[3, 1, 1], [4, 1, 1]]

    def alike(first, second):
        return abs(np.vdot(first, second)) > 0.9 * np.linalg.norm(first) * np.linalg.norm(second)

    def loop(**more):
        return [frugal.simulate(noisy.replace(ue={"position_m": point}), **more).y[0] for point in points]

    assert alike(*loop()) and "same noise" in frugal.simulate.__doc__
    assert not alike(*loop(rng=np.random.default_rng(0)))
    assert not alike(*frugal.simulate(noisy, points=points).y) and not alike(
        *frugal.simulate(noisy, 2, places="floor").y
    )
    first, again, other = (frugal.simulate(noisy, 2, places="floor", rng=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.y, again.y) and np.array_equal(first.phases[0], other.phases[0])
    assert not alike(first.y[0], other.y[0]) and not np.array_equal(first.true_position_m, other.true_position_m)


def test_scoring_gives_the_numbers_of_a_run_over_the_floor(labelled):
    fixes = frugal.locate(SHADED, labelled, "los")
    estimates, *scored = frugal.score(SHADED, labelled, fixes, ["los", "joint"]).rows
    ran = frugal.run(SHADED, "power_dbm=55", ["los", "joint"], 30, places="floor").rows
    for name in ("failed_trials", "unsolvable_trials", "position_median_m", "peb_m", "outlier_rate"):
        assert estimates[name] == pytest.approx(ran[0][name], rel=1e-3)
        assert [row[name] for row in scored] == pytest.approx([row[name] for row in ran], rel=1e-3)
    assert list(estimates) == list(ran[0]) and estimates["cfo_rmse_hz"] is estimates["capacity_bps_hz"] is None


def _table(values, header="", between=",", gap="nan", form="{:.9f}"):
    lines = [between.join(gap if np.isnan(value) else form.format(value) for value in row) for row in values]
    return "\r\n".join([header] * bool(header) + lines).encode()


FILES = {
    "header.csv": lambda p: _table(p, "x,y,z"),
    "pandas.csv": lambda p: _table(p, "x_m,y_m,z_m", gap=""),
    "unnamed.csv": lambda p: _table(p, "0,1,2", gap=""),
    "matlab.csv": lambda p: _table(p, gap="NaN"),
    "savetxt.txt": lambda p: _table(p, between=" ", form="{:.18e}"),
    "excel.csv": lambda p: _table(1000 * p[:, ::-1], "Z (mm);Y (mm);X (mm)", ";", "").replace(b".", b","),
    "numbered.csv": lambda p: _table(np.column_stack([np.arange(len(p)), p]), "frame,x,y,z", gap=""),
    "array.npy": lambda p: np.save("array.npy", p.astype(np.float32)),
    "arrays.npz": lambda p: np.savez("arrays.npz", guess=p, true_position_m=0 * p, loss=np.ones(5)),
    "columns.mat": lambda p: scipy.io.savemat("columns.mat", {"p_hat": p.T}),
    "vectors.mat": lambda p: scipy.io.savemat("vectors.mat", dict(zip("xyz", p.T, strict=True))),
    "list.json": lambda p: json.dumps([None if np.isnan(row[0]) else list(row) for row in p]).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_estimates_are_read_as_people_save_them_and_gaps_count_as_failures(cli, saved, labelled, name):
    positions = labelled.true_position_m + OFFSET
    positions[[0, 7, 29]] = np.nan
    if data := FILES[name](positions):
        Path(name).write_bytes(data)
    code, output, _ = cli("score", saved(SHADED), frugal.save_recording(labelled, "set.npz"), name, "--json")
    row = json.loads(output)
    assert (code, row["trials"], row["failed_trials"]) == (0, 30, 3)
    assert row["position_rmse_m"] == pytest.approx(0.5, rel=1e-5)


def test_the_command_scores_the_fixes_of_locate_and_writes_charts_and_a_command(cli, saved, labelled, monkeypatch):
    scene, frames = saved(SHADED), frugal.save_recording(labelled, "set.npz")
    assert cli("locate", scene, frames, "--method", "joint", "--out", "fixes.csv")[0] == 0
    monkeypatch.setattr("frugal.report.export_files.report_files", lambda _: {})
    printed = json.loads(cli("score", scene, frames, "fixes.csv", "--method", "joint", "--out", "o", "--json")[1])
    assert printed["position_median_m"] == pytest.approx(printed["methods"][0]["position_median_m"], rel=1e-3)
    results = frugal.load_results("o/results.json")
    charts = frugal.charts(results)
    assert [curve.label for curve in charts["cdf"].curves] == ["estimates, LoS", "Joint, LoS", "Bound, LoS"]
    assert {"errors-estimates-los", "errors-joint-los"} < charts.keys()
    monkeypatch.chdir("o")
    assert cli(*shlex.split(Path("command.txt").read_text())[1:])[0] == 0
    assert frugal.load_results("again/results.json").rows == results.rows


def test_what_does_not_match_is_named(labelled):
    truth = labelled.true_position_m
    with pytest.raises(frugal.InputError, match=r"each of the 30 frames, found the shape \(29, 3\)"):
        frugal.score(SHADED, labelled, truth[1:])
    Path("flat.csv").write_bytes(_table(truth[:, :2]))
    with pytest.raises(frugal.InputError, match=r"flat\.csv: line 1 .*expected 3 columns"):
        frugal.score(SHADED, labelled, "flat.csv")
    with pytest.raises(frugal.InputError, match="expected one array"):
        frugal.score(SHADED, labelled, frugal.save_recording(labelled, "set.npz"))
    with pytest.raises(frugal.InputError, match="true_position_m"):
        frugal.score(SHADED, frugal.simulate(SHADED, 30), truth)
    with pytest.warns(frugal.FrugalWarning, match="10 dB stronger than this scenario"):
        frugal.score(SHADED.replace(power_dbm=45), labelled, truth)
    with pytest.raises(frugal.InputError, match="at point 2, the UE is inside block 1"):
        frugal.simulate(SHADED, points=[[5, 0, 1], [-2, -2, 1]])
