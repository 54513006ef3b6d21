"""The arguments and the output that all commands share. Results go to stdout, and all else to stderr."""

import contextlib
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..support.files import write_folder

if TYPE_CHECKING:
    from ..report.charts.description import Chart

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a preset such as paper.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Profiles = Annotated[Path | None, typer.Option(metavar="FILE", help="A file whose phases replace the seed's.")]
Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]

#: The warnings printed so far. Each is printed once, although reading a scene and bounding it can give the same one.
told: set[str] = set()


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def tell_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        if warning not in told:
            told.add(warning)
            tell(f"warning: {warning}")


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
    """A table at its full width, so that no number is cut to fit the terminal."""
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for number, title in enumerate(header):
        table.add_column(title, justify="right" if number and len(header) > 2 else "left")
    for line in lines:
        table.add_row(*line)
    Console(width=400, markup=False, highlight=False, emoji=False).print(table)


def write_charts(folder: Path, charts: "Mapping[str, Chart]") -> None:
    from ..report.export_files import chart_files

    for key, chart in charts.items():
        write_folder(folder, chart_files(chart, key))
    tell(f"Wrote {', '.join(charts)} to {folder}")


@contextlib.contextmanager
def _bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():
        last = time.monotonic(), -1

        def log(done: int, total: int) -> None:
            nonlocal last
            if done != last[1] and (done == total or time.monotonic() - last[0] > 5):
                last = time.monotonic(), done
                tell(f"{done:,} of {total:,} {unit} ({done / total:.0%})")

        yield log
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True)) as bar:
        task = bar.add_task(unit, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextlib.contextmanager
def progress_bar(unit: str, *, quiet_if_quick: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that shows how many ``unit`` are done out of a total.

    In a terminal it draws a bar. In a log it prints a line every five seconds and at the end.

    Args:
        unit: what is counted, such as "trials".
        quiet_if_quick: show nothing if the work is complete at the first report.
    """
    with contextlib.ExitStack() as stack:
        show = None if quiet_if_quick else stack.enter_context(_bar(unit))

        def report(done: int, total: int) -> None:
            nonlocal show
            if show or done < total:
                show = show or stack.enter_context(_bar(unit))
                show(done, total)

        yield report
