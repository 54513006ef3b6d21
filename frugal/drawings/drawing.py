"""What is kept of a DXF file: the straight pieces on each layer, seen from above, and its units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..errors import InputError
from ..support.arrays import Floats

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "in": "inches", "ft": "feet"}


class UnclearUnits(InputError):
    """The drawing's units are missing or implausible. ``likely`` names the plausible ones, the best first."""

    def __init__(self, problem: str, likely: Sequence[str] = ()) -> None:
        super().__init__(problem)
        self.likely = list(likely)

    def __reduce__(self) -> tuple[Any, ...]:
        return UnclearUnits, (self.problem, self.likely)


class Layer(NamedTuple):
    """A layer's name, how many lines, arcs and other shapes lie on it, and whether it is taken by default."""

    name: str
    count: int  # type: ignore[assignment]
    is_wall: bool


@dataclass(frozen=True, eq=False)
class Drawing:
    """A drawing with its blocks put in place and its curves cut into chords.

    Attributes:
        layers: all layers that hold anything, in alphabetical order.
        stated_units: the units that the file claims, such as "mm", or None. The claim is often wrong.
        pieces: for each layer, its straight pieces (n, 2 ends, 2), in the drawing's units.
        unread: how many things of each kind, such as "TEXT", each layer holds that give no pieces.
        notices: sentences on what could not be read.
    """

    layers: list[Layer]
    stated_units: str | None
    pieces: Mapping[str, Floats]
    unread: Mapping[tuple[str, str], int]
    notices: tuple[str, ...] = ()
