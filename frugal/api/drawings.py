"""The public function that makes a scenario of a drawing."""

from collections.abc import Mapping, Sequence

from ..drawings.imported_plan import ImportedPlan
from ..drawings.importing import plan_of
from ..drawings.reading import MAX_DRAWING_BYTES, read_drawing
from ..errors import warn
from ..scenario.schema import Scenario
from ..support.files import PathLike, read_bytes
from .checks import expect_scenario


def import_plan(
    path: PathLike,
    *,
    into: Scenario | None = None,
    layers: Mapping[str, str | None] | Sequence[str] | None = None,
    units: str | None = None,
    scale: float | None = None,
    height_m: float | None = None,
) -> ImportedPlan:
    """Make a scenario of a floor plan in a DXF file. It needs the extra ``cad``.

    Read the result's ``notices``, and look at the picture that ``export`` draws of it.

    Args:
        path: the DXF file.
        into: a scenario whose nodes and radio are kept. Without it they are chosen so that the result runs at once.
        layers: the layers to take, each with its material or None, or just their names. By default they are those
            whose names say wall or pillar.
        units: "m", "cm", "mm", "in" or "ft". By default they are the drawing's own, if those are plausible.
        scale: the building's size over the drawing's, such as 100 for a drawing at the paper scale 1:100.
        height_m: from floor to ceiling. By default it is 3 m, or that of the room of ``into``.

    Raises:
        InputError: the file cannot be used, or its units are unclear. In that case ``likely`` lists those that fit.
    """
    if into is not None:
        expect_scenario(into)
    if layers is not None and not isinstance(layers, Mapping):
        layers = dict.fromkeys([layers] if isinstance(layers, str) else layers)
    drawing = read_drawing(read_bytes(path, MAX_DRAWING_BYTES))
    imported = plan_of(drawing, into=into, layers=layers, units=units, scale=scale, height_m=height_m)
    for warning in imported.warnings:
        warn(warning)
    return imported
