"""The pane's tables of results and of frames, the texts around them, and the legend of a map's marks."""

from dataclasses import replace

import pytest

import frugal
from frugal.calibration.calibration import Calibration
from frugal.dashboard.jobs.worker import Calibrated, Located
from frugal.dashboard.views.frame_table import frame_table
from frugal.dashboard.views.legends import marks_legend
from frugal.dashboard.views.results_table import results_table
from frugal.dashboard.views.text_cards import tail
from frugal.estimators.fixes import PanelFix, no_fix
from frugal.recordings.writing import recording_bytes
from frugal.report.fix_tables import fix_details, fix_lines

from ...scenes import TILTED
from ..examples import SMALL


def text_of(node):
    if isinstance(node, list):
        return " ".join(map(text_of, node))
    return node if isinstance(node, str) else text_of(node.children or "")


def rows_of(table):
    head, *bodies = table.children
    rows = [head.children, *(row for body in bodies for row in body.children)]
    return [[text_of(cell) for cell in (row.children if isinstance(row.children, list) else [row])] for row in rows]


@pytest.fixture(scope="module")
def fix():
    return frugal.locate(TILTED, frugal.simulate(TILTED.replace(power_dbm=55)))[0]


def showing(page, kind, view, result):
    return page.open(SMALL.with_job(kind, page.job_store.keep(result, "")).with_pane(view=view))


def test_a_methods_name_and_trials_stand_above_its_rows():
    results = frugal.run(TILTED, "power_dbm=50,55", ["los", "nlos-lc"], 2, cache=False)
    results = replace(results, rows=[results.rows[0] | {"trials": 1000}, *results.rows[1:]])
    header, *rows = rows_of(results_table(results))
    assert header[:3] == ["Transmit power", "RMSE", "Bound"] and header[-1].startswith("Capacity")
    titles = ["LoS 2 to 1,000 trials a point", "NLoS-LC 2 trials a point"]
    assert [row[0] for row in rows] == [titles[0], "50 dBm", "55 dBm", titles[1], "50 dBm", "55 dBm"]
    stopping = replace(results, study=replace(results.study, precision=0.1))
    assert rows_of(results_table(stopping))[2][:2] == ["50 dBm", "1,000"]


def test_each_frame_has_a_row_and_a_doubtful_one_its_reason(fix):
    lost = no_fix(2, "The frame is all zeros.")
    table = frame_table([fix, lost, lost], stale=False)
    _, first, details, *rest = rows_of(table)
    assert (first[0], first[3], first[-1]) == ("1", f"{fix.cfo_hz:.2f}", "yes") and "Panel 2: azimuth" in details[0]
    blank = ["no position", "", "", "", "no"]
    assert rest == [["2", *blank], ["The frame is all zeros."], ["3", *blank], ["As above."]]
    assert [part.className for part in table.children[1:]] == ["", "unreliable", "unreliable"]


def test_only_known_cosines_are_printed():
    lost = no_fix(2, "Why.")
    assert fix_lines(1, lost) == ["Frame 1: no position, not reliable", "Why."]
    half = replace(lost, ris=[lost.ris[0], PanelFix(None, None, [0.25, None], [0.01, None], [])])
    assert fix_details(half) == ["Panel 2: cosine 0.2500 along local x"]


def test_the_frames_fade_once_the_scene_has_changed(page, fix):
    showing(page, "locate", "recording", Located(TILTED, ["rx.npz"], [fix], ["3 samples were left out."]))
    assert tail(page.view)[0].children == "3 samples were left out." and tail(page.view)[-1].className == ""
    warning, *_, table = tail(page.set(power=3).view)
    assert warning.children.startswith("Stale") and table.className == "stale"


def test_a_job_under_way_names_its_files(page):
    page.open(SMALL).drop(rx_npz=recording_bytes(frugal.simulate(TILTED), ".npz"))
    assert text_of(tail(page.view)) == "Locating the UE from rx.npz."
    assert text_of(tail(page.do("cancel", "locate").view)).startswith("There is no result from rx.npz.")


@pytest.mark.parametrize("offset_m", [0, 0.05])
def test_an_unseen_offset_is_mentioned_only_if_none_was_found(page, offset_m):
    found = Calibrated(TILTED, [], Calibration(TILTED, [], [], 0, 0.001, [], [0, offset_m, 0], 0.01, 8))
    text = text_of(tail(showing(page, "calibrate", "calibration", found).view))
    assert ("share an offset" in text) == (not offset_m)


def test_two_maps_share_one_legend():
    chart = frugal.charts(frugal.coverage(TILTED, cells=4), target_m=1e-9)["coverage"]
    (line,) = marks_legend([chart, chart])
    assert [entry.children[1] for entry in line.children] == [curve.label for curve in chart.curves]
    assert marks_legend([]) == []
