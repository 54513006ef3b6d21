"""Install the product as users do, outside the checkout, and compare the page it serves: ``python -m tests.installed``.

It needs the package index and uv, so ``.ci/run`` calls it and pytest does not. The git URL gives the last commit.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parent.parent
UV = os.environ.get("UV", "uv")


def served(command, folder):
    """The layout, and the product's own scripts and styles, as the command serves them."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([*command, "serve", "--port", "0"], cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http\S+", server.stdout.readline())[0]
            assets = sorted(re.findall(r'"/(assets/[^?"]+)', opener.open(url).read().decode()))
            # Dash writes a component's data attributes in an order that differs from one process to the next.
            layout = json.load(opener.open(url + "_dash-layout"))
            return {"layout": layout} | {path: opener.open(url + path).read() for path in assets}
        finally:
            server.terminate()


def main():
    with tempfile.TemporaryDirectory() as folder:
        expected = served([sys.executable, "-m", "frugal"], ROOT)
        assert {"assets/base.css", "assets/page.js", "assets/scene-plot.js"} <= expected.keys()
        subprocess.run([UV, "build", "--quiet", "--out-dir", folder, ROOT], check=True)
        for name, source in (("wheel", next(Path(folder).glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}")):
            place = Path(folder) / name
            subprocess.run([UV, "venv", "--quiet", "--python", sys.executable, place], check=True)
            subprocess.run([UV, "pip", "install", "--quiet", "--python", place, source], check=True, cwd=folder)
            assert served([place / "bin" / "frugal"], folder) == expected, name
            print(f"installed from the {name}: the same page")


if __name__ == "__main__":
    main()
