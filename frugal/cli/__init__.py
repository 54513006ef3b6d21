"""The ``frugal`` command: the list of its subcommands, and how errors and warnings reach the terminal.

A subcommand's docstring is its help text. Each imports what it needs only when it runs, so that all start quickly.
"""

import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from ..errors import USE_LESS, FrugalWarning, InputError
from ..version import __version__
from . import design, drawings, recordings, studies, tracking
from .options import Command
from .terminal import tell, tell_warnings, told

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _frugal(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Design and judge RIS-aided positioning."""


@app.command(cls=Command)
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on. The page has no login.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8050,
    scheduler: studies.Scheduler = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name under which a proxy shows the page. Repeat for several."),
    ] = None,
    prefix: Annotated[str, typer.Option(metavar="PATH", help="The path under which a proxy shows the page.")] = "/",
    method: Annotated[
        list[str] | None, typer.Option(metavar="FILE.py:FUNCTION", help="Offer your own method. Repeat for several.")
    ] = None,
) -> None:
    """Start the dashboard."""
    from .server import serve_dashboard

    serve_dashboard(host, port, scheduler, allow_host or [], prefix, method or [])


_COMMANDS: dict[str, Callable[..., None]] = {
    "bound": design.bound,
    "budget": design.budget,
    "run": studies.run,
    "reproduce": studies.reproduce,
    "export": studies.export,
    "inspect": studies.inspect,
    "map": design.coverage_map,
    "rays": design.rays,
    "layout": design.layout,
    "import-plan": drawings.import_plan,
    "simulate": recordings.simulate,
    "locate": recordings.locate,
    "track": tracking.track,
    "score": recordings.score,
    "calibrate": recordings.calibrate,
    "profiles": recordings.profiles,
    "scenario": design.scenario_file,
    "list": studies.names,
}
for _name, _command in _COMMANDS.items():
    app.command(_name, cls=Command)(_command)
app.add_typer(studies.cache, name="cache")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input exits with 2 and one line, and Ctrl-C with 130."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Output that goes to a file, such as a scenario, is UTF-8 whatever the locale.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    told.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", FrugalWarning)
        warnings.showwarning = lambda message, *_, **__: tell_warnings([str(message)])
        try:
            app(arguments, prog_name="frugal")
        except InputError as error:
            tell(f"error: {error}")
            sys.exit(2)
        except MemoryError:
            tell(f"error: out of memory. {USE_LESS}")
            sys.exit(2)
        except SystemExit as stop:
            if stop.code == 130:
                tell("Stopped. Finished chunks are in the cache, so the same command resumes.")
                # Python would wait for the chunks under way, whose results nobody collects.
                os._exit(130)
            raise
