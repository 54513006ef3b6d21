"""How scenarios, bounds, budgets, maps, results and walks show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

from ..bounds.point_bound import Bound
from ..budgets.point_budget import Budget
from ..planning.coverage_map import Coverage
from ..scenario.schema import Scenario
from ..studies.results import Results
from ..support.defaults import DEFAULT_TARGET_M
from ..support.text import with_prefix
from ..walks.results import Walks
from .charts.description import Chart
from .charts.map_and_trial_charts import coverage_chart
from .charts.overlaid_runs import Layer
from .charts.study_charts import cdf_chart, default_point, position_chart
from .charts.track_charts import walk_charts
from .design_tables import ANGLES_NOTE, angle_table, cause_table
from .export_files import chart_files, scene_files
from .html_report import data_address, html_table
from .result_tables import pose_table, summary
from .scene.scenario_drawing import Overlays, scene_drawing
from .setting_labels import setting_name, value_text
from .walk_tables import walk_figures, walk_heading, walk_note

#: A longer table of results is cut off.
_MOST_ROWS = 100


def _paragraphs(texts: Iterable[str | None]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts if text)


def _picture(title: str, svg: bytes) -> str:
    """A figure on white, so that its labels also show in a dark notebook."""
    return (
        f'<img alt="{escape(title)}" width="480" style="background: white" src="{data_address("image/svg+xml", svg)}">'
    )


def chart_html(chart: Chart) -> str:
    picture = "" if chart.empty else _picture(chart.title, chart_files(chart, "chart", ["svg"])["chart.svg"])
    return f"<p><b>{escape(chart.title)}</b></p>{picture}{_paragraphs([chart.note])}"


def _scenario(scenario: Scenario) -> str:
    settings = {f"{node}.position_m": getattr(scenario, node).position_m for node in ("bs", "ue")}
    settings |= {key: scenario.value_of(key) for key in ("carrier_hz", "power_dbm", "cfo_hz", "pilots")}
    settings |= {"los": scenario.channel.los} | {
        kind: len(listed) for kind in ("wall", "block") if (listed := getattr(scenario, kind))
    }
    for section in (scenario.channel, scenario.hardware, scenario.ue):
        settings |= section.model_dump(exclude_defaults=True, exclude={"position_m"})
    settings |= {"profiles": scenario.own_profiles} if scenario.own_profiles else {}
    lines = [[setting_name(key), value_text(key, value)] for key, value in settings.items()]
    header, poses = pose_table(scenario)
    panels = [[*pose, value_text("elements", ris.elements)] for pose, ris in zip(poses, scenario.ris, strict=True)]
    svg = scene_files(scene_drawing(scenario, Overlays(selected=None)), "scene", ["svg"])["scene.svg"]
    tables = html_table(["Setting", "Value"], lines) + html_table([*header, "Elements"], panels)
    return f"<p><b>{escape(scenario.name)}</b></p>{_picture(scenario.name, svg)}{tables}"


def _bound(bound: Bound) -> str:
    figures = {"Position error bound": (bound.peb_m, "m"), "CFO bound": (bound.cfo_crb_hz, "Hz")}
    said = [f"{name}: {with_prefix(value, unit)}" for name, (value, unit) in figures.items() if value is not None]
    return _paragraphs(said) + html_table(*angle_table(bound)) + _paragraphs([ANGLES_NOTE, *bound.warnings])


def _budget(budget: Budget) -> str:
    if budget.total_m is None:
        return _paragraphs([budget.reason, budget.advice])
    expected = (
        f"Expect {with_prefix(budget.total_m, 'm')} from {budget.method}, {'with' if budget.los else 'without'} LoS."
    )
    return _paragraphs([expected]) + html_table(*cause_table(budget)) + _paragraphs([budget.advice])


def _results(results: Results) -> str:
    layers, (header, lines) = [Layer(results)], summary(results, words=True)
    chart = cdf_chart(layers, default_point(results)) if results.study.many_places else position_chart(layers)
    cut = f"These are the first {_MOST_ROWS} of {len(lines):,} rows." * (len(lines) > _MOST_ROWS)
    stopped = "The run was stopped early." * (not results.complete)
    return chart_html(chart) + html_table(header, lines[:_MOST_ROWS]) + _paragraphs([cut, stopped, *results.warnings])


def _walks(walks: Walks) -> str:
    notes = _paragraphs([f"{walk_heading(walks)}.", walk_note(walks), *walks.warnings])
    return chart_html(walk_charts(walks)[0]) + html_table(["Figure", "Value"], walk_figures(walks)) + notes


def as_html(subject: Scenario | Bound | Budget | Coverage | Results | Walks) -> str:
    match subject:
        case Scenario():
            return _scenario(subject)
        case Bound():
            return _bound(subject)
        case Budget():
            return _budget(subject)
        case Coverage():
            return chart_html(coverage_chart(subject, DEFAULT_TARGET_M))
        case Walks():
            return _walks(subject)
    return _results(subject)
