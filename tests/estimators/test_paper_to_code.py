"""docs/paper-to-code.md covers the whole paper, and every function that it names exists."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/paper-to-code.md").read_text(encoding="utf-8")
EQUATIONS, ALGORITHMS = 74, 4


@pytest.mark.parametrize("reference", sorted(set(re.findall(r"`([^`\s]+::[^`]+)`", PAGE))))
def test_each_named_function_exists(reference):
    path, name = reference.split("::")
    node = ast.parse((ROOT / path).read_text(encoding="utf-8"))
    for part in name.split("."):
        defined = {child.name: child for child in node.body if isinstance(child, ast.FunctionDef | ast.ClassDef)}
        assert part in defined
        node = defined[part]


def test_each_equation_and_algorithm_has_a_row_that_names_a_function():
    spans = re.findall(r"^\| \((\d+)\)(?:(?:,| to) \((\d+)\))? \|.*::", PAGE, re.MULTILINE)
    listed = [number for first, last in spans for number in range(int(first), int(last or first) + 1)]
    assert listed == list(range(1, EQUATIONS + 1))
    algorithms = re.findall(r"^\| Algorithm (\d) \|.*::", PAGE, re.MULTILINE)
    assert [int(number) for number in algorithms] == list(range(1, ALGORITHMS + 1))
