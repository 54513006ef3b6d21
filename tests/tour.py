"""A short tour that uses each dependency once. ``tests/installed.py`` runs it in a folder that it may write to."""

import contextlib
import io
import json
from pathlib import Path

import ezdxf
import h5py
import numpy as np
from distributed import LocalCluster

import frugal
from frugal.cli import main


def command(line, code=0):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            main(line.split())
        except SystemExit as stop:
            assert stop.code == code, line
    return output.getvalue()


def tour():
    scene = frugal.load_scenario("paper").replace(power_dbm=35)
    frugal.save_scenario(scene, "s.toml")
    assert "--sweep" in command("run --help") and not command("run s.toml --no-such-flag", 2)
    assert abs(json.loads(command("bound s.toml --json"))["peb_m"] - 0.0078) < 1e-4
    assert json.loads(command("budget typical-hardware --method robust --json"))["dominant"] == "survey"
    command("run s.toml --sweep power_dbm=4,35 --method nlos-ml --method robust --trials 20 --out run")
    results = frugal.load_results("run/results.json")
    assert all(row["position_rmse_m"] < 0.015 for row in results.rows if row["value"] == 35)
    command("layout office --panels 2 --cells 6 --out layout")
    command("map office --cells 8 --out map")
    assert all(Path(name).stat().st_size > 1000 for name in ("run/figures/position.pdf", "map/coverage.png"))

    drawing = ezdxf.new()
    for radius in (4.9, 5.1):
        drawing.modelspace().add_circle((0, 0), radius, dxfattribs={"layer": "Walls"})
    drawing.saveas("plan.dxf")
    assert "10.2 x 10.2 m" in command("import-plan plan.dxf --out plan.toml")
    assert {wall.thickness_m for wall in frugal.load_scenario("plan.toml").wall} == {0.2}

    command("simulate s.toml --out y.mat")
    y = frugal.load_recording("y.mat", scene).y.ravel()
    with h5py.File("y.h5", "w") as file:
        file["y"] = y
    points = (f"{1e9 + number} {sample.real} {sample.imag}\n" for number, sample in enumerate(y))
    Path("y.s1p").write_text("# Hz S RI R 50\n" + "".join(points))
    for name in ("y.mat", "y.h5", "y.s1p"):
        (fix,) = json.loads(command(f"locate s.toml {name} --json"))
        assert fix["reliable"] and np.allclose(fix["position_m"], scene.ue.position_m, atol=0.05), name

    study = {"sweep": "power_dbm=35", "methods": ["los"], "trials": 20, "cache": False}
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert frugal.run(scene, scheduler=cluster.scheduler_address, **study) == frugal.run(scene, **study)


if __name__ == "__main__":
    tour()
