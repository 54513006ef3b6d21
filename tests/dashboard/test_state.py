import base64
import json
import pickle
import re
import subprocess
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.dashboard import board as boards
from frugal.dashboard import edits, uploads
from frugal.dashboard.board import Board, Status
from frugal.dashboard.fields import FIELDS
from frugal.dashboard.state import State
from frugal.dashboard.views import TABS, View
from frugal.recordings.reading import read_path

from ..scenes import PAPER, TILTED


def texts(state, **changes):
    return {name: field.shown(state) for name, field in FIELDS.items()} | changes


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("junk", ["nan", {"a": 1}, [[]], -1e300, "\0"])
def test_no_value_from_the_browser_breaks_a_field(name, junk):
    state = State(TILTED)
    new, faults = edits.typed(state, texts(state, **{name: junk}))
    assert (new == state and list(faults) == [name]) or name == "name"


@pytest.mark.parametrize("key", ["scenario", "study", "selected", "bearing", "jobs", "history", "stamp", "format"])
@pytest.mark.parametrize("junk", [None, -5, {"x": {}}])
def test_a_forged_state_is_an_input_error_or_harmless(key, junk):
    try:
        assert State.load(State().dump() | {key: junk}) == State()
    except frugal.InputError as error:
        assert "\n" not in str(error)


def test_a_fault_has_one_message_on_the_page_in_the_cli_and_in_python(cli):
    with pytest.raises(frugal.InputError) as caught:
        frugal.run(PAPER.replace(pilots=250))
    Path("s.toml").write_text("[radio]\npilots = 250")
    assert cli("bound", "s.toml")[2] == f"error: {caught.value}\n"
    assert edits.typed(State(), texts(State(), pilots="250"))[1] == {"pilots": caught.value.problem}


def test_heading_is_kept_at_rest_and_edits_can_be_undone():
    first = State(TILTED)
    turned = edits.typed(first, texts(first, heading="90"))[0]
    moving = edits.typed(turned, texts(turned, speed="2"))[0].after(turned)
    assert moving.scenario.ue.velocity_m_s == (0, 2, 0)
    assert State.load(json.loads(json.dumps(moving.dump()))).undone().scenario == TILTED


def test_sixteen_panels_can_be_added_and_all_face_the_room():
    state = State(TILTED.replace(pilots=256))
    for _ in range(14):
        state = edits.add_panel(state)
    assert all(panel.az_crb_deg for panel in frugal.bound(state.scenario).ris)
    with pytest.raises(frugal.InputError, match="1 to 16 panels"):
        edits.add_panel(state)


@pytest.mark.parametrize("scene", [TILTED, TILTED.replace(ris=TILTED.ris[:1])], ids=["two", "one"])
def test_every_tab_has_something_to_show_before_a_run(scene, tmp_path):
    for tab in TABS.keys() - {"table", "layout", "recording"}:
        charts = View(Board(str(tmp_path)), State(scene), tab, {"cells": "5"}).charts()
        assert charts and all(chart.note or not chart.empty for chart in charts)


def test_jobs_beyond_the_cores_wait_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr(boards, "core_count", lambda: 2)
    board = Board(str(tmp_path))
    names = [board.order("study") for _ in range(4)]
    assert all(board.claim(name) for name in names) and board.claim(names[0]) is None
    assert [board.ahead(name) for name in names] == [0, 0, 1, 2]
    board.cancel(names[0])
    board.post(names[1], Status("done"))
    assert [board.ahead(name) for name in names[2:]] == [0, 0]


def test_uploads_are_bounded_and_their_names_are_no_paths(monkeypatch):
    upload = {"files": [{"name": "../../etc/x.toml", "data": base64.b64encode(b"seed = 1" * 20).decode()}]}
    assert list(uploads.decode_upload(upload)) == ["x.toml"]
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 50)
    for bad, words in ((upload, "limit"), ({"files": [1]}, "cannot be read"), ("/etc/x", "cannot be read")):
        with pytest.raises(frugal.InputError, match=words):
            uploads.decode_upload(bad)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.savez("a.npz", y=np.array([Trap()]))
    Path("b.npz").write_bytes(pickle.dumps(Trap()))
    for name in ("a.npz", "b.npz"):
        with pytest.raises(frugal.InputError):
            read_path(name, TILTED)
    assert not Path("unpickled").exists()


def test_the_server_is_on_loopback_without_debug_and_answers_to_its_own_name_only(spawn, cli):
    url = re.search(r"http\S+", spawn("frugal", "serve", "--port", 0, stdout=subprocess.PIPE).stdout.readline())[0]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(url) as answer:
        page = answer.read().decode()
    assert url.startswith("http://127.0.0.1:") and '"ui":false' in page.replace(" ", "") and "scene-plot.js" in page
    with pytest.raises(urllib.error.HTTPError, match="400") as refused:
        opener.open(urllib.request.Request(url, headers={"Host": "elsewhere.example"}))
    refused.value.close()
    code, _, errors = cli("serve", "--port", url.split(":")[2].strip("/"))
    assert code == 2 and "already in use" in errors
