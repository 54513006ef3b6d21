"""The commands that write and read recordings: simulate, locate, calibrate, profiles and score."""

from pathlib import Path
from typing import Annotated, Any

import typer

import frugal

from ..support.defaults import DEFAULT_FALSE_ALARM
from ..support.files import writable_folder, write_atomically, write_folder
from .studies import Places, Threshold
from .terminal import Json, Profiles, ScenarioName, print_json, print_table, progress_bar, tell, tell_warnings

Samples = Annotated[
    Path, typer.Argument(help="Samples: .npz, .npy, .mat, HDF5, CSV, SigMF, WAV, Touchstone or raw I/Q.")
]
KnownCfo = Annotated[float | None, typer.Option(metavar="KNOWN", help="A known CFO: 0 with a shared oscillator.")]
Datatype = Annotated[str | None, typer.Option(metavar="TYPE", help="Of a raw I/Q file, such as ci16_le or cf32_le.")]
SampleRate = Annotated[
    float | None, typer.Option(metavar="HZ", help="In place of the file's own. Else a sample is a pilot.")
]
Settle = Annotated[float, typer.Option(metavar="SECONDS", help="Dropped from the start of each pilot.")]
Start = Annotated[str | None, typer.Option(metavar="N|auto", help="The sample, from 0, at which a frame begins.")]
Variable = Annotated[str | None, typer.Option(metavar="NAME", help="The samples' name, such as capture.rx or S12.")]
PhaseVariables = Annotated[
    str | None, typer.Option(metavar="NAMES", help="Each panel's phases, such as Phi1,Phi2, or their stem Phi.")
]
RouteFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of time, x, y and z, in place of the scenario's route.")
]


def simulate(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .npz or .mat file.")],
    trials: Annotated[int, typer.Option(help="Frames.")] = 1,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A frame at each of these points, to try calibrate.")
    ] = None,
    places: Places = None,
    route: RouteFile = None,
    frame_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="From one frame's start to the next along the route.")
    ] = None,
    rng: Annotated[
        int | None, typer.Option(metavar="SEED", help="Other noise and places, under the same profiles.")
    ] = None,
    profiles: Profiles = None,
) -> None:
    """Write a simulated recording, with its profiles. With --places, --points or a route it holds the truth too."""
    from ..recordings.writing import check_suffix

    scene = frugal.load_scenario(scenario)
    check_suffix(out.name)
    writable_folder(out.parent)
    with progress_bar("frames", quiet_if_quick=True) as progress:
        where: dict[str, Any] = {"points": points, "places": places, "route": route, "frame_s": frame_s}
        recording = frugal.simulate(scene, trials, rng=rng, profiles=profiles, progress=progress, **where)
    frugal.save_recording(recording, out)
    if recording.true_position_m is None:
        tell_warnings(frugal.bound(scene, profiles).warnings)
    tell(f"Wrote {out}")


def locate(
    scenario: ScenarioName,
    recording: Samples,
    method: Annotated[
        str, typer.Option(help="A name, or your own as FILE.py:FUNCTION. Uncoded profiles need joint.")
    ] = "glrt-ml",
    profiles: Profiles = None,
    cfo_hz: KnownCfo = None,
    false_alarm: Annotated[float, typer.Option(help="The LoS test's false-alarm rate.")] = DEFAULT_FALSE_ALARM,
    threshold: Threshold = None,
    datatype: Datatype = None,
    sample_rate: SampleRate = None,
    settle_s: Settle = 0,
    start: Start = None,
    variable: Variable = None,
    phase_variables: PhaseVariables = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fixes to a .csv or .json file.")] = None,
    json: Json = False,
) -> None:
    """Locate the UE in each frame of a recording."""
    from ..recordings import writing
    from ..recordings.options import AUTO, Options
    from ..report.fix_tables import FIX_FORMATS, fix_lines, start_found

    scene = frugal.load_scenario(scenario)
    options = Options(datatype, sample_rate, settle_s, start, variable, phase_variables)
    if out:
        writing.check_suffix(out.name, FIX_FORMATS)
        writable_folder(out.parent)
    with progress_bar("frames", quiet_if_quick=True) as progress:
        tests: dict[str, Any] = {"cfo_hz": cfo_hz, "false_alarm": false_alarm, "threshold": threshold}
        fixes = frugal.locate(scene, recording, method, profiles=profiles, progress=progress, **tests, **vars(options))
    if options.start == AUTO:
        tell(start_found(fixes))
    if out:
        frugal.export(fixes, out)
        tell(f"Wrote {out}: {sum(fix.reliable for fix in fixes):,} of {len(fixes):,} frames are reliable.")
    if json:
        print_json([fix.to_dict() for fix in fixes])
    elif not out:
        for number, fix in enumerate(fixes, 1):
            print("\n  ".join(fix_lines(number, fix)))


