from dash import html
from dash.development.base_component import Component

from frugal.dashboard.fields.registry import FIELDS
from frugal.dashboard.layout.left_column import left_column
from frugal.dashboard.layout.page import page as layout


def fields_in(node, *, folded_too):
    """The names of the fields under a component."""
    if isinstance(node, list):
        return [name for part in node for name in fields_in(part, folded_too=folded_too)]
    if not isinstance(node, Component) or (isinstance(node, html.Details) and not folded_too and not node.open):
        return []
    if str(getattr(node, "id", "")).startswith("field-"):
        return [node.id.removeprefix("field-")]
    return fields_in(getattr(node, "children", None), folded_too=folded_too)


def test_only_the_main_controls_are_unfolded_and_every_field_has_one_place():
    methods = [f"{part}-{name}" for name in ("los", "nlos-ml", "nlos-lc") for part in ("use", "path")]
    assert fields_in(left_column(), folded_too=False) == ["live", "power", "cfo", "kappa", "speed", "los", *methods]
    assert sorted(fields_in(layout(), folded_too=True)) == sorted(FIELDS)


def test_the_closed_folds_name_the_sweep_and_the_selected_node(page):
    texts = page.set(sweep_name="cfo_hz", trials=2000).do("select", "ris2").form["texts"]
    assert texts["sweep"] == "CFO, 2,000 trials" and texts["selected"].startswith("Panel 2:")
