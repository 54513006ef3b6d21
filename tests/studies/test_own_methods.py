"""A user's own method in runs, recordings, results and exports."""

import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.studies.running.cache import cache_info
from frugal.studies.study import Study
from frugal.studies.study_link import study_link

from ..scenes import THREE, TILTED

SWEEP = "power_dbm=55"
UE = np.array(TILTED.ue.position_m)


def copied(setup, y):
    return setup.locate(y, "joint")


def written(name, metres=1, body=""):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"def mine(setup, y):\n    {body or 'pass'}\n    return 3, 1, {1 + metres}\n")


@pytest.fixture(autouse=True)
def own_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.mark.parametrize("los", [True, False])
def test_a_method_that_repeats_ours_gets_our_numbers_in_every_column_that_applies(los):
    batched = frugal.Method(lambda setup, y: setup.locate(y), "Many at once", batched=True)
    ours, *own = frugal.run(THREE.replace(los=los, kappa=300), SWEEP, ["joint", copied, batched], 25).rows
    empty = ("expected_m", "reliable_rate", "reliable_hit_rate", "good_flagged_rate", "outliers_flagged_rate")
    assert [row["method"] for row in own] == ["copied", "Many at once"]
    for row in own:
        for name in list(row)[3:]:
            is_empty = name in empty or ("_rmse" in name and name.startswith("ris"))
            assert row[name] == (None if is_empty or ours[name] is None else pytest.approx(ours[name], rel=1e-3)), name


def test_a_bare_position_and_no_fix_leave_the_other_columns_empty():
    def sometimes(setup, y):
        y[:] = 0 if (wanted := y[0].real > 0) else np.nan
        return UE + np.array([0, 0, 2]) if wanted else None

    own, ours = frugal.run(TILTED, SWEEP, [sometimes, "los"], 40).rows
    assert own["failed_trials"] == np.sum(frugal.simulate(TILTED, 40).y[:, 0].real <= 0) > 0
    assert (own["position_rmse_m"], own["outlier_rate"]) == (2, 1) and own["capacity_bps_hz"] > 0
    assert own["cfo_rmse_hz"] is own["los_declared_rate"] is own["region_hit_rate"] is None
    assert ours == frugal.run(TILTED, SWEEP, ["los"], 40, cache=False).rows[0]


def test_a_function_that_never_returns_anything_gets_a_hint():
    assert "Check that it returns one" in frugal.run(TILTED, SWEEP, [lambda *_: None], 2).warnings[-1]


def test_each_method_gets_a_name_and_a_colour_of_its_own_in_all_exports():
    def joint(setup, y):
        return UE + 1

    odd = frugal.Method(lambda *_: UE + 2, label="=$x_1$ <b>, 50%@nlos")
    results = frugal.run(TILTED, SWEEP, [lambda *_: UE + 3, lambda *_: UE + 4, joint, "joint", odd], 2)
    assert [row["method"] for row in results.rows] == ["lambda", "lambda-2", "joint-2", "joint", "=$x_1$ <b>, 50%"]
    assert not results.rows[-1]["los"]
    curves = [curve for curve in frugal.charts(results)["position"].curves if curve.marker]
    assert len({curve.colour for curve in curves}) == 5
    for name in ("r.csv", "r.mat", "r.html"):
        assert b"lambda-2" in frugal.export(results, name)[0].read_bytes() or name == "r.mat"
    assert b"<b>, 50" not in Path("r.html").read_bytes() and b"'=$x_1$" in Path("r.csv").read_bytes()
    assert frugal.load_results(frugal.export(results, "r.json")[0]) == results
    with pytest.raises(frugal.InputError, match="has no budget"):
        frugal.budget(TILTED, joint)


@pytest.mark.parametrize("source", ["lab/mine.py:mine", "lab.mine:mine"])
def test_the_command_follows_every_edit_and_its_results_open_without_the_file(cli, saved, source):
    options = (saved(TILTED), "--sweep", SWEEP, "--trials", 2, "--no-figures", "--out", "out")
    for metres in (1, 2):
        written("lab/mine.py", metres)
        assert cli("run", *options, "--method", f"{source}@los", "--method", f"{source}@nlos")[0] == 0
        rows = frugal.load_results("out/results.json").rows
        assert [(row["method"], row["los"], row["position_rmse_m"]) for row in rows] == [
            ("mine", True, metres),
            ("mine", False, metres),
        ]
    again = [
        word.replace("scenario.toml", "out/scenario.toml") for word in shlex.split(Path("out/command.txt").read_text())
    ]
    assert cli(*again[1:], "--no-figures")[0] == 0 and frugal.load_results("again/results.json").rows == rows
    Path("lab/mine.py").unlink()
    assert cli("export", "out/results.json", "--chart", "position", "--out", "p.csv")[0] == 0
    assert "mine, NLoS" in Path("p.csv").read_text()


