"""Imports point one way: between the package's folders, and between the wings and files within each folder."""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = sorted([*ROOT.glob("frugal/**/*.py"), *ROOT.glob("callbacks/*.py")])


def imported_by(path):
    """The modules of this repository that a file imports, each as the parts of its path."""
    folder = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            start = folder[: len(folder) - node.level + 1] if node.level else ()
            module = (*start, *(node.module.split(".") if node.module else ()))
            for name in node.names if module[0] in ("frugal", "callbacks") else ():
                child = ROOT.joinpath(*module, name.name)
                yield (*module, name.name) if child.is_dir() or child.with_suffix(".py").exists() else module


IMPORTS = {(*path.relative_to(ROOT).parts[:-1], path.stem): set(imported_by(path)) for path in SOURCES}


def neighbours_needed():
    """For each folder, which of its files and wings import which others."""
    graphs = defaultdict(lambda: defaultdict(set))
    for module, imported in IMPORTS.items():
        for other in imported:
            other = other if other in IMPORTS else (*other, "__init__")
            depth = next((n for n, pair in enumerate(zip(module, other, strict=False)) if pair[0] != pair[1]), None)
            if depth is not None:
                graphs["/".join(module[:depth]) or "."][module[depth]].add(other[depth])
    return graphs


@pytest.mark.parametrize("folder", sorted(neighbours_needed()))
def test_no_two_parts_of_a_folder_import_each_other(folder):
    graph = neighbours_needed()[folder]
    assert list(graphlib.TopologicalSorter(graph).static_order())


def test_imports_point_down_the_table_of_the_architecture():
    table = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.MULTILINE)
    floors = {name: row for row, cell in enumerate(table) for name in re.findall(r"`frugal/(\w+)(?:/|\.py)`", cell)}
    for part, needed in neighbours_needed()["frugal"].items():
        if not part.startswith("__"):
            assert all(floors[other] > floors[part] for other in needed - {"version"}), (part, needed)


def test_estimators_cannot_reach_the_truth():
    truth = {"site", "channel", "drawn_channels", "receiver_setup", "impairments", "random_streams"}
    reached, waiting = set(), {module for module in IMPORTS if module[1] == "estimators"}
    assert not any(other[1] == "scenario" for module in waiting for other in IMPORTS[module])
    while waiting:
        reached |= waiting
        waiting = {other for module in waiting for other in IMPORTS.get(module, ())} - reached
    assert ("frugal", "model", "receiver") in reached and not any(truth & set(module) for module in reached)
