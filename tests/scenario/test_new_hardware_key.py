"""A key that is added to ``[hardware]`` in the schema, and nowhere else, works everywhere."""

import shutil
import subprocess
import sys
from pathlib import Path

import frugal

LAST_KEY = "    iq_image_dbc: Annotated"
NEW_KEYS = """\
    toy_ripple_db: Annotated[float, between(-math.inf, math.inf)] = 0.0
    toy_clipping: Annotated[bool, BeforeValidator(flag)] = False
"""
USE = """
import math, pathlib, frugal
from frugal.report.result_tables import summary

ideal = frugal.Scenario(ris=[ris.model_dump() | {"elements": [8, 8]} for ris in frugal.Scenario().ris])
for value in (0.5, math.inf, -math.inf):
    scene = ideal.replace(toy_ripple_db=value, toy_clipping=True)
    assert frugal.load_scenario(frugal.save_scenario(scene, "scene.toml")) == scene
    assert f"toy_ripple_db = {value}" in pathlib.Path("scene.toml").read_text()

swept = frugal.run(scene, "toy_ripple_db=0,1", ["los"], 1, cache=False)
assert frugal.load_results(frugal.export(swept, "results.json")[0]).scenario == scene
assert frugal.charts(swept)["position"].x_label == "Toy ripple (dB)"
header, lines = summary(swept, words=True)
assert (header[1], lines[1][1]) == ("Toy ripple", "1 dB")

old, new = (frugal.run(one, "power_dbm=60", ["los"], 1, cache=False) for one in (ideal.replace(toy_ripple_db=2), ideal))
assert frugal.differences(old, new) == [("hardware.toy_ripple_db", 2, None)]
assert "LoS (pinned: toy ripple 2 dB)" in [curve.label for curve in frugal.charts(new, pinned=old)["position"].curves]
"""


def test_files_sweeps_charts_and_differences_take_a_new_key(tmp_path):
    schema = shutil.copytree(Path(frugal.__file__).parent, tmp_path / "frugal") / "scenario/sections.py"
    schema.write_text(schema.read_text("utf-8").replace(LAST_KEY, NEW_KEYS + LAST_KEY), "utf-8")
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
