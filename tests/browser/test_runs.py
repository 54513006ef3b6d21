import re

import psutil
import pytest
from playwright.sync_api import expect

import frugal
from frugal.dashboard.state.tab_state import FIRST_STUDY, State
from frugal.report.result_tables import results_csv
from frugal.scenario.toml_file import from_toml
from frugal.studies.study import Study

from ..scenes import TILTED
from .harness import Server, computing

METHODS = ["LoS", "NLoS-ML", "NLoS-LC"]


def start_long_run(tab):
    tab.unfold("field-trials").fill("100000")
    tab["run"].click()
    expect(tab["study-status"]).to_contain_text("of 5,500,000 trials")


def assert_all_end(processes):
    assert processes and psutil.wait_procs(processes, 40)[1] == []


def assert_all_rest(processes):
    assert processes and not all(computing(processes) for _ in range(80))


def test_run_download_go_stale_pin_and_open_again(visit, tmp_path):
    tab = visit(TILTED)
    for part, value in (("to", 60), ("from", 30), ("step", 15)):
        tab.type(f"field-sweep-{part}", value)
    tab.unfold("field-trials").fill("20")
    tab["run"].click()
    expect(tab["study-status"]).to_contain_text("Done: 300 trials")
    expected = frugal.run(TILTED, "power_dbm=30:60:15", FIRST_STUDY.methods, 20, cache=False)
    assert tab.download("exports", "export-csv") == ("tilted-results.csv", results_csv(expected))
    assert tab.curves()["NLoS-ML"] == [row["position_rmse_m"] for row in expected.rows[3:6]]
    assert "GLRT-LC, NLoS" in tab.curves(1) and "Exact aim, LoS" in tab.curves(2)
    expect(tab["scene-legend"]).to_contain_text("Estimates and regions at transmit power 60 dBm")
    assert tab.download("save-0", "save-0-png")[1].startswith(b"\x89PNG")
    assert b"<svg" in tab.download("save-2", "save-2-svg")[1]
    (tmp_path / "saved.json").write_bytes(tab.download("exports", "export-json")[1])
    for name, title in (
        ("angles", "CFO RMSE"),
        ("errors", "Outliers"),
        ("trial", "CFO cost"),
        ("overview", "Position"),
    ):
        tab[f"view-{name}"].click()
        expect(tab["title-0"]).to_contain_text(title)

    tab["pin"].click()
    expect(tab["pin"]).to_have_text("Unpin")
    tab.type("field-kappa", 300)
    expect(tab["banner"]).to_contain_text("Stale")
    tab["run"].click()
    expect(tab["comparison"]).to_contain_text("no multipath")
    tab.wait_for_curves(["LoS", "LoS (pinned: no multipath)"])
    expect(tab["study-status"]).to_contain_text("Done")

    tab["studies"].click()
    tab["study-kappa"].click()
    expect(tab["field-power"]).to_have_value("35")
    expect(tab["banner"]).to_contain_text("The last run swept")
    tab.open(tmp_path / "saved.json")
    expect(tab["field-kappa"]).to_have_value("inf")
    tab.wait_for_curves(METHODS)
    assert tab.curves()["LoS"] == [row["position_rmse_m"] for row in expected.rows[:3]]


@pytest.mark.long
def test_a_run_survives_a_reload_and_ends_on_cancel_a_kill_or_a_closed_page(visit, server):
    tab = visit(TILTED.replace(seed=1))
    start_long_run(tab)
    tab.wait_for_curves(METHODS)
    jobs = server.jobs()
    tab.page.reload()
    expect(tab["study-status"]).to_contain_text(" left")
    assert server.jobs() == jobs
    tab["cancel-study"].click()
    expect(tab["study-status"]).to_contain_text("Cancelled")
    assert_all_rest(jobs)
    tab.wait_for_curves(METHODS)

    start_long_run(tab)
    expect(tab["study-status"]).to_contain_text(" left")
    assert server.jobs() == jobs, "the next run takes the same process"
    jobs[0].kill()
    expect(tab["study-status"]).to_contain_text("The job was killed by the signal SIGKILL. Start it again.")

    start_long_run(tab)
    jobs = server.jobs()
    tab.page.goto("about:blank")
    assert_all_rest(jobs)


@pytest.mark.long
def test_a_page_whose_server_restarted_recovers_by_itself_under_spawn(visit, tmp_path):
    with Server(tmp_path, FRUGAL_START_METHOD="spawn") as first:
        tab = visit(TILTED, first.url)
        start_long_run(tab)
        tab.wait_for_curves(METHODS)
        jobs = first.jobs()
        first.process.kill()
        assert_all_end(jobs)
    expect(tab["offline"]).to_be_visible()
    tab.type("field-power", 40)
    with Server(tmp_path, first.url.split(":")[2].strip("/")) as second:
        expect(tab["bounds"]).to_contain_text("40 dBm")
        expect(tab["offline"]).to_be_hidden()
        tab.faults.clear()
        tab.page.evaluate("frugal.watch.show({'study-status': {children: ''}})")
        expect(tab["study-status"]).to_contain_text(" left")
        assert len(second.jobs()) == 1
        tab.type("field-sweep-from", "40")
        tab.unfold("field-trials").fill("20")
        tab["run"].click()
        expect(tab["study-status"]).to_contain_text("from the cache")
        tab.page.close()


