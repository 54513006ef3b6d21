"""The page behind a proxy, as under JupyterHub."""

import contextlib
import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from frugal.dashboard.state.tab_state import State
from frugal.studies.study import Study

from ..scenes import TILTED
from .harness import Server, Tab

PREFIX, NAME = "/user/ada%40lab/proxy/8050/", "hub.example.org"


@contextlib.contextmanager
def proxy_to(url, asked):
    """It shows the server under the prefix and another name. Every other request gets its prefix taken off."""

    class Forward(BaseHTTPRequestHandler):
        def forward(self):
            asked.append(self.path)
            path = self.path.replace(PREFIX, "/", len(asked) % 2)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc)) as onward:
                onward.request(self.command, path, body, dict(self.headers) | {"Host": NAME})
                answer = onward.getresponse()
                content = answer.read()
            with contextlib.suppress(ConnectionError):
                self.send_response_only(answer.status)
                for name, value in answer.getheaders():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(content)

        do_GET = do_POST = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Forward) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}{PREFIX}"
        proxy.shutdown()


@pytest.mark.long
def test_the_page_runs_and_downloads_under_a_prefix(browser, tmp_path):
    asked, options = [], ["--prefix", PREFIX.rstrip("/"), "--allow-host", NAME]
    with Server(tmp_path, options=options) as server, proxy_to(server.url, asked) as url:
        assert server.url.endswith(PREFIX)
        tab = Tab(browser, url, State(TILTED, Study("power_dbm=40", ["los"], 20), live=False))
        tab["run"].click()
        expect(tab["study-status"]).to_contain_text("Done")
        assert tab.download("exports", "export-csv")[1].startswith(b"method,")
        assert tab.faults == [] and [path for path in asked if not path.startswith(PREFIX)] == []
        tab.page.close()
