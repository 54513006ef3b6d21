"""One HTML file with the scene, the charts, the table, the scenario and the command. It loads nothing from outside."""

import base64
from collections.abc import Sequence
from html import escape

from ..scenario.toml_file import to_toml
from ..studies.results import Results
from .result_tables import results_csv, summary

PAPER = (
    '"Frugal RIS-aided 3D Localization with CFO under LoS and NLoS Conditions" by Ettefagh, Keskin, Keykhosravi, '
    "Seco-Granados and Wymeersch"
)
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1050px; margin: 2em auto; padding: 0 1em; color: #212529 }
h1 { overflow-wrap: anywhere } main { display: flex; flex-wrap: wrap; gap: 1.5em }
figure { margin: 0; width: 500px } img { width: 100% } figcaption small { display: block; color: #6c757d }
table { border-collapse: collapse } td, th { padding: 2px 12px; text-align: right; border-bottom: 1px solid #dee2e6 }
pre { background: #f1f3f5; padding: 1em; white-space: pre-wrap }
"""


def data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def html_table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    rows = (
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in line) + "</tr>"
        for tag, line in [("th", header), *(("td", line) for line in lines)]
    )
    return f"<table>{''.join(rows)}</table>"


def html_report(results: Results, drawn: Sequence[tuple[str, str, bytes]], command: str) -> bytes:
    """The report's file. ``drawn`` holds the title, the note and the SVG of each figure."""
    name, (header, lines) = escape(results.scenario.name), summary(results, words=True)
    figures = "".join(
        f"<figure><figcaption><b>{escape(title)}</b><small>{escape(note)}&nbsp;</small></figcaption>"
        f'<img alt="{escape(title)}" src="{data_address("image/svg+xml", svg)}"></figure>'
        for title, note, svg in drawn
    )
    csv = data_address("text/csv", results_csv(results))
    notes = list(results.warnings)
    if not results.complete:
        notes.append("The run was stopped early: see each row's trials.")
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{name}</title><style>{_STYLE}</style>
<h1>{name}</h1>
<p>Frugal {escape(results.version)}, after {escape(PAPER)}. Bars are 95% intervals, and dashed curves are bounds.</p>
<ul>{"".join(f"<li>{escape(note)}</li>" for note in notes)}</ul>
<main>{figures}</main>
<h2>Results</h2><p><a download="results.csv" href="{csv}">All columns as CSV</a></p>
{html_table(header, lines)}
<h2>To make these numbers again</h2><pre>{escape(command)}</pre>
<h2>scenario.toml</h2><pre>{escape(to_toml(results.scenario))}</pre>
</html>
""".encode()
