"""The result of importing a drawing."""

from dataclasses import dataclass, field

from ..scenario.schema import Scenario
from ..support.arrays import Floats
from .drawing import Layer


@dataclass(frozen=True, eq=False)
class ImportedPlan:
    """A scenario made from a drawing, and what to check about it. ``charts`` and ``export`` draw it over the drawing.

    Attributes:
        scenario: an ordinary scenario, which needs the drawing no more.
        layers: all of the drawing's layers, each with its ``name``, its ``count`` of shapes, and ``is_wall``, which
            says whether it is taken by default.
        chosen: the material of each layer that was taken.
        units: the units in which the drawing was read.
        size_m: the plan's extent along x and y, over the outsides of its walls.
        notices: sentences on what was left out or assumed.
        warnings: those of the notices that cast doubt on the units.
        origin_m: where the scenario's x = y = 0 lies in the drawing, in metres.
        wall_lines_m, other_lines_m: (n, 2 ends, 2): the lines of the chosen layers and of the others, in the
            scenario's coordinates.
    """

    scenario: Scenario = field(repr=False)
    layers: list[Layer] = field(repr=False)
    chosen: dict[str, str]
    units: str
    size_m: tuple[float, float]
    notices: list[str]
    warnings: list[str] = field(repr=False)
    origin_m: tuple[float, float]
    wall_lines_m: Floats = field(repr=False)
    other_lines_m: Floats = field(repr=False)
