"""The commands that run studies and write their results: run, reproduce, export, inspect, list and cache."""

from pathlib import Path
from typing import Annotated

import typer

import frugal

from ..errors import InputError, unknown
from ..support.defaults import DEFAULT_METHODS, DEFAULT_SWEEP
from ..support.files import writable_folder, write_folder
from .options import Command
from .terminal import (
    Folder,
    Json,
    Profiles,
    ScenarioName,
    print_json,
    print_table,
    progress_bar,
    tell,
    tell_warnings,
    write_charts,
)

Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Send the chunks to this Dask scheduler.")]
Workers = Annotated[int | None, typer.Option(help="Local threads. [default: one a core]")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache of finished chunks.")]
Places = Annotated[str | None, typer.Option(metavar="floor", help="Give each trial its own random place on the floor.")]
FalseAlarm = Annotated[float | None, typer.Option(help="The LoS test's false-alarm rate. [default: 0.001]")]
Threshold = Annotated[float | None, typer.Option(help="A threshold on the LoS statistic, in place of --false-alarm.")]

cache = typer.Typer(no_args_is_help=True, help="Inspect or clear the cache of finished chunks.")


def run(
    scenario: ScenarioName,
    out: Folder,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            help=f"NAME=start:stop:step or NAME=a,b,c. A second gives a family of curves. [default: {DEFAULT_SWEEP}]"
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            help=f"A name, or your own as FILE.py:FUNCTION. Repeat for several. [default: {', '.join(DEFAULT_METHODS)}]"
        ),
    ] = None,
    trials: Annotated[int | None, typer.Option(help="At each point. [default: 100]")] = None,
    study: Annotated[str | None, typer.Option(help="Start from a ready study. 'frugal list' names them.")] = None,
    profiles: Profiles = None,
    places: Places = None,
    false_alarm: FalseAlarm = None,
    threshold: Threshold = None,
    precision: Annotated[
        float | None, typer.Option(help="Stop a point once its RMSE is known to this share, as 0.1.")
    ] = None,
    min_trials: Annotated[int | None, typer.Option(help="The floor under --precision. [default: 300]")] = None,
    workers: Workers = None,
    no_cache: NoCache = False,
    no_figures: Annotated[
        bool, typer.Option("--no-figures", help="Skip the figures, the report and results.mat.")
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Run methods over a sweep, and write results and figures."""
    from ..api.checks import with_profiles
    from ..api.studies import plan
    from ..report.charts.floor_charts import unsolvable_note
    from ..report.charts.overlaid_runs import Layer
    from ..report.export_files import data_files, report_files
    from ..report.result_tables import summary
    from ..studies.running.runner import Run
    from ..studies.study_link import study_in_link

    tests = {"false_alarm": false_alarm, "threshold": threshold, "precision": precision, "min_trials": min_trials}
    options = {"sweep": sweep or None, "methods": method or None, "trials": trials, "places": places} | tests
    linked = None if study else study_in_link(scenario)
    if linked:
        # A link's methods are only names, and never lead to code.
        replaced = ["sweep2"] * bool(sweep) + ["own_methods"] * bool(method)
        kept = {name: value for name, value in vars(linked).items() if name not in replaced}
        options = kept | {name: value for name, value in options.items() if value is not None}
    work = Run(*plan(with_profiles(frugal.load_scenario(scenario), profiles), study, **options), workers)
    writable_folder(out)
    tell_warnings(work.results().warnings)
    with progress_bar("trials") as progress:
        try:
            results = work.finish(cache=not no_cache, scheduler=scheduler, progress=progress)
        except InputError:
            if work.done and work.study.own_methods:
                # The cache holds no trial of an own method. An earlier, whole run is not written over.
                folder = out / "unfinished" if (out / "results.json").exists() else out
                write_folder(folder, data_files(work.results()))
                tell(f"Wrote the {work.done:,} finished trials to {folder / 'results.csv'}.")
            raise
    write_folder(out, data_files(results))
    header, lines = summary(results)
    print_table(header, lines)
    tell_warnings(results.warnings)
    if results.study.many_places:
        tell(unsolvable_note(results.rows))
    elif "expected" in header and any(row["expected_m"] is None for row in results.rows):
        own = " Your own methods have no budget." * bool(results.study.own_methods)
        tell(f"Where 'expected' is blank, the method would lose the UE too often. 'frugal budget' says why.{own}")
    if not no_figures:
        write_folder(out, report_files([Layer(results)]))
    tell(f"Wrote {out / 'results.csv'}. {work.reused:,} of {work.total:,} trials came from the cache.")


def reproduce(
    out: Folder,
    scenario: Annotated[str, typer.Argument(metavar="[SCENARIO]", help="Another scene than the paper's.")] = "paper",
    trials: Annotated[int | None, typer.Option(help="At each point. [default: the paper's 100 or 500]")] = None,
    workers: Workers = None,
    no_cache: NoCache = False,
    scheduler: Scheduler = None,
) -> None:
    """Write the paper's 13 results figures with their data."""
    scene = frugal.load_scenario(scenario)
    with progress_bar("trials") as progress:
        written = frugal.reproduce(
            out, scene, trials, workers=workers, cache=not no_cache, scheduler=scheduler, progress=progress
        )
    print(*(path for path in written if path.suffix == ".pdf"), sep="\n")


def export(
    results: Annotated[Path, typer.Argument(help="A results.json.")],
    out: Annotated[Path, typer.Option(metavar="PATH", help="A folder, or a file whose suffix names the format.")],
    chart: Annotated[
        str | None, typer.Option(help="Write this chart alone, as .png, .svg, .pdf, .tex or .csv.")
    ] = None,
    pinned: Annotated[
        Path | None, typer.Option(help="Another results.json to overlay. What differs is listed.")
    ] = None,
    at: Annotated[float | None, typer.Option(help="The sweep point of the error CDF and the ROC.")] = None,
) -> None:
    """Write saved results as figures, .mat, an HTML report or a zip."""
    loaded, other = frugal.load_results(results), frugal.load_results(pinned) if pinned else None
    if chart is None:
        written = frugal.export(loaded, out, pinned=other, at=at)
    else:
        charts = frugal.charts(loaded, pinned=other, at=at)
        if chart not in charts:
            raise unknown("chart", chart, charts)
        written = frugal.export(charts[chart], out)
    if other:
        lines = [list(map(str, line)) for line in frugal.differences(other, loaded)]
        print_table(["differs", "pinned", "this run"], lines)
    tell(f"Wrote {written[0] if len(written) == 1 else f'{len(written)} files'}")


def inspect(
    scenario: ScenarioName,
    out: Folder,
    method: Annotated[str, typer.Option(help="The method to look into.")] = "nlos-ml",
    trial: Annotated[int, typer.Option(help="The trial's number in a run, from 1.")] = 1,
) -> None:
    """Draw one trial's CFO cost and each panel's angle spectrum."""
    scene = frugal.load_scenario(scenario)
    writable_folder(out)
    charts = frugal.charts(frugal.inspect_trial(scene, method, trial))
    print(charts["cfo-cost"].note)
    write_charts(out, charts)


def names() -> None:
    """List the presets, methods, sweeps and ready studies."""
    from ..estimators.registry import METHODS
    from ..report.setting_labels import axis_label
    from ..scenario.presets import PRESETS
    from ..scenario.setting_names import number_names
    from ..studies.ready_studies import READY_STUDIES

    tables = {
        "preset": {name: scenario.name for name, scenario in PRESETS.items()},
        "method": {name: method.label for name, method in METHODS.items()},
        "sweep": {name: axis_label(name) for name in number_names("ris1", "wall1", "block1")},
        "study": {name: ready_study.title for name, ready_study in READY_STUDIES.items()},
    }
    for kind, entries in tables.items():
        print_table([kind, ""], list(entries.items()))
        print()


@cache.command(cls=Command)
def info(json: Json = False) -> None:
    """Show the cache's folder, size and cap."""
    from ..studies.running.cache import cache_info

    facts = cache_info()
    if json:
        print_json(facts)
    else:
        print("{folder}: {chunks:,} chunks, {size_mb:g} of {limit_mb:g} MB".format(**facts))


@cache.command(cls=Command)
def clear() -> None:
    """Delete all stored chunks."""
    from ..studies.running.cache import clear_cache

    clear_cache()
    print("The cache is empty.")
