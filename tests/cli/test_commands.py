"""The commands' output, their refusal of bad input, and what they import."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import frugal
from frugal.cli import app
from frugal.cli.options import Command

from ..scenes import PAPER, TILTED, WORKED, worked_phases

COLUMNS = """method los sweep value trials failed_trials position_rmse_m position_rmse_low_m position_rmse_high_m
position_median_m position_p90_m outlier_rate peb_m cfo_rmse_hz cfo_crb_hz los_declared_rate capacity_bps_hz
ris1_az_rmse_deg ris1_az_crb_deg ris1_el_rmse_deg ris1_el_crb_deg ris2_az_rmse_deg"""


def test_bound_with_profiles(cli, saved):
    frugal.save_recording(frugal.Recording(None, worked_phases()), "p.npz")
    code, out, _ = cli("bound", saved(WORKED), "--profiles", "p.npz", "--json")
    assert code == 0 and json.loads(out)["peb_m"] == pytest.approx(0.0734151, rel=5e-6)
    assert "not identifiable" in cli("bound", saved(WORKED.replace(ris=WORKED.ris[:1])))[1]


def test_run_writes_the_fixed_columns_and_pythons_numbers(cli, saved):
    methods = ["--method", "los", "--method", "glrt-lc@nlos"]
    code, out, errors = cli("run", saved(TILTED), "--sweep", "cfo_hz=0,100", *methods, "--trials", 9, "--out", "o")
    assert code == 0 and "glrt-lc@nlos" in out and "36 of 36 trials" in errors
    lines = list(csv.DictReader(Path("o/results.csv").read_text().splitlines()))
    assert list(lines[0])[:22] == COLUMNS.split()
    assert [lines[0]["los_declared_rate"], lines[2]["method"], lines[2]["los"]] == ["", "glrt-lc", "false"]
    expected = frugal.run(TILTED, "cfo_hz=0,100", ["los", "glrt-lc@nlos"], 9, cache=False)
    assert [float(line["position_rmse_m"]) for line in lines] == [row["position_rmse_m"] for row in expected.rows]
    assert json.loads(Path("o/results.json").read_text())["rows"] == expected.rows
    assert frugal.load_scenario("o/scenario.toml") == TILTED
    assert cli("export", "o/results.json", "--chart", "cdf", "--at", 100, "--out", "c.pdf")[0] == 0
    assert Path("o/figures/position.png").exists() and Path("c.pdf").exists()


def test_simulate_then_locate(cli):
    assert cli("simulate", "paper", "--trials", 2, "--out", "r.npz")[0] == 0
    first, _ = json.loads(cli("locate", "paper", "r.npz", "--json")[1])
    assert first["position_m"] == pytest.approx([5, 2, 0.5], abs=0.2) and first["cfo_hz"] == pytest.approx(
        -40000, abs=0.1
    )
    assert first["los"] and first["reliable"] and first["position_std_m"] == pytest.approx(0.044, rel=0.25)
    assert first["ris"][1]["az_deg"] == pytest.approx(122.0, abs=0.2)


def test_design_commands(cli, saved):
    figures = json.loads(cli("map", saved(TILTED), "--cells", 9, "--target-m", 0.005, "--json", "--out", "m")[1])
    assert figures["share_under_target"] == frugal.coverage(TILTED, cells=9).share_under(0.005)
    figures = json.loads(cli("layout", saved(TILTED), "--cells", 6, "--json", "--out", "l")[1])
    assert figures["after"]["p90_m"] == frugal.coverage(frugal.load_scenario("l/scenario.toml"), cells=6).p90_m
    assert "flagged reliable" in cli("inspect", saved(TILTED), "--out", "i")[1]
    assert Path("i/ris2-spectrum-cells.png").exists() and Path("m/coverage.csv").exists()
    assert frugal.load_scenario(cli("scenario", "paper", "--link")[1].strip()) == PAPER


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("bound papr", "Did you mean 'paper'"),
        ("bound .", "cannot read"),
        ("run paper --method nlos --out o", "unknown method"),
        ("run paper --method los@x --out o", "unknown suffix"),
        ("run paper --trials 0 --out o", "trials: must be above zero"),
        ("run paper --trials 99999999999 --out o", "between 1 and 10000000"),
        ("run paper --workers 0 --out o", "workers"),
        ("run paper --sweep power_dbm=4:0:1 --out o", "backward"),
        ("run paper --sweep pilots=16 --method two-stage --out o", "at least 8 blocks"),
        ("run paper --scheduler nowhere --out o", "expected an address"),
        ("run paper --trials 1000000 --out file/o", "cannot write to the folder"),
        ("reproduce --out file/o", "cannot write to the folder"),
        ("simulate paper --out r.txt", "must end in .npz or .mat"),
        ("simulate paper --trials 1000000 --out r.npz", "between 1 and 131072"),
        ("bound paper --profiles p.csv", "expected profiles in an .npz or .mat"),
        ("run street-corner --sweep los_loss_db=0,9 --method joint --out o", "no effect without LoS"),
        ("locate paper absent.npz", "cannot read"),
        ("locate paper file --cfo-hz nan", "finite"),
        ("map paper --height-m 99", "height_m: must be between -2 and 4"),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, arguments, words):
    Path("file").touch()
    code, out, errors = cli(*arguments.split())
    assert (code, out) == (2, "")
    assert errors.splitlines()[-1].startswith("error: ") and words in errors.splitlines()[-1]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces an address-space limit")
@pytest.mark.parametrize("command", ["bound", "run --out o", "simulate --out r.npz", "map"])
def test_a_product_of_limits_is_refused_under_a_memory_cap(saved, command):
    import resource

    panels = [{"position_m": [n, -10, 0], "elements": [256, 256]} for n in range(16)]
    done = subprocess.run(
        [sys.executable, "-m", "frugal", *command.split(), saved(PAPER.replace(ris=panels, pilots=4096))],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "GB of memory" in done.stderr and "Traceback" not in done.stderr


def test_importing_frugal_leaves_dash_and_matplotlib_alone():
    code = "import sys, frugal; print({'dash', 'plotly', 'matplotlib'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("command", "unneeded"),
    [("--help", "numpy pydantic"), ("scenario paper", "scipy"), ("bound paper", "scipy.fft matplotlib dash")],
)
def test_a_command_imports_what_it_needs(command, unneeded):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "frugal", *command.split()], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert ran.returncode == 0 and "typer" in loaded and not loaded & set(unneeded.split())


def test_every_public_name_is_there():
    assert all(hasattr(frugal, name) and name in dir(frugal) for name in frugal.__all__) and not hasattr(
        frugal, "nothing"
    )


def commands(group=None, path=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        yield from commands(command, (*path, name)) if hasattr(command, "commands") else [((*path, name), command)]


def test_every_option_that_takes_one_value_is_refused_when_repeated(cli):
    refused = set()
    for path, command in commands():
        assert isinstance(command, Command), path
        for option in command.params:
            if option.param_type_name == "option" and not (option.is_flag or option.multiple):
                with pytest.raises(frugal.InputError, match=f"{option.opts[0]} is given 2 times"):
                    command.make_context("frugal", [f"{option.opts[0]}=1", "paper", option.opts[-1], "2"])
                refused.add((*path, option.opts[0]))
    assert {("run", "--out"), ("serve", "--port"), ("locate", "--method")} <= refused
    code, out, errors = cli("run", "paper", "--trials", "5", "--out", "o", "--trials=6")
    assert (code, out, errors) == (2, "", "error: --trials is given 2 times, and it takes one value. Give it once.\n")


def test_lists_and_switches_may_repeat_and_a_value_may_look_like_an_option():
    known = dict(commands())
    arguments = "paper --method los --method joint --no-cache --no-cache --out --out"
    given = known["run",].make_context("frugal", arguments.split()).params
    assert list(given["method"]) == ["los", "joint"] and given["no_cache"] and str(given["out"]) == "--out"
    assert len(known["serve",].make_context("frugal", ["--allow-host=a", "--allow-host=b"]).params["allow_host"]) == 2
