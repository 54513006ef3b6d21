import base64
import pickle
import re
import subprocess
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.dashboard.jobs import job_store
from frugal.dashboard.jobs.job_store import Status
from frugal.dashboard.state import uploads

from ..scenes import TILTED


def test_jobs_beyond_the_cores_wait_in_order(page, monkeypatch):
    monkeypatch.setattr(job_store, "core_count", lambda: 2)
    jobs = page.job_store
    names = [jobs.submit("study") for _ in range(4)]
    assert all(jobs.claim(name) for name in names) and jobs.claim(names[0]) is None
    assert [jobs.place_in_line(name) for name in names] == [0, 0, 1, 2]
    jobs.cancel(names[0])
    jobs.post(names[1], Status("done"))
    assert [jobs.place_in_line(name) for name in names[2:]] == [0, 0]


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


def test_the_server_is_on_loopback_without_debug_and_answers_to_its_own_name_only(spawn, cli):
    url = re.search(r"http\S+", spawn("frugal", "serve", "--port", 0, stdout=subprocess.PIPE).stdout.readline())[0]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(url) as answer:
        page = answer.read().decode()
    assert (
        url.startswith("http://127.0.0.1:") and '"ui":false' in page.replace(" ", "") and "assets/scene-plot.js" in page
    )
    with pytest.raises(urllib.error.HTTPError, match="400") as refused:
        opener.open(urllib.request.Request(url, headers={"Host": "elsewhere.example"}))
    refused.value.close()
    code, _, errors = cli("serve", "--port", url.split(":")[2].strip("/"))
    assert code == 2 and "already in use" in errors