def calibrate(
    scenario: ScenarioName,
    recording: Samples,
    points: Annotated[Path, typer.Option(metavar="FILE", help="A CSV with x,y,z in metres, a row for each frame.")],
    out: Annotated[Path, typer.Option(metavar="NEW.toml", help="The scenario to write.")],
    method: Annotated[str, typer.Option(help="Finds each panel's direction in a frame.")] = "robust",
    profiles: Profiles = None,
    cfo_hz: KnownCfo = None,
    datatype: Datatype = None,
    sample_rate: SampleRate = None,
    settle_s: Settle = 0,
    start: Start = None,
    variable: Variable = None,
    phase_variables: PhaseVariables = None,
    json: Json = False,
) -> None:
    """Correct the panels' poses from frames taken at known points."""
    from ..recordings.options import Options
    from ..report.result_tables import correction_table

    options = Options(datatype, sample_rate, settle_s, start, variable, phase_variables)
    found = frugal.calibrate(
        frugal.load_scenario(scenario), recording, points, method, profiles=profiles, cfo_hz=cfo_hz, **vars(options)
    )
    frugal.save_scenario(found.scenario, out)
    if json:
        print_json(found.to_dict())
    else:
        print_table(*correction_table(found))
        tell(found.offset_note)
    tell_warnings(found.warnings)
    tell(f"Wrote {out}")


def profiles(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .npz, .mat or .csv file.")],
    per_pilot: Annotated[bool, typer.Option("--per-pilot", help="Apply the Hadamard code. CSV always does.")] = False,
) -> None:
    """Write the panels' phase profiles, to load into hardware."""
    from ..recordings import writing

    scene = frugal.load_scenario(scenario)
    if writing.check_suffix(out.name, (".npz", ".mat", ".csv")) == ".csv":
        write_atomically(out, writing.profile_table(scene))
    else:
        frugal.save_recording(frugal.Recording(None, writing.profiles(scene, per_pilot=per_pilot)), out)
    tell(f"Wrote {out}")


def score(
    scenario: ScenarioName,
    recording: Annotated[
        Path, typer.Argument(metavar="SET", help="Frames with true_position_m, as simulate --places writes.")
    ],
    estimates: Annotated[Path, typer.Argument(help="x, y and z for each frame: CSV, .npy, .npz, .mat, HDF5 or JSON.")],
    method: Annotated[
        list[str] | None, typer.Option(help="A method to run on the same frames. Repeat for several.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results and their figures here.")] = None,
    json: Json = False,
) -> None:
    """Judge estimates that were made elsewhere against a labelled recording."""
    from ..report.charts.floor_charts import unsolvable_note
    from ..report.charts.overlaid_runs import Layer
    from ..report.export_files import data_files, report_files
    from ..report.result_tables import summary

    scene = frugal.load_scenario(scenario)
    if out:
        writable_folder(out)
    with progress_bar("frames", quiet_if_quick=True) as progress:
        results = frugal.score(scene, recording, estimates, method or (), progress=progress)
    if json:
        print_json(results.rows[0] | ({"methods": results.rows[1:]} if method else {}))
    else:
        print_table(*summary(results))
    tell(unsolvable_note(results.rows[:1]))
    tell_warnings(results.warnings)
    if out:
        write_folder(out, data_files(results) | report_files([Layer(results)]))
        tell(f"Wrote {out / 'results.csv'}")
