"""From a ``Drawing`` to a scenario: choose the layers and the units, find the walls, and put a room around them."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..scenario.floor_plan import MAX_OBSTACLES, Block, Wall
from ..scenario.materials import MATERIALS
from ..scenario.schema import Scenario
from ..scenario.sections import SPEED_OF_LIGHT
from ..scenario.value_checks import number
from ..support.arrays import Floats
from ..support.text import metres_text
from .drawing import METRES_PER_UNIT, Drawing, UnclearUnits
from .imported_plan import ImportedPlan
from .layer_choice import choose_layers
from .layer_names import says_pillar
from .reading import check_extra
from .surroundings import DEFAULT_RADIO, heights_for, into_scenario, new_scenario, origin_for, room_around
from .wall_materials import acting_thickness, material_notices

if TYPE_CHECKING:
    from .pillars import Pillar
    from .wall_finding import Found

__all__ = ["ImportedPlan", "UnclearUnits", "plan_of"]

#: Straight pieces on the chosen layers.
MAX_WALL_PIECES = 50_000
#: No doorway is wider than this, so a strip without walls that is wider lies between two plans.
_WIDEST_STRIP_M = 4.0


def plan_of(
    drawing: Drawing,
    *,
    into: Scenario | None = None,
    layers: Mapping[str, str | None] | None = None,
    units: str | None = None,
    scale: float | None = None,
    height_m: float | None = None,
) -> ImportedPlan:
    """Make a scenario of a drawing. ``frugal.import_plan`` describes the arguments.

    Raises:
        UnclearUnits: no units are given, and the drawing does not settle them.
        InputError: the chosen layers give no walls, or too many.
    """
    check_extra()
    from .node_placement import placed_nodes
    from .segments import Segments
    from .units import choose_units
    from .wall_finding import find_walls

    scale = 1.0 if scale is None else number(scale, 1e-6, 1e6, "scale")
    floor_z, ceiling_z = heights_for(into, None if height_m is None else number(height_m, 1, 100, "height_m"))
    wavelength = into.radio.wavelength if into else SPEED_OF_LIGHT / DEFAULT_RADIO["carrier_hz"]
    chosen, layer_notices = choose_layers(drawing, layers, wavelength)
    # A wall that two layers draw takes the material that comes first, whatever the order in which they were named.
    names = sorted(chosen, key=lambda name: (list(MATERIALS).index(chosen[name]), name))
    pieces = np.concatenate([drawing.pieces[name] for name in names])
    _check_pieces(pieces)
    units, unit_notices = choose_units(pieces, drawing.stated_units, units, scale)
    factor = METRES_PER_UNIT[units] * scale

    # The walls are found near the origin, where a map's large coordinates cost no digits.
    corner = (pieces.min(axis=(0, 1)) * factor).round()
    layer = np.repeat(np.arange(len(names)), [len(drawing.pieces[name]) for name in names])
    found = find_walls(
        Segments(pieces * factor - corner, np.zeros(len(pieces)), layer),
        [index for index, name in enumerate(names) if says_pillar(name)],
    )
    size_m = np.ptp(pieces.reshape(-1, 2), axis=0) * factor
    _check_found(found, f"{size_m[0]:.4g} x {size_m[1]:.4g} m in {units}")
    footprints = [np.array(pillar.footprint.exterior.coords) for pillar in found.pillars]
    floor = room_around(np.concatenate([found.walls.ends.reshape(-1, 2), *footprints])) + corner
    origin = origin_for(floor, into)

    centre_lines = found.walls.with_ends((found.walls.ends + (corner - origin)).round(6) + 0.0)
    pillars = [pillar._replace(centre=pillar.centre + (corner - origin)) for pillar in found.pillars]
    materials = [chosen[names[index]] for index in centre_lines.layer]
    walls = [
        Wall(from_m=start, to_m=end, material=material, thickness_m=acting_thickness(material, drawn))
        for (start, end), material, drawn in zip(
            centre_lines.ends.tolist(), materials, centre_lines.thickness, strict=True
        )
    ]
    blocks = [_block(pillar, chosen[names[pillar.layer]], floor_z, ceiling_z) for pillar in pillars]
    box = np.column_stack([(floor - origin).round(6) + 0.0, [floor_z, ceiling_z]])
    if into:
        scenario, scene_notices = into_scenario(walls, blocks, box, into)
    else:
        shapes = np.array([pillar.footprint for pillar in pillars], object)
        nodes = placed_nodes(centre_lines, shapes, box[0, :2], box[1, :2], ceiling_z)
        scenario, scene_notices = new_scenario(walls, blocks, box, nodes)

    notices = [*unit_notices, *drawing.notices, *layer_notices, *_geometry_notices(found, origin)]
    notices += material_notices(walls, centre_lines.thickness.tolist(), wavelength) + scene_notices
    notices.append("The room is the box around the plan, so maps count any place outdoors in that box as floor.")
    others = np.concatenate([pieces[:0], *(part for name, part in drawing.pieces.items() if name not in chosen)])
    return ImportedPlan(
        scenario,
        drawing.layers,
        chosen,
        units,
        (round(float(size_m[0]), 3), round(float(size_m[1]), 3)),
        notices,
        unit_notices,
        (float(origin[0]), float(origin[1])),
        pieces * factor - origin,
        others * factor - origin,
    )


def _check_pieces(pieces: Floats) -> None:
    if len(pieces) > MAX_WALL_PIECES:
        raise InputError(
            f"the chosen layers have {len(pieces):,} line pieces, and the limit is {MAX_WALL_PIECES:,}. "
            "Choose fewer layers, or save only one floor."
        )
    if not np.ptp(pieces, axis=1).any():
        raise InputError("the chosen layers have no walls: seen from above, their lines have no length.")


def _check_found(found: "Found", size: str) -> None:
    count = len(found.walls) + len(found.pillars)
    if not count:
        raise InputError(f"the chosen layers, which span {size}, have no walls. Check the layers and the units.")
    if count > MAX_OBSTACLES:
        raise InputError(
            f"the chosen layers, which span {size}, give {count:,} walls and blocks, and the limit is "
            f"{MAX_OBSTACLES:,}. Choose fewer layers, or save only a part of the floor."
        )


def _block(pillar: "Pillar", material: str, floor_z: float, ceiling_z: float) -> Block:
    quarters, yaw_deg = divmod(round(math.degrees(math.atan2(pillar.axis[1], pillar.axis[0])), 2), 90)
    length, width = (pillar.sides[::-1] if quarters % 2 else pillar.sides).round(4).tolist()
    x, y = (pillar.centre.round(4) + 0.0).tolist()
    return Block(
        position_m=(x, y, (floor_z + ceiling_z) / 2),
        size_m=(length, width, ceiling_z - floor_z),
        yaw_deg=round(yaw_deg, 2),
        material=material,
    )


def _widest_empty_strip(ends: Floats) -> float:
    """The longest stretch of x or of y, m, that none of the walls (n, 2 ends, 2) reaches into."""
    starts, stops = np.sort(ends.min(axis=1), axis=0), np.sort(ends.max(axis=1), axis=0)
    return float((starts[1:] - stops[:-1]).max(initial=0))


def _geometry_notices(found: "Found", origin: Floats) -> list[str]:
    notices = []
    if len(found.left_out):
        notices.append(
            f"Left out: short lines that belong to no wall ({len(found.left_out):,}), "
            f"{found.left_out.lengths.sum():.2f} m in all."
        )
    if len(found.outdoors):
        notices.append(
            f"Left out: single lines that face outdoors, {found.outdoors.lengths.sum():.1f} m in all. Among walls with "
            "two faces they are mostly the edges of a porch or a terrace. To keep them, give them a layer of their own."
        )
    if found.doors:
        notices.append(f"Left out: the symbols of doors ({found.doors:,}), so that their doorways are open.")
    if rounded := sum(pillar.is_round for pillar in found.pillars):
        notices.append(f"Round pillars ({rounded:,}) become square blocks of the same area.")
    if (strip := _widest_empty_strip(found.walls.ends)) > _WIDEST_STRIP_M:
        notices.append(
            f"An empty strip of {strip:.0f} m divides the plan. The drawing may show several floors, or stray lines."
        )
    if origin.any():
        x, y = map(metres_text, origin)
        notices.append(f"The origin is moved: the scenario's (0, 0) is at ({x}, {y}) m in the drawing.")
    return notices