def test_no_link_or_results_file_leads_to_code(cli):
    Path("trap.py").write_text("open('sprung', 'w').close()\ndef mine(setup, y): pass\n")
    own = [{"name": "mine", "style": 0, "source": "trap.py:mine", "version": ""}]
    link = study_link(TILTED, Study.from_dict({"methods": ["mine"], "own_methods": own}))
    code, _, errors = cli("run", link, "--out", "o")
    assert code == 2 and "its code is not given" in errors
    document = json.loads(frugal.run(TILTED, SWEEP, [frugal.Method(copied, "mine")], 1).to_json())
    document["study"]["own_methods"] = own
    Path("r.json").write_text(json.dumps(document))
    assert cli("export", "r.json", "--out", "r.csv")[0] == 0
    document["study"]["methods"] = ["trap.py:mine"]
    Path("r.json").write_text(json.dumps(document))
    assert cli("export", "r.json", "--out", "r.csv")[0] == 2
    disguised = Study.from_dict({"methods": ["trap:mine"], "own_methods": [own[0] | {"name": "trap:mine"}]})
    assert cli("run", study_link(TILTED, disguised), "--out", "o")[0] == 2
    assert not Path("sprung").exists()


def test_an_exception_names_the_users_line_and_the_trial_and_finished_work_is_kept(cli, saved):
    marked = float(frugal.simulate(TILTED, 37).y[-1, 0].real)
    written("mine.py", body=f"1 / int(y[0].real != {marked!r})")
    options = ("--sweep", SWEEP, "--method", "los", "--method", "mine.py:mine", "--out", "out")
    code, _, errors = cli("run", saved(TILTED), *options)
    assert code == 2 and "mine failed in trial 37 at power_dbm=55, with LoS: ZeroDivisionError" in errors
    assert 'mine.py", line 2, in mine\n    1 / int(' in errors and "frugal/estimators" not in errors
    kept = frugal.load_results("out/results.json")
    assert not kept.complete and [row["trials"] for row in kept.rows] == [100, 20] and cache_info()["chunks"] == 2
    with pytest.raises(frugal.InputError) as caught:
        frugal.run(TILTED, SWEEP, ["los", "mine.py:mine"])
    assert isinstance(caught.value.__cause__, ZeroDivisionError) and caught.value.results.rows == kept.rows


@pytest.mark.parametrize(
    ("answer", "batched", "words"),
    [
        ([1, 2], False, r"trial 1 .*position_m of the shape \(3,\), found the shape \(2,\)"),
        (np.zeros((1, 3)), False, r"found the shape \(1, 3\)"),
        ([1j, 2, 3], False, "complex numbers"),
        ("here", False, "found 'here'"),
        (([1, 2, 3], 40.0), False, r"found \(\[1, 2, 3\], 40.0\)"),
        ({"position": [1, 2, 3]}, False, "Did you mean 'position_m'"),
        ({"cfo_hz": 3}, False, "lacks position_m"),
        ({"position_m": [1, 2, 3], "covariance_m2": [1, 1, 1]}, False, r"covariance_m2 of the shape \(3, 3\)"),
        ({"position_m": [1, 2, 3], "los": 0.7}, False, "True or False"),
        (np.zeros((3, 20)), True, r"trials 1 to 20 .*batch's 20 frames, found the shape \(3, 20\)"),
        (None, True, "found None"),
        ({"position_m": np.zeros((20, 3)), "cfo_hz": 5.0}, True, "cfo_hz for each"),
    ],
)
def test_a_wrong_answer_is_named(answer, batched, words):
    with pytest.raises(frugal.InputError, match=words):
        frugal.run(TILTED, SWEEP, [frugal.Method(lambda *_: answer, batched=batched)], 1)


@pytest.mark.parametrize(
    ("source", "text", "words"),
    [
        ("gone.py:mine", "", "there is no file gone.py"),
        ("m.py:mien", "def mine(setup, y): pass", "no function mien. Did you mean 'mine'"),
        ("m.py:mine", "def mine(setup, y)\n", "(?s)m.py cannot be loaded: SyntaxError.*line 1"),
        ("m.py:mine", "import not_installed", "(?s)No module named 'not_installed'.*m.py., line 1"),
        ("m.py:mine", "mine = 3", "expected a function"),
        ("m.py:mine", "def mine(y): pass", "takes 1 positional argument but 2 were given"),
        ("m.py:mine@maybe", "def mine(setup, y): pass", "expected FILE.py:FUNCTION"),
        ("m.py", "", "Give your own as FILE.py:FUNCTION"),
        ("no_such.module:mine", "", "No module named 'no_such'"),
        ("m.py:mine", "import frugal\nmine = frugal.Method(print, label='LoS')", "taken by Frugal"),
    ],
)
def test_a_method_that_cannot_be_loaded_is_explained(source, text, words):
    Path("m.py").write_text(text)
    with pytest.raises(frugal.InputError, match=words):
        frugal.run(TILTED, SWEEP, [source], 1)


def test_locate_takes_an_own_method_and_names_the_frame_that_fails(cli, saved):
    frames = frugal.simulate(TILTED, 3).y
    ours, own = (frugal.locate(TILTED, frames, method) for method in ("joint", copied))
    assert [fix.position_m for fix in own] == [pytest.approx(fix.position_m, abs=1e-6) for fix in ours]
    assert own[0].reliable and own[0].los and own[0].position_std_m == pytest.approx(ours[0].position_std_m, rel=1e-3)
    frames[0] = 0
    frugal.save_recording(frugal.Recording(frames), "y.npz")
    written("mine.py")
    output = cli("locate", saved(TILTED), "y.npz", "--method", "mine.py:mine")[1]
    assert "Frame 1: no position" in output and "Frame 2: (3.000, 1.000, 2.000) m, reliable" in output
    written("mine.py", body="raise SystemExit(3)")
    assert "mine failed in frame 2: SystemExit" in cli("locate", saved(TILTED), "y.npz", "--method", "mine.py:mine")[2]
