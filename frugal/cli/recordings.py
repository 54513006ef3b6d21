"""Commands that write and read recordings."""

from pathlib import Path
from typing import Annotated

import typer

from .. import api
from ..files import writable_folder, write_atomically
from ..recordings import writing
from ..recordings.recording import Recording
from ..report.tables import fix_lines
from ..scenario.file import load_scenario
from ..studies.study import Study
from .design import Profiles
from .studies import Threshold
from .terminal import Json, ScenarioName, print_json, tell, tell_warnings


def simulate(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .npz or .mat file.")],
    trials: Annotated[int, typer.Option(help="Frames.")] = 1,
) -> None:
    """Write a simulated recording, with its profiles."""
    scene = load_scenario(scenario)
    writing.check_suffix(out.name)
    writable_folder(out.parent)
    api.save_recording(writing.simulate(scene, trials), out)
    tell_warnings(api.bound(scene).warnings)
    tell(f"Wrote {out}")


def locate(
    scenario: ScenarioName,
    recording: Annotated[Path, typer.Argument(help="Samples in .npz, .mat, CSV or SigMF.")],
    method: Annotated[str, typer.Option(help="Uncoded profiles need joint.")] = "glrt-ml",
    profiles: Profiles = None,
    cfo_hz: Annotated[
        float | None, typer.Option(metavar="KNOWN", help="A known CFO: 0 with a shared oscillator.")
    ] = None,
    false_alarm: Annotated[float, typer.Option(help="The LoS test's false-alarm rate.")] = Study.false_alarm,
    threshold: Threshold = None,
    json: Json = False,
) -> None:
    """Locate the UE in each frame of a recording."""
    scene = load_scenario(scenario)
    fixes = api.locate(
        scene, recording, method, profiles=profiles, cfo_hz=cfo_hz, false_alarm=false_alarm, threshold=threshold
    )
    if json:
        print_json([fix.to_dict() for fix in fixes])
        return
    for number, fix in enumerate(fixes, 1):
        print("\n  ".join(fix_lines(number, fix)))


def profiles(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .npz, .mat or .csv file.")],
    per_pilot: Annotated[bool, typer.Option("--per-pilot", help="Apply the Hadamard code. CSV always does.")] = False,
) -> None:
    """Write the panels' phase profiles, to load into hardware."""
    scene = load_scenario(scenario)
    if writing.check_suffix(out.name, (".npz", ".mat", ".csv")) == ".csv":
        write_atomically(out, writing.profile_table(scene))
    else:
        api.save_recording(Recording(None, writing.profiles(scene, per_pilot=per_pilot)), out)
    tell(f"Wrote {out}")