@pytest.mark.long
def test_live_follows_a_burst_of_edits_with_one_job_and_no_blank_chart(visit, server):
    tab = visit(TILTED.replace(seed=2), live=True)
    tab.type("field-sweep-from", 32)
    expect(tab["study-status"]).to_contain_text("Done")
    tab.wait_for_curves(METHODS)
    tab.page.evaluate("""() => {
        const plot = document.querySelector("#chart-0 .js-plotly-plot");
        window.fewest = Infinity;
        const points = () => plot.data.filter((t) => /^LoS/.test(t.name)).flatMap((t) => t.y).filter(Boolean).length;
        plot.on("plotly_afterplot", () => (fewest = Math.min(fewest, points())));
    }""")
    most_jobs = 0
    for _ in range(6):
        tab.unfold("field-ue-x").press("ArrowUp")
        tab.page.wait_for_timeout(250)
        most_jobs = max(most_jobs, len(server.workers()))
    x, y = tab.pixels("bs")
    tab.drag((x, y), (x - 10, y))
    tab.ready()
    scene = from_toml(tab.download("exports", "export-toml")[1])
    expected = [row["position_rmse_m"] for row in frugal.run(scene, "power_dbm=32:40:4", ["los"], 100).rows]
    tab.page.wait_for_function(
        "y => document.querySelector('#chart-0 .js-plotly-plot').data.some(t => String(t.y) == String(y))", arg=expected
    )
    assert scene.ue.position_m == (3.6, 1, 1) and most_jobs <= 2 and tab.page.evaluate("fewest") >= 3


@pytest.mark.long
def test_save_gives_the_chart_as_it_is_shown(visit):
    tab = visit(TILTED)
    tab.type("field-trials", 5)
    tab["run"].click()
    expect(tab["study-status"]).to_contain_text("Done")
    tab["legend"].get_by_text("NLoS-LC").click()
    tab.page.wait_for_function(
        "!document.querySelector('#chart-0 .js-plotly-plot').data.some(t => t.name == 'NLoS-LC')"
    )
    box = tab["chart-0"].locator(".nsewdrag").bounding_box()
    tab.drag(*[(box["x"] + share * box["width"], box["y"] + share * box["height"]) for share in (0.3, 0.8)])
    expect(tab["unzoom-0"]).to_be_visible()
    shown = tab.page.evaluate("document.querySelector('#chart-0 .js-plotly-plot').layout")
    source = tab.download("save-0", "save-0-tex")[1].decode()
    assert "NLoS-ML" in source and "NLoS-LC" not in source
    ends = {name: float(value) for name, value in re.findall(r"([xy]m..)=([-\d.e]+)", source)}
    assert ends["xmin"] > 5 and [ends["xmin"], ends["xmax"]] == pytest.approx(shown["xaxis"]["range"])
    assert [ends["ymin"], ends["ymax"]] == pytest.approx([10**end for end in shown["yaxis"]["range"]])
    tab["reset"].click()
    expect(tab["unzoom-0"]).to_be_hidden()
    tab.page.wait_for_function("document.querySelector('#chart-0 .js-plotly-plot').layout.xaxis.range[0] <= 0")


@pytest.mark.long
def test_an_own_method_runs_as_a_family_over_the_floor_under_own_profiles(visit, tmp_path):
    (tmp_path / "mine.py").write_text("def mine(setup, y):\n    return setup.locate(y, 'los').position_m\n")
    phases = frugal.profiles(TILTED.replace(seed=8))
    with Server(tmp_path, options=["--method", f"{tmp_path}/mine.py:mine"]) as server:
        tab = visit(url=server.url, state=State(TILTED, Study("power_dbm=50,55", ["los"], 20)))
        with tab.page.expect_file_chooser() as chooser:
            tab.unfold("open-profiles").click()
        chooser.value.set_files(frugal.save_recording(frugal.Recording(None, phases), "p.npz"))
        expect(tab["seed-profiles"]).to_be_visible()
        tab["field-use-own1"].click()
        tab.unfold("field-places").select_option("floor")
        tab["field-sweep2-name"].select_option("kappa")
        tab.type("field-sweep2-list", "100, 1000")
        tab.ready()
        expect(tab["study-status"]).to_contain_text("Done: 160 trials")
        study = ["power_dbm=50,55", "kappa=100,1000"], ["los", "mine.py:mine"], 20
        expected = frugal.run(TILTED, *study, profiles=phases, places="floor", cache=False)
        assert tab.download("exports", "export-csv")[1] == results_csv(expected)
        tab.wait_for_curves(["mine, LoS, kappa 1000", "Bound, LoS, kappa 100"])
        expect(tab["title-1"]).to_contain_text("Errors of LoS at transmit power 55 dBm and at kappa 100")
        tab.page.close()


@pytest.mark.long
def test_a_chart_keeps_nothing_of_the_one_that_had_its_place(visit):
    tab = visit(state=State(TILTED, Study("power_dbm=55", ["los"], 2)).with_pane(cells=4, view="layout"))
    size = "document.querySelector('#chart-0 .js-plotly-plot')._fullLayout._size"

    def shown(view, title):
        tab.page.evaluate("name => frugal.actions.act({do: 'view', name})", view)
        expect(tab["title-0"]).to_contain_text(title)
        tab.page.wait_for_timeout(600)
        return tab.page.evaluate(f"[{size}.t, {size}.r]"), tab["chart-0"].locator(".colorbar text").count()

    tab["suggest"].click()
    views = ("layout", "Before"), ("overview", "Position"), ("coverage", "Bound")
    assert [shown(*view) for view in views] == [shown(*view) for view in views]
