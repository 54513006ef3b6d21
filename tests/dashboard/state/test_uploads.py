"""Files that are opened on the page."""

import base64
import pickle
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.dashboard.state import uploads

from ...scenes import TILTED
from ..examples import SMALL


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
            frugal.load_recording(name, TILTED)
    assert not Path("unpickled").exists()


def test_the_pages_own_exports_open_again_or_say_which_does(page):
    results = page.open(SMALL).do("run").finish().view.results
    files = {
        kind: base64.b64encode(page.post("download", wish={"kind": kind}).data).decode() for kind in ("zip", "csv")
    }
    page.do("preset", "paper").do("open", files=[{"name": "a.csv", "data": files["csv"]}])
    assert page.answer["error"].endswith("from their JSON file or zip.") and page.state.pane.view == "overview"
    assert page.do("open", files=[{"name": "a.zip", "data": files["zip"]}]).view.results == results
    assert page.state.scenario == TILTED
