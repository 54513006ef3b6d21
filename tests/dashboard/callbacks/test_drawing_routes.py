import os
import time
from base64 import b64encode

import multiprocess
import pytest

from frugal.dashboard.jobs import drawing_reading
from frugal.dashboard.state.tab_state import State
from frugal.drawings import reading

from ...scenes import PAPER
from ..drawn_plans import two_rooms

NAME = "0123456789abcdef" * 2
CHOICES = {"layers": {"Walls": ""}, "units": "", "scale": "", "height": "", "keep": False}


@pytest.fixture(autouse=True)
def forking(monkeypatch):
    """A forked reader needs no imports, and sees what a test has patched."""
    if not hasattr(os, "fork"):
        pytest.skip("these tests fork")
    monkeypatch.setattr(multiprocess, "Process", multiprocess.get_context("fork").Process)


def read(page, data, file_name="house.dxf"):
    return page.post("read-drawing", name=NAME, file={"name": file_name, "data": b64encode(data).decode()}).json


def preview(page, **choices):
    return page.post("preview-plan", name=NAME, choices=CHOICES | choices).json


def test_the_previewed_plan_is_the_one_adopted_and_undo_takes_it_back(page):
    before = page.open(State(PAPER, live=False)).state
    layers = [tuple(layer.values()) for layer in read(page, two_rooms())["layers"]]
    assert layers == [("Walls", 2, True), ("Fit-out", 1, False), ("Furniture", 1, False)]
    assert preview(page)["counts"] == "4 walls"
    choices = {"layers": {"Walls": "concrete", "Fit-out": "glass"}, "height": "250 cm"}
    shown = preview(page, **choices)
    assert (shown["size"], shown["counts"], shown["units"]) == ("12.2 x 8.2 m", "5 walls", "mm")
    assert any("Left out" in notice for notice in shown["notices"])
    scenario = page.do("adopt-plan", NAME, choices=CHOICES | choices).state.scenario
    assert sorted(wall.material for wall in scenario.wall) == ["concrete"] * 4 + ["glass"]
    assert scenario.room_box[1][2] == 2.5 and scenario.bs != PAPER.bs
    assert (page.do("undo").state.scenario, page.state.study) == (before.scenario, before.study)

    kept = page.do("adopt-plan", NAME, choices=CHOICES | {"keep": True}).state
    assert (kept.scenario.bs, kept.scenario.ris, kept.study) == (PAPER.bs, PAPER.ris, before.study)
    assert len(kept.scenario.wall) == 4
    page.post("close-drawing", name=NAME)
    assert "Open it again" in preview(page)["fault"]
    assert "Open it again" in page.do("adopt-plan", NAME, choices=CHOICES).answer["error"]


def test_choices_that_give_no_plan_say_what_to_change(page):
    read(page, two_rooms("m", wall_layer="A"))
    assert preview(page, layers={})["fault"] == "No layer is named as walls. Tick the layers that hold the walls."
    layers = {"A": ""}
    assert preview(page, layers=layers)["likely"] == ["mm"]
    assert preview(page, layers=layers, units="mm", scale="1:2")["size"] == "24.4 x 16.4 m"
    assert preview(page, layers=layers, units="mm", scale="0")["fault"].startswith("Scale: ")
    assert preview(page, layers=layers, units="mm", height="tall")["fault"].startswith("Height: ")
    assert "cannot be read" in preview(page, layers=["A"])["fault"]
    assert page.post("preview-plan", name="short", choices=CHOICES).status_code == 400


@pytest.mark.parametrize(
    ("data", "words"), [(b"AC1032", "a DWG"), (b"%PDF-1.7", "a PDF"), (b"0\nSECTION\n2\nHEAD", "damaged")]
)
def test_a_file_that_is_no_drawing_is_refused_by_its_name(page, data, words):
    fault = read(page, data, "plan.x")["fault"]
    assert fault.startswith("plan.x: ") and words in fault


def test_a_missing_extra_is_named(page, monkeypatch):
    data = two_rooms()
    monkeypatch.setattr(reading.importlib.util, "find_spec", lambda _: None)
    assert "the extra cad" in read(page, data)["fault"]


def test_a_reading_that_is_cancelled_or_dies_ends_with_its_process(page, monkeypatch):
    children = multiprocess.active_children()
    monkeypatch.setattr(drawing_reading, "read_drawing", lambda _: os._exit(1))
    assert "ended early" in read(page, b"")["fault"]
    monkeypatch.setattr(drawing_reading, "read_drawing", lambda _: time.sleep(60))
    page.post("close-drawing", name=NAME)
    assert "cancelled" in read(page, b"")["fault"]
    assert multiprocess.active_children() == children
