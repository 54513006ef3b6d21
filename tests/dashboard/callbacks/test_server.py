"""The server: its address, the host names that it answers to, and its temporary folder."""

import re
import signal
import subprocess
import urllib.error
import urllib.request

import pytest
from frugal.callbacks.application import create_app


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


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("[::1]:80", 200),
        ("LOCALHOST", 200),
        ("hub.example.org", 200),
        ("a.lab.test:1", 200),
        ("other.org", 400),
        ("[", 400),
    ],
)
def test_only_allowed_host_names_are_answered(page, host, status):
    client = create_app(
        page.job_store, ["::1", "localhost", "https://Hub.example.org/", ".lab.test"]
    ).server.test_client()
    answer = client.get("/_frugal/alive", environ_overrides={"HTTP_HOST": host})
    assert answer.status_code == status and (status == 200 or "--allow-host" in answer.text)


@pytest.mark.long
def test_a_closed_terminal_and_a_killed_server_leave_no_folder(spawn, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    folders = []
    for stop in (signal.SIGKILL, signal.SIGHUP):
        server = spawn("frugal", "serve", "--port", 0, stdout=subprocess.PIPE)
        assert "Frugal is at" in server.stdout.readline()
        folders.append(list(tmp_path.glob("frugal-jobs-*")))
        server.send_signal(stop)
        server.wait()
    assert [len(found) for found in folders] == [1, 1] and not list(tmp_path.glob("frugal-jobs-*"))
