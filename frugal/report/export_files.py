"""The contents of exported files by name: charts, the scene and results, ready for a folder, a download or a zip."""

import io
import shlex
import zipfile
from collections.abc import Sequence

from ..errors import unknown
from ..recordings.recording import Recording
from ..recordings.writing import recording_bytes
from ..scenario.toml_file import to_toml
from ..studies.results import Results
from ..studies.study import RECORDED, Study
from ..support.text import number_text
from .charts.description import Chart
from .charts.matplotlib_setup import load_matplotlib
from .charts.overlaid_runs import Layer
from .charts.study_charts import all_charts, default_point
from .charts.to_pgfplots import to_pgfplots
from .html_report import html_report
from .result_tables import chart_csv, results_csv, results_mat
from .scene.description import Camera, Drawing
from .scene.scenario_drawing import Overlays, scene_drawing

Files = dict[str, bytes]

PICTURE_FORMATS = ("png", "svg", "pdf")
CHART_FORMATS = (*PICTURE_FORMATS, "tex", "csv")
RESULT_FORMATS = ("csv", "json", "mat", "html", "zip")


def chart_files(chart: Chart, stem: str, formats: Sequence[str] = CHART_FORMATS) -> Files:
    """A file of the chart in each format, named ``stem`` and the format's suffix. ``stem`` may start with a folder."""
    load_matplotlib()
    from .charts.to_matplotlib import cell_colours, heatmap_image, render, to_figure

    for kind in set(formats) - set(CHART_FORMATS):
        raise unknown("chart format", kind, CHART_FORMATS)
    drawn = tuple(kind for kind in formats if kind in PICTURE_FORMATS)
    pictures = render(lambda: to_figure(chart), drawn) if drawn else []
    files = {f"{stem}.{kind}": picture for kind, picture in zip(drawn, pictures, strict=True)}
    if "tex" in formats:
        files[f"{stem}.tex"] = to_pgfplots(chart, cell_colours(chart.heatmap) if chart.heatmap else None).encode()
        if chart.heatmap:
            files[f"{stem}-cells.png"] = heatmap_image(chart.heatmap)
    if "csv" in formats:
        files[f"{stem}.csv"] = chart_csv(chart)
    return files


def scene_files(
    drawing: Drawing, stem: str, formats: Sequence[str] = PICTURE_FORMATS, camera: Camera | None = None
) -> Files:
    """A picture of the scene in each format, named ``stem`` and the suffix. ``stem`` may start with a folder."""
    load_matplotlib()
    from .charts.to_matplotlib import render
    from .scene.to_matplotlib import scene_to_figure

    for kind in set(formats) - set(PICTURE_FORMATS):
        raise unknown("scene format", kind, PICTURE_FORMATS)
    pictures = render(lambda: scene_to_figure(drawing, camera or Camera()), formats)
    return {f"{stem}.{kind}": picture for kind, picture in zip(formats, pictures, strict=True)}


def _method_word(study: Study, name: str) -> str:
    """A method as the command takes it. An own one that stood in no file gets a placeholder to fill in."""
    origin = study.parse(name)[0].own
    return shlex.quote((origin.source or "FILE.py:FUNCTION") + "".join(name.partition("@")[1:])) if origin else name


def _score_command(study: Study) -> str:
    origin = study.parse(study.methods[0])[0].own
    recording, _, estimates = (origin.source if origin else "").partition("\n")
    words = [f"--method {_method_word(study, name.partition('@')[0])}" for name in study.methods[1:]]
    files = shlex.join([recording or "SET.npz", estimates or "ESTIMATES.csv"])
    return " ".join(["frugal score scenario.toml", files, *words, "--out again"])


def command(results: Results) -> str:
    """The command line that repeats a run, in the folder of its ``data_files``."""
    study = results.study
    if study.places == RECORDED:
        return _score_command(study)
    words = ["frugal run scenario.toml", *(f'--sweep "{sweep}"' for sweep in study.axes)]
    words += [f"--method {_method_word(study, name)}" for name in study.methods]
    words.append(f"--trials {study.trials}")
    words += ["--places floor"] * study.many_places
    words += ["--profiles profiles.npz"] * bool(results.scenario.own_profiles)
    for name in ("false_alarm", "threshold", "precision", "min_trials"):
        if (value := getattr(study, name)) != getattr(Study, name):
            words.append(f"--{name.replace('_', '-')}={number_text(value)}")
    return " ".join([*words, "--out again"])


def data_files(results: Results) -> Files:
    """A run's numbers, with the scenario, any own profiles and the command that repeat them."""
    own = results.scenario.own_profiles
    return ({"profiles.npz": recording_bytes(Recording(None, own.phases), ".npz")} if own else {}) | {
        "results.csv": results_csv(results),
        "results.json": results.to_json().encode(),
        "scenario.toml": to_toml(results.scenario).encode(),
        "command.txt": f"{command(results)}\n".encode(),
    }


def report_files(layers: Sequence[Layer], value: float | None = None, formats: Sequence[str] = CHART_FORMATS) -> Files:
    """The files of the scene, of every chart, of the HTML report and of results.mat, for the first layer's run.

    ``value`` is the sweep value of the error CDF, the ROC and the estimates that are drawn in the scene.
    """
    results = layers[0].results
    value = default_point(results) if value is None else value
    charts = all_charts(layers, value)
    files = {
        name: data
        for key, chart in charts.items()
        for name, data in chart_files(chart, f"figures/{key}", formats).items()
    }
    scene = scene_drawing(results.scenario, Overlays(selected=None, cloud=(results, value)))
    files |= scene_files(scene, "figures/scene", [kind for kind in formats if kind in PICTURE_FORMATS])
    drawn = [("The scene", "Panels are not to scale.", files["figures/scene.svg"])]
    drawn += [(chart.title, chart.note, files[f"figures/{key}.svg"]) for key, chart in charts.items()]
    return files | {
        "report.html": html_report(results, drawn, command(results)),
        "results.mat": results_mat(results),
    }


def zipped(files: Files) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def result_file(layers: Sequence[Layer], kind: str, value: float | None = None) -> bytes:
    """The first layer's results in one of ``RESULT_FORMATS``. The zip also holds the second layer's data."""
    results = layers[0].results
    if kind not in RESULT_FORMATS:
        raise unknown("results format", kind, RESULT_FORMATS)
    if kind == "mat":
        return results_mat(results)
    if kind == "html":
        return report_files(layers, value, ("svg",))["report.html"]
    if kind != "zip":
        return data_files(results)[f"results.{kind}"]
    others = {f"other/{name}": data for layer in layers[1:2] for name, data in data_files(layer.results).items()}
    return zipped(data_files(results) | report_files(layers, value) | others)
