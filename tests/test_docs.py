import re
from pathlib import Path

import pytest
import typer

import frugal
from frugal.cli import app
from frugal.scenario.file import from_toml

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(("page", "file"), [("README.md", "position.pdf"), ("docs/python.md", "capture.mat")])
def test_python_examples_run(page, file):
    exec("\n".join(blocks(page, "python")), {})
    assert Path(file).stat().st_size > 1000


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
    for command, rest in re.findall(r"(?:^|`)frugal (\w+)([^`#\n]*)", text, re.MULTILINE):
        if command != "COMMAND":
            known = {flag for parameter in commands[command].params for flag in parameter.opts}
            assert set(re.findall(r"--[\w-]+", rest)) <= known
