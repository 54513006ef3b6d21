"""The command that follows a moving UE: track."""

from pathlib import Path
from typing import Annotated, Any

import typer

import frugal

from ..support.files import writable_folder
from .recordings import Datatype, KnownCfo, PhaseVariables, RouteFile, SampleRate, Settle, Start, Variable
from .terminal import Json, Profiles, ScenarioName, print_json, progress_bar, tell, tell_warnings


def track(
    scenario: ScenarioName,
    recording: Annotated[
        Path | None, typer.Argument(help="Samples in any format that locate reads. Without them, walks are simulated.")
    ] = None,
    frame_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="From one frame's start to the next.")
    ] = None,
    smooth: Annotated[bool, typer.Option("--smooth", help="Add a backward pass.")] = False,
    route: RouteFile = None,
    trials: Annotated[int, typer.Option(help="Simulated walks.")] = 1,
    aim: Annotated[
        bool, typer.Option("--aim", help="Simulate beams around each prediction, and the capacity.")
    ] = False,
    profiles: Profiles = None,
    cfo_hz: KnownCfo = None,
    datatype: Datatype = None,
    sample_rate: SampleRate = None,
    settle_s: Settle = 0,
    start: Start = None,
    variable: Variable = None,
    phase_variables: PhaseVariables = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the track and its figures here.")] = None,
    json: Json = False,
) -> None:
    """Follow a moving UE through a recording, or on simulated walks along a route."""
    from ..api.tracking import true_positions
    from ..recordings.options import AUTO, Options
    from ..report.fix_tables import start_found, track_line
    from ..report.walk_files import write_track, write_walks
    from ..report.walk_tables import walk_summary

    scene = frugal.load_scenario(scenario)
    options = Options(datatype, sample_rate, settle_s, start, variable, phase_variables)
    if out:
        writable_folder(out)
    with progress_bar("frames", quiet_if_quick=True) as progress:
        ways: dict[str, Any] = {"frame_s": frame_s, "smooth": smooth, "route": route, "trials": trials, "aim": aim}
        found = frugal.track(
            scene, recording, profiles=profiles, cfo_hz=cfo_hz, progress=progress, **ways, **vars(options)
        )
    if isinstance(found, list):
        if options.start == AUTO:
            tell(start_found(found))
        if json:
            print_json([fix.to_dict() for fix in found])
        elif not out:
            print("\n".join(track_line(number, fix) for number, fix in enumerate(found, 1)))
        tell(f"The tracker has the UE in {sum(fix.reliable for fix in found):,} of {len(found):,} frames.")
    else:
        if json:
            print_json(found.to_dict())
        else:
            print(walk_summary(found))
        tell_warnings(found.warnings)
    if out:
        if isinstance(found, list):
            write_track(found, out, scene, true_positions(scene, recording, options, len(found)))
        else:
            write_walks(found, out)
        tell(f"Wrote {out / 'track.csv'}")
