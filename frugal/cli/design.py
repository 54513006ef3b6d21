"""The commands for designing a scene without trials: bound, budget, rays, map, layout and scenario."""

from pathlib import Path
from typing import Annotated, Any

import typer

import frugal

from ..errors import InputError
from ..support.defaults import DEFAULT_CELLS, DEFAULT_TARGET_M
from ..support.files import writable_folder
from .terminal import (
    Folder,
    Json,
    Profiles,
    ScenarioName,
    print_json,
    print_table,
    progress_bar,
    tell_warnings,
    write_charts,
)

Height = Annotated[float | None, typer.Option(help="The slice's z in metres. [default: the UE's]")]
Cells = Annotated[int, typer.Option(help="Cells along each side.")]
Target = Annotated[float, typer.Option(help="The accuracy that the share of the floor refers to.")]


def bound(scenario: ScenarioName, profiles: Profiles = None, json: Json = False) -> None:
    """Print the Cramer-Rao bounds on position, CFO and angles."""
    from ..model.site import site_of
    from ..report.bound_name import bound_name
    from ..report.design_tables import ANGLES_NOTE, angle_table
    from ..support.text import with_prefix

    scene = frugal.load_scenario(scenario)
    found = frugal.bound(scene, profiles)
    if json:
        print_json(found.to_dict())
        tell_warnings(found.warnings)
        return
    if found.peb_m is None:
        print(f"Position: not identifiable: {found.reason}")
    else:
        print(f"{bound_name(site_of(scene))}: {with_prefix(found.peb_m, 'm')}")
    if found.cfo_crb_hz is not None:
        print(f"CFO bound: {with_prefix(found.cfo_crb_hz, 'Hz')}")
    print_table(*angle_table(found))
    print(ANGLES_NOTE)
    tell_warnings(found.warnings[not found.identifiable :])


def budget(
    scenario: ScenarioName,
    method: Annotated[str, typer.Option(help="With its direct path as in a run.")] = "joint",
    profiles: Profiles = None,
    json: Json = False,
) -> None:
    """Print the position error to expect from a method, split by cause."""
    from ..model.site import site_of
    from ..report.bound_name import bound_name
    from ..report.design_tables import cause_table
    from ..support.text import with_prefix

    scene = frugal.load_scenario(scenario)
    found = frugal.budget(scene, method, profiles=profiles)
    if json:
        print_json(found.to_dict())
        return
    if found.total_m is None or found.parts_m is None:
        print(found.reason)
    else:
        called = bound_name(site_of(scene)).lower()
        against = f" The {called} is {with_prefix(found.peb_m, 'm')}." if found.peb_m else ""
        path = "with" if found.los else "without"
        print(f"Expect {with_prefix(found.total_m, 'm')} from {found.method}, {path} LoS.{against}")
        print_table(*cause_table(found))
    if found.advice:
        print(found.advice)


def rays(scenario: ScenarioName, json: Json = False) -> None:
    """List the direct ray and each ray with one bounce, link by link."""
    found = frugal.rays(frugal.load_scenario(scenario))
    if json:
        print_json([ray.to_dict() for ray in found])
    else:
        lines = [[ray.link, ray.via or "direct", f"{ray.length_m:.4f}", f"{ray.gain_db:.2f}"] for ray in found]
        print_table(["link", "via", "length (m)", "gain (dB)"], lines)


def _figures(found: "frugal.Coverage", target_m: float) -> dict[str, Any]:
    """The figures of a coverage map that ``--json`` prints."""
    from ..support.arrays import finite_or_none

    shares = {"share_under_target": found.share_under(target_m), "unsolved_share": found.unsolved_share}
    return {"height_m": found.height_m, "target_m": target_m, "p90_m": finite_or_none(found.p90_m)} | shares


def coverage_map(
    scenario: ScenarioName,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the map and its data here.")] = None,
    height_m: Height = None,
    cells: Cells = DEFAULT_CELLS,
    target_m: Target = DEFAULT_TARGET_M,
    method: Annotated[
        str | None, typer.Option(help="Map the error to expect from this method, and not the bound.")
    ] = None,
    profiles: Profiles = None,
    json: Json = False,
) -> None:
    """Map the bound, or a method's budget, over a horizontal slice of the room."""
    from ..planning.coverage_map import check_target
    from ..report.charts.map_and_trial_charts import coverage_summary

    scene, target_m = frugal.load_scenario(scenario), check_target(target_m)
    if out:
        writable_folder(out)
    found = frugal.coverage(scene, height_m, cells, method=method, profiles=profiles)
    if json:
        print_json(_figures(found, target_m))
    else:
        print(coverage_summary(found, target_m))
    if out:
        write_charts(out, frugal.charts(found, target_m=target_m))


def layout(
    scenario: ScenarioName,
    out: Folder,
    panels: Annotated[int | None, typer.Option(help="How many to place. [default: the scenario's]")] = None,
    height_m: Height = None,
    cells: Cells = DEFAULT_CELLS,
    target_m: Target = DEFAULT_TARGET_M,
    share: Annotated[
        float | None, typer.Option(help="Place the fewest panels that reach the target over this share of the floor.")
    ] = None,
    json: Json = False,
) -> None:
    """Suggest where on the walls to put the panels, and write that scenario with both maps."""
    from ..planning.coverage_map import check_target
    from ..report.charts.map_and_trial_charts import coverage_summary
    from ..report.result_tables import pose_table

    scene, target_m = frugal.load_scenario(scenario), check_target(target_m)
    if share is not None and panels is not None:
        raise InputError("--share finds the number of panels, so leave out --panels.")
    writable_folder(out)
    with progress_bar("steps") as progress:
        if share is None:
            found = frugal.suggest_layout(scene, panels, height_m, cells, progress=progress)
        else:
            found = frugal.fewest_panels(scene, target_m, share, height_m, cells, progress=progress)
    frugal.save_scenario(found.scenario, out / "scenario.toml")
    if json:
        figures = {"before": _figures(found.before, target_m), "after": _figures(found.after, target_m)}
        print_json(figures | {"panels": len(found.scenario.ris), "warnings": found.warnings})
    else:
        print(f"Before: {coverage_summary(found.before, target_m)}\nAfter: {coverage_summary(found.after, target_m)}")
        print_table(*pose_table(found.scenario))
    tell_warnings(found.warnings)
    write_charts(out, frugal.charts(found, target_m=target_m))


def scenario_file(
    scenario: ScenarioName,
    link: Annotated[bool, typer.Option("--link", help="Print a link to a dashboard at the default address.")] = False,
) -> None:
    """Print a preset, file or link as clean TOML, to start your own from."""
    from ..errors import InputError
    from ..scenario.link_fragment import MAX_LETTERS, PREFIX
    from ..scenario.toml_file import to_link, to_toml

    scene = frugal.load_scenario(scenario)
    if link and len(to_link(scene)) > len(PREFIX) + MAX_LETTERS:
        raise InputError("the scenario is too large for a link. Leave out --link, and share the file.")
    print(f"http://127.0.0.1:8050/{to_link(scene)}" if link else to_toml(scene).rstrip())
