import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import typer

import frugal
from frugal.cli import app
from frugal.scenario.toml_file import from_toml

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [*ROOT.glob("frugal/**/*.py"), *ROOT.glob("callbacks/*.py"), *ROOT.glob("tests/**/*.py")]

FROM_A_ROOM, FROM_A_DRAWING = (ROOT / "docs/walk-through.md").read_text(encoding="utf-8").split("## From a drawing")


def blocks_in(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def blocks(page, language):
    return blocks_in((ROOT / page).read_text(encoding="utf-8"), language)


@pytest.mark.parametrize(("page", "file"), [("README.md", "position.pdf"), ("docs/python.md", "capture.mat")])
def test_python_examples_run(page, file):
    exec("\n".join(blocks(page, "python")), {})
    assert Path(file).stat().st_size > 1000


def follow(part, cli):
    """Run the commands in a part of the walk-through, and check that they print what it says."""
    printed = ""
    for line in "".join(blocks_in(part, "sh")).splitlines():
        code, output, _ = cli(*line.split()[1:])
        assert code == 0, line
        printed += output
    for line in "".join(blocks_in(part, "text")).splitlines():
        assert re.search(re.escape(line).replace(r"\.\.\.", ".*"), printed), line
    return printed


@pytest.mark.long
def test_the_walk_through_leads_from_a_drawing_to_a_coverage_figure(cli):
    exec(blocks_in(FROM_A_DRAWING, "python")[0], {})
    before, after = map(float, re.findall(r"([\d.]+)% of the floor", follow(FROM_A_DRAWING, cli)))
    assert after > max(before, 90) and Path("floor-layout/after.pdf").read_bytes().startswith(b"%PDF")
    exec(blocks("docs/own-building.md", "python")[0], {})
    assert Path("check.pdf").exists() and Path("floor.png").exists()


def test_the_walk_through_leads_to_what_it_says(cli):
    Path("room.toml").write_text(blocks_in(FROM_A_ROOM, "toml")[0], encoding="utf-8")
    follow(FROM_A_ROOM, cli)
    rows = frugal.load_results("results/results.json").rows
    assert np.mean([row["position_rmse_m"] / row["expected_m"] for row in rows]) == pytest.approx(1, abs=0.25)
    assert Path("position.pdf").read_bytes().startswith(b"%PDF") and Path("layout/after.png").exists()


def test_the_tutorial_leads_from_an_empty_file_to_a_figure_of_an_own_method(cli, monkeypatch):
    page = "docs/own-methods.md"
    method, notebook = blocks(page, "python")
    Path("mine.py").write_text(method, encoding="utf-8")
    monkeypatch.setattr(sys, "path", [".", *sys.path])
    assert method.count("\n") == 20
    for line in blocks(page, "sh")[0].splitlines():
        assert cli(*line.split()[1:])[0] == 0, line
    results = frugal.load_results("results/results.json")
    labels = [curve.label for curve in frugal.charts(results)["position"].curves]
    assert labels == ["mine, NLoS", "NLoS-ML", "Bound, NLoS"] and Path("position.pdf").read_bytes().startswith(b"%PDF")
    for row in results.rows:
        assert row["outlier_rate"] > 0 if row["value"] == 4 else 0.7 < row["position_rmse_m"] / row["peb_m"] < 1.3
    assert results.rows[2]["region_hit_rate"] >= 0.85
    exec(notebook, {})
    assert Path("restyled.pdf").stat().st_size > 1000


def test_the_commands_for_scoring_run(cli):
    *_, (code, output, _) = (cli(*line.split()[1:]) for line in "".join(blocks("docs/scoring.md", "sh")).splitlines())
    row = json.loads(output)
    assert code == 0 and row["trials"] == 60 and row["methods"][0]["position_median_m"] < 2 * row["peb_median_m"]


def test_the_documented_scenario_is_the_preset():
    assert from_toml(blocks("docs/scenarios.md", "toml")[0].encode()) == frugal.load_scenario("paper")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_flags_exist(page):
    text, commands = page.read_text(encoding="utf-8"), typer.main.get_command(app).commands
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
    for command, rest in re.findall(r"(?:^|`)frugal (\w[\w-]*)([^`#\n]*)", text, re.MULTILINE):
        if command != "COMMAND":
            known = {flag for parameter in commands[command].params for flag in parameter.opts}
            assert set(re.findall(r"--[\w-]+", rest)) <= known


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_source_paths_exist(page):
    """A path may start at the repository's root or inside the package. A bare file name must occur somewhere."""
    text, names = page.read_text(encoding="utf-8"), {path.name for path in SOURCES}
    paths = re.findall(r"`((?:frugal|callbacks|assets|tests|docs|\.ci)/[\w./-]*|[\w/-]+\.(?:py|js|css))[`:]", text)
    to_be_written = re.findall(r"Save this as `(\w+\.py)`", text)
    found = [path for path in paths if (ROOT / path).exists() or (ROOT / "frugal" / path).exists() or path in names]
    assert set(paths) - {*found, *to_be_written, "FILE.py"} == set()


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((docs/[\w-]+\.md)\)", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(ROOT / name for name in listed) == PAGES[1:]


def test_the_architecture_names_every_folder():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    folders = [path.parent.relative_to(ROOT).as_posix() for path in ROOT.glob("frugal/*/**/__init__.py")]
    assert [folder for folder in folders if f"`{folder}/`" not in text] == []
