"""The command that makes a scenario of a drawing: import-plan."""

from pathlib import Path
from typing import Annotated

import typer

import frugal

from ..errors import InputError
from ..support.files import read_bytes
from .terminal import print_table, tell, tell_warnings


def import_plan(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.dxf", help="A drawing of one floor.")],
    out: Annotated[Path, typer.Option(metavar="NEW.toml", help="The scenario to write. Its picture goes beside it.")],
    into: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Keep this scenario's BS, UE, panels and radio.")
    ] = None,
    layer: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=MATERIAL]", help="A layer to take. Repeat for several. [default: those of walls]"),
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="m|cm|mm|in|ft", help="The drawing's units. [default: those it states]")
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="S", help="100 for a drawing at the paper scale 1:100.")
    ] = None,
    height_m: Annotated[
        float | None, typer.Option(metavar="H", help="From floor to ceiling. [default: 3, or that of --into]")
    ] = None,
) -> None:
    """Make a scenario of a floor plan in a DXF drawing, and a picture to check it by."""
    from ..drawings.importing import plan_of
    from ..drawings.reading import MAX_DRAWING_BYTES, read_drawing
    from ..report.charts.plan_chart import plan_chart

    if out.suffix.lower() != ".toml":
        raise InputError(f"--out names the scenario to write, so it must end in .toml, and {out.name} does not.")
    scene = frugal.load_scenario(into) if into else None
    drawing = read_drawing(read_bytes(plan, MAX_DRAWING_BYTES))
    names = {one.name for one in drawing.layers}
    asked = dict(_name_and_material(text, names) for text in layer) if layer else None
    chosen: dict[str, str] = {}
    try:
        found = plan_of(drawing, into=scene, layers=asked, units=units, scale=scale, height_m=height_m)
        chosen = found.chosen
    finally:
        # The layers are listed after a refusal too, since the user may have to choose among them.
        lines = [[one.name, f"{one.count:,}", chosen.get(one.name, "")] for one in drawing.layers]
        print_table(["layer", "shapes", "taken as"], lines)
    print(f"\n{plan_chart(found).note}")
    print("\n".join(f"- {notice}" for notice in found.notices if notice not in found.warnings), flush=True)
    tell_warnings(found.warnings)
    frugal.save_scenario(found.scenario if into else found.scenario.replace(name=_title(plan)), out)
    (picture,) = frugal.export(found, out.with_suffix(".png"))
    tell(f"Wrote {out}. Check its walls against the drawing in {picture}")


def _name_and_material(text: str, layers: set[str]) -> tuple[str, str | None]:
    name, equals, material = text.rpartition("=")
    return (name, material) if equals and text not in layers else (text, None)


def _title(plan: Path) -> str:
    return "".join(filter(str.isprintable, plan.stem))[:60].strip() or "Imported plan"
