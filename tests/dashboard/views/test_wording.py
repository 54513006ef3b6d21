"""The page speaks the user's words."""

import json
import re

from plotly.io.json import to_json_plotly

from frugal.dashboard.layout.page import page as layout
from frugal.dashboard.state.pane_settings import VIEWS
from frugal.dashboard.state.tab_state import State
from frugal.dashboard.views.legends import scene_legend
from frugal.dashboard.views.text_cards import banner, lead, tail
from frugal.estimators.registry import METHODS
from frugal.scenario.sweep import SWEEPS
from frugal.studies.ready_studies import READY_STUDIES
from frugal.studies.study import Study

from ...scenes import FIVE, TILTED, with_panel


def words_in(node):
    """The texts that a reader sees in components or figures as JSON."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, list):
        for part in node:
            yield from words_in(part)
    elif isinstance(node, dict):
        for key in ("props", "children", "data-help", "title", "aria-label"):
            yield from words_in(node.get(key))


def test_the_page_shows_no_code_names(page):
    def texts():
        view = page.view
        parts = [*page.answer["parts"].values(), lead(view), tail(view), banner(view), scene_legend(view.drawing())]
        yield from words_in(json.loads(to_json_plotly(parts)))
        yield from (
            page.answer["error"],
            page.answer["news"],
            *page.form["faults"].values(),
            *page.form["texts"].values(),
        )
        yield from (label for choices in page.form["choices"].values() for _, label in choices)
        for chart in view.charts():
            yield from (chart.title, chart.note, chart.x_label, chart.y_label, *(curve.label for curve in chart.curves))

    seen = list(words_in(json.loads(to_json_plotly(layout()))))
    scene = with_panel(FIVE, 1, yaw_deg=0, spacing_m=0.009).replace(cfo_hz=60000, ue={"velocity_m_s": [9, 0, 0]})
    page.open(State(scene, Study("power_dbm=55", ["nlos-lc@scene", "glrt-lc@nlos"], 1), live=False)).set(cells=4)
    page.do("run").finish().do("pin").set(kappa=10, yaw=25, use_no_cfo=True).do("run").finish()
    for view in VIEWS:
        page.do("view", view)
        seen += texts()
    page.open(State(TILTED.replace(los=False), Study("power_dbm=55", ["joint"], 1), live=False)).do("view", "table")
    for name in READY_STUDIES:
        seen.append(page.do("study", name).answer["news"])
    page.set(pilots=250, room_max_x=-50, sweep_list="?", path_los="nlos", path_two_stage="nlos")
    for sweep in SWEEPS:
        page.set(sweep_name=sweep)
        seen += texts()
    codes = "|".join(name for name in METHODS if "-" in name)
    assert len(seen) > 1000 and [text for text in seen if re.search(rf"[a-z]_[a-z]|@|\b({codes})\b|RIS \d", text)] == []
