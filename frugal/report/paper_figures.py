"""The paper's 13 results figures. They keep its numbers, which start at 2 because its Fig. 1 is a sketch."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..studies.results import Results
from .charts.description import Chart
from .charts.overlaid_runs import Layer
from .charts.study_charts import angle_chart, capacity_chart, cfo_chart, false_alarm_chart, position_chart
from .export_files import Files, chart_files, data_files


def _angles(layers: Sequence[Layer]) -> Chart:
    return angle_chart(layers, range(1, min(layers[0].results.panels, 2) + 1))


def _position(layers: Sequence[Layer]) -> Chart:
    """The position chart as the paper draws it, without the curves of the expected error."""
    return position_chart(layers, expected=False)


#: For each of the paper's ready studies, the file names of its figures and the function that builds each.
FIGURES: dict[str, dict[str, Callable[[Sequence[Layer]], Chart]]] = {
    "los": {"fig02-los-cfo": cfo_chart, "fig03-los-angles": _angles, "fig04-los-position": _position},
    "nlos": {"fig05-nlos-cfo": cfo_chart, "fig06-nlos-angles": _angles, "fig07-nlos-position": _position},
    "false-alarm": {"fig08-false-alarm": false_alarm_chart},
    "after-detection": {"fig09-position-after-detection": _position},
    "cfo": {"fig10-cfo-sensitivity": _position},
    "kappa": {"fig11-kappa": _position},
    "speed": {"fig12-speed": _position},
    "capacity": {"fig13-capacity": capacity_chart},
    "panels": {"fig14-panels": _position},
}


def paper_files(study: str, results: Results) -> Files:
    """One study's figures in every format, and its results under ``data/``."""
    files = {f"data/{study}/{name}": data for name, data in data_files(results).items()}
    for stem, build in FIGURES[study].items():
        files |= chart_files(replace(build([Layer(results)]), key=stem), stem)
    return files
