"""Exported charts, tables and archives hold the results' own numbers."""

import base64
import csv
import io
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from matplotlib.image import imread

import frugal
from frugal.report.charts.description import Chart, Curve
from frugal.report.charts.to_matplotlib import to_figure
from frugal.report.charts.to_pgfplots import to_pgfplots
from frugal.report.charts.to_plotly import to_plotly
from frugal.report.result_tables import chart_csv

from ..scenes import TILTED, WORKED

NAME = r"=<script>alert(1)</script> $x^$ \input{a} 50% & ../_#"


@pytest.fixture(scope="module")
def results():
    methods = ["los", "glrt-lc@los", "glrt-lc@nlos"]
    return frugal.run(TILTED.replace(name=NAME), "power_dbm=25:55:15", methods, 30, threshold=-1.5, cache=False)


def test_every_renderer_gets_the_results_own_numbers(results):
    chart = frugal.charts(results)["position"]
    expected = [row["position_rmse_m"] for row in results.rows[:3]]
    assert next(trace["y"] for trace in to_plotly(chart)["data"] if trace["name"] == chart.curves[0].label) == expected
    assert list(to_figure(chart).axes[0].lines[0].get_ydata()) == expected
    table = re.search(r"curve0, [^\n]*\nx y below above\n(.*?)\n};", to_pgfplots(chart), re.DOTALL)[1]
    numbers = np.loadtxt(io.StringIO(table))
    assert numbers[:, 1].tolist() == expected
    assert numbers[:, 1] + numbers[:, 3] == pytest.approx([row["position_rmse_high_m"] for row in results.rows[:3]])
    assert [float(line[2]) for line in list(csv.reader(io.StringIO(chart_csv(chart).decode())))[1:4]] == expected


def test_cdf_and_roc(results):
    charts = frugal.charts(results, at=55)
    cdf, (roc,) = charts["cdf"].curves[0], charts["roc"].curves
    assert (cdf.x[14], cdf.y[14], cdf.y[-1]) == (results.rows[2]["position_median_m"], 0.5, 1)
    assert (roc.x[0], roc.y[0], roc.x[-1]) == (0, 1, 1)


@pytest.mark.long
def test_the_zip_holds_everything_and_its_command_repeats_the_numbers(results, cli):
    with zipfile.ZipFile(frugal.export(results, "all.zip")[0]) as archive:
        archive.extractall()
    assert {path.suffix for path in Path("figures").glob("position.*")} == {".png", ".svg", ".pdf", ".tex", ".csv"}
    assert imread("figures/position.png").shape[1] == 3.5 * 600
    pdf = Path("figures/position.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 252 " in pdf and b"/Subtype /Image" not in pdf and b"/Type3" not in pdf
    assert {path.suffix for path in Path("figures").glob("scene.*")} == {".png", ".svg", ".pdf"}
    assert frugal.load_results("results.json") == results
    assert scipy.io.loadmat("results.mat")["peb_m"].ravel().tolist() == [row["peb_m"] for row in results.rows]
    html = Path("report.html").read_text()
    assert "<script" not in html and "&lt;script&gt;" in html and not re.search(r'(src|href)="(?!data:)', html)
    assert base64.b64encode(Path("figures/scene.svg").read_bytes()).decode() in html
    assert "<td>GLRT-LC, NLoS</td><td>25 dBm</td>" in html
    assert cli(*shlex.split(Path("command.txt").read_text())[1:], "--no-figures")[0] == 0
    assert Path("again/results.csv").read_bytes() == Path("results.csv").read_bytes()


def test_labels_stay_text():
    chart = Chart("k", NAME, "x", "y", [Curve(NAME, [1, 2], [1, 2])])
    assert not set("<$") & set(to_plotly(chart)["data"][0]["name"])
    assert r"\input" not in to_pgfplots(chart) and r"50\% \&" in to_pgfplots(chart)
    assert chart_csv(chart).decode().splitlines()[1].startswith("'=")
    assert frugal.export(chart, "k.svg")[0].stat().st_size > 1000


def test_a_pinned_run_is_laid_under(results):
    labels = [curve.label for curve in frugal.charts(results, pinned=results)["position"].curves]
    assert {"LoS", "LoS (pinned)", "Bound, NLoS (pinned)"} <= set(labels)


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1}', '{"format": 2}', "[" * 10**5])
def test_other_json_is_refused(text):
    Path("r.json").write_text(text)
    with pytest.raises(frugal.InputError, match="results"):
        frugal.load_results("r.json")


@pytest.mark.long
def test_reproduce_writes_13_figures_with_their_data(cli, saved):
    code, out, _ = cli("reproduce", saved(WORKED), "--trials", 2, "--out", "paper")
    assert code == 0 and len(out.split()) == 13
    for suffix in ("png", "svg", "pdf", "tex", "csv"):
        assert len(list(Path("paper").glob(f"fig*.{suffix}"))) == 13
    assert len(list(Path("paper/data").glob("*/results.csv"))) == 9
