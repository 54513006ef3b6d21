"""Install the product as users do, outside the checkout, and compare the page it serves: ``python -m tests.installed``.

The wheel is also tried on the lowest versions of its dependencies that ``pyproject.toml`` allows.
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


def on_the_lowest_versions(wheel, folder, expected_files):
    place = Path(folder) / "lowest"
    install = [UV, "pip", "install", "--quiet", "--python", place]
    subprocess.run([UV, "venv", "--quiet", "--python", sys.executable, place], check=True)
    lowest = ["--resolution", "lowest-direct", "--only-binary", ":all:", "--all-extras", "-r", ROOT / "pyproject.toml"]
    subprocess.run([*install, *lowest], check=True, cwd=folder)
    subprocess.run([*install, "--no-deps", wheel], check=True, cwd=folder)
    assert served([place / "bin" / "frugal"], folder).keys() == expected_files
    environment = os.environ | {"FRUGAL_CACHE_DIR": str(place / "store")}
    subprocess.run([place / "bin" / "python", "-P", ROOT / "tests/tour.py"], check=True, cwd=place, env=environment)
    print("on the lowest versions: the page is served, and the tour passes")


def main():
    with tempfile.TemporaryDirectory() as folder:
        expected = served([sys.executable, "-m", "frugal"], ROOT)
        assert {"assets/base.css", "assets/page.js", "assets/scene-plot.js"} <= expected.keys()
        subprocess.run([UV, "build", "--quiet", "--out-dir", folder, ROOT], check=True)
        wheel = next(Path(folder).glob("*.whl"))
        for name, source in (("wheel", wheel), ("git", f"git+{ROOT.as_uri()}")):
            place = Path(folder) / name
            subprocess.run([UV, "venv", "--quiet", "--python", sys.executable, place], check=True)
            subprocess.run([UV, "pip", "install", "--quiet", "--python", place, source], check=True, cwd=folder)
            assert served([place / "bin" / "frugal"], folder) == expected, name
            print(f"installed from the {name}: the same page")
        on_the_lowest_versions(wheel, folder, expected.keys())


if __name__ == "__main__":
    main()
