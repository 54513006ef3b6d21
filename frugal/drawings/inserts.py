"""Putting a drawing's blocks in place, with their turns, scales and arrays, within limits that stop a block bomb."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ezdxf.math import Vec3

from ..errors import InputError, shown
from ..support.arrays import Floats
from .entities import pieces_of

MAX_NESTING = 16
#: Straight pieces on all layers, with every block in place and every curve cut into chords.
MAX_PIECES = 1_000_000
#: In a block, what lies on this layer takes the layer of the block's reference.
_INHERITING = "0"


@dataclass
class Contents:
    """What a block or the whole drawing holds, layer by layer. ``drawing.Drawing`` describes the fields."""

    pieces: defaultdict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    counts: Counter[str] = field(default_factory=Counter)
    unread: Counter[tuple[str, str]] = field(default_factory=Counter)
    size: int = 0
    nesting: int = 0

    def make_room(self, pieces: int) -> None:
        self.size += pieces
        if self.size > MAX_PIECES:
            raise InputError(
                f"with its blocks in place, the drawing has more than {MAX_PIECES:,} line pieces, which is the limit. "
                "Save only the walls of one floor."
            )


def _layer_of_unknown(entity: Any) -> str:
    """The layer of an object that ezdxf does not know, such as a wall of AutoCAD Architecture."""
    return entity.graphic_properties().get("layer", "0") if hasattr(entity, "graphic_properties") else "0"


class BlockReader:
    """Reads each block of a document once, however often it is used.

    Attributes:
        missing, clipped: the names of the blocks that the file does not hold, and of those that it shows only in part.
    """

    def __init__(self, document: Any) -> None:
        self._document = document
        self._known: dict[str, Contents] = {}
        # Layer names are the same in upper and lower case.
        self._spellings = {layer.dxf.name.lower(): layer.dxf.name for layer in document.layers}
        self.missing: set[str] = set()
        self.clipped: set[str] = set()

    def contents(self, entities: Iterable[Any], within: tuple[str, ...] = ()) -> Contents:
        """What these entities hold. ``within`` names the blocks around them."""
        found = Contents()
        for entity in entities:
            known = entity.dxf.is_supported("layer")
            name = entity.dxf.layer if known else _layer_of_unknown(entity)
            layer = self._spellings.setdefault(name.lower(), name)
            if known and entity.dxf.get("invisible"):
                continue
            if entity.dxftype() == "INSERT":
                self._insert(entity, layer, found, within)
            elif len(pieces := pieces_of(entity)):
                found.make_room(len(pieces))
                found.pieces[layer].append(pieces)
                found.counts[layer] += 1
            else:
                found.unread[layer, entity.dxftype()] += 1
        for layer, parts in found.pieces.items():
            found.pieces[layer] = [np.concatenate(parts)]
        return found

    def _block(self, name: str, within: tuple[str, ...]) -> Contents:
        key = name.lower()
        if key in within:
            raise InputError(f"the drawing is damaged: its block {shown(name)} contains itself.")
        if key not in self._known and len(within) < MAX_NESTING:
            block = self._document.blocks.get(name)
            if block is None or (block.block.is_xref and not len(block)):
                self.missing.add(name)
            self._known[key] = self.contents(block or (), (*within, key))
        if key not in self._known or len(within) + self._known[key].nesting >= MAX_NESTING:
            raise InputError(
                f"the drawing's blocks are nested more than {MAX_NESTING} deep, which is the limit. "
                "Explode them in the CAD program."
            )
        return self._known[key]

    def _insert(self, insert: Any, layer: str, found: Contents, within: tuple[str, ...]) -> None:
        dxf = insert.dxf
        block = self._block(dxf.get("name", ""), within)
        if insert.has_extension_dict and "ACAD_FILTER" in insert.get_extension_dict():
            self.clipped.add(dxf.name)
        columns = max(1, dxf.column_count) if dxf.column_spacing else 1
        rows = max(1, dxf.row_count) if dxf.row_spacing else 1
        found.make_room(block.size * columns * rows)
        found.nesting = max(found.nesting, block.nesting + 1)
        for (own, kind), count in block.unread.items():
            found.unread[layer if own == _INHERITING else own, kind] += count * columns * rows
        if not block.size:
            return
        # An array's grid turns with the block, but is not scaled with it.
        steps = Vec3(dxf.column_spacing, 0), Vec3(0, dxf.row_spacing)
        grid = np.array([insert.ocs().to_wcs(step.rotate_deg(dxf.rotation)).xyz for step in steps])
        matrix = np.array(list(insert.matrix44().rows()))
        places = matrix[3, :3] + np.indices((columns, rows)).reshape(2, -1).T @ grid
        for own, (pieces,) in block.pieces.items():
            target = layer if own == _INHERITING else own
            found.pieces[target].append((pieces @ matrix[:3, :3] + places[:, None, None]).reshape(-1, 2, 3))
            found.counts[target] += block.counts[own] * len(places)
