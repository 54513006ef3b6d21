"""What a notebook shows, and the figures that a chart hands over."""

import base64
import re

import pytest
from matplotlib.figure import Figure

import frugal
from frugal.support.text import with_prefix

from ..scenes import TILTED

SCENE = TILTED.replace(name="<script>", phase_noise_deg=0.01)


@pytest.fixture(scope="module")
def results():
    return frugal.run(SCENE, ["power_dbm=45,55", "elements=8,12"], ["los", "glrt-ml@nlos"], 5, cache=False)


def pictures(html):
    return [base64.b64decode(code) for code in re.findall(r'base64,([^"]*)', html)]


def test_scenarios_bounds_budgets_maps_and_results_show_themselves(results):
    scene, bound, budget = SCENE._repr_html_(), frugal.bound(SCENE), frugal.budget(SCENE)
    assert "<script>" not in scene and "<td>Phase noise</td><td>0.01°</td>" in scene and "24 x 13" in scene
    assert with_prefix(bound.peb_m, "m") in bound._repr_html_() and "<td>oscillator</td>" in budget._repr_html_()
    assert with_prefix(results.rows[-1]["position_rmse_m"], "m") in results._repr_html_()
    for shown in (SCENE, results, frugal.coverage(SCENE, cells=4), frugal.charts(results)["cdf"]):
        assert [b"<svg" in picture for picture in pictures(shown._repr_html_())] == [True]


def test_what_cannot_be_solved_says_why():
    alone = SCENE.replace(ris=SCENE.ris[:1], pilots=63)
    assert "63" in alone._repr_html_()
    for found in (frugal.bound(alone.replace(pilots=64)), frugal.budget(alone.replace(pilots=64))):
        assert "gives a direction, but no range" in found._repr_html_()


def test_every_kind_of_chart_becomes_a_plotly_and_a_matplotlib_figure(results):
    subjects = results, frugal.coverage(SCENE, cells=4), frugal.inspect_trial(SCENE)
    for chart in (chart for subject in subjects for chart in frugal.charts(subject).values()):
        labels = {curve.label for curve in chart.curves}
        assert labels == {trace.name for trace in chart.to_plotly().data if trace.name}
        assert labels == {text.get_text() for text in chart.to_matplotlib().axes[0].get_legend().texts}


def test_a_chart_draws_into_the_users_axes_with_its_numbers(results):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    chart = frugal.charts(results)["position"].as_shown(["glrt-ml@nlos"])
    assert chart.to_matplotlib(ax=right) is figure and not left.lines and right.get_yscale() == "log"
    (line,) = [line for line in right.lines if line.get_label() == "LoS, 8 x 8 elements"]
    assert list(line.get_ydata()) == [row["position_rmse_m"] for row in results.rows[:2]]
