"""Which layers of a drawing are taken, with which materials, and the notices on all that is not taken."""

from collections import Counter
from collections.abc import Mapping

from ..errors import InputError, nearest, shown, unknown
from ..scenario.materials import MATERIALS
from .drawing import Drawing
from .layer_names import says_pillar, says_wall
from .wall_materials import default_material

_LISTED = 30


def _listing(drawing: Drawing) -> str:
    largest = sorted((layer for layer in drawing.layers if layer.count), key=lambda layer: -layer.count)
    more = f", and {len(largest) - _LISTED} more" if len(largest) > _LISTED else ""
    return ", ".join(f"{layer.name} ({layer.count:,})" for layer in largest[:_LISTED]) + more


def _full_name(drawing: Drawing, name: str) -> str:
    """The layer that a user means, who may ignore its case and the prefix of an external drawing."""
    wanted = name.strip().lower()
    found = [known for known in drawing.pieces if known.lower() == wanted]
    found = found or [known for known in drawing.pieces if known.lower().endswith((f"${wanted}", f"|{wanted}"))]
    if len(found) > 1:
        raise InputError(f"{shown(name)} may be any of {', '.join(found)}. Give the whole name.", "layers")
    if not found:
        hint = f"Did you mean '{nearest(name, drawing.pieces)}'? The layers are: {_listing(drawing)}."
        raise InputError(f"the drawing has no lines on a layer {shown(name)}. {hint}", "layers")
    return found[0]


def choose_layers(
    drawing: Drawing, asked: Mapping[str, str | None] | None, wavelength: float
) -> tuple[dict[str, str], list[str]]:
    """The material of each layer to take, and notices on that choice."""
    if not drawing.pieces:
        raise InputError(" ".join(["the drawing has no walls: its model space holds no lines.", *drawing.notices]))
    if asked is None:
        asked = {layer.name: None for layer in drawing.layers if layer.is_wall}
        if not asked:
            raise InputError(f"no layer's name says that it holds walls. Choose from: {_listing(drawing)}.", "layers")
    if not asked:
        raise InputError(f"choose at least one layer from: {_listing(drawing)}.", "layers")
    chosen, notices = {}, []
    for name, given in asked.items():
        layer = _full_name(drawing, str(name))
        chosen[layer] = default_material(layer, wavelength) if given is None else str(given).strip().lower()
        if chosen[layer] not in MATERIALS:
            raise unknown("material", str(given), MATERIALS, "layers")
        if given is None:
            others = "" if says_pillar(layer) else " If it is not, give the material: for stud walls, plasterboard."
            notices.append(f"The layer {layer} is assumed to be {chosen[layer]}.{others}")
    return chosen, notices + _left_out(drawing, chosen)


def _left_out(drawing: Drawing, chosen: Mapping[str, str]) -> list[str]:
    notices = []
    if others := [layer for layer in drawing.layers if layer.count and layer.name not in chosen]:
        shapes = sum(layer.count for layer in others)
        notices.append(
            f"Left out: the other layers ({len(others):,}), with their shapes ({shapes:,}). "
            "Doors and windows on them are open gaps."
        )
    if named := [layer.name for layer in others if says_wall(layer.name)]:
        notices.append(f"Left out, although the name speaks of walls or pillars: {', '.join(named)}.")
    unread: Counter[str] = Counter()
    for (layer, kind), count in drawing.unread.items():
        if layer in chosen:
            unread[kind] += count
    if unread:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in unread.most_common())
        notices.append(f"Left out of the chosen layers, since they are no lines: {kinds}.")
    return notices
