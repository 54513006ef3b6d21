"""Install the product as users do, outside the checkout, and compare the page it serves: ``python -m tests.installed``.

The wheel is also tried on the lowest versions of its dependencies that ``pyproject.toml`` allows, and each Python
version that it claims must have wheels for all that the README's commands install.
It needs the package index and uv, so ``.ci/run`` calls it and pytest does not. The git URL gives the last commit.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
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


def claimed_pythons():
    claim = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    first, beyond = re.fullmatch(r">=3\.(\d+),<3\.(\d+)", claim).groups()
    return [f"3.{minor}" for minor in range(int(first), int(beyond))]


def wheels_for_every_python(folder):
    """Without a wheel, ``uv run`` would compile a package, which takes tools that most users lack."""
    pins = Path(folder) / "pins.txt"
    export = [UV, "export", "--quiet", "--all-extras", "--no-emit-project", "--no-hashes"]
    pins.write_bytes(subprocess.check_output(export, cwd=ROOT))
    for version in claimed_pythons():
        for platform in ("x86_64-manylinux_2_28", "aarch64-apple-darwin", "x86_64-pc-windows-msvc"):
            target = ["--python-version", version, "--python-platform", platform, "--only-binary", ":all:"]
            environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
            subprocess.check_output([UV, "pip", "compile", "--quiet", *target, pins], cwd=folder, env=environment)
        print(f"Python {version}: all wheels exist for Linux, macOS and Windows")


def main():
    with tempfile.TemporaryDirectory() as folder:
        wheels_for_every_python(folder)
        expected = served([sys.executable, "-m", "frugal"], ROOT)
        assert {"assets/base.css", "assets/notices-and-menus.js", "assets/scene-plot.js"} <= expected.keys()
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
