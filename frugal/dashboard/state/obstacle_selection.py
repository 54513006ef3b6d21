"""Select several walls and blocks at once, by a group of the list, one by one or by a box, and edit them together.

They are known by their *indices*, which count from 0 through the scenario's walls and then on through its blocks.
"""

import functools
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, shown
from ...report.floor_plan_outlines import outlines_of
from ...scenario.floor_plan import Block, Wall
from ...scenario.value_checks import number, several
from .tab_state import State

#: Walls of more kinds than this are grouped by their material alone.
_MOST_GROUPS = 12


class Group(NamedTuple):
    """The walls or the blocks of one material. Walls also have a least and a greatest thickness in m."""

    kind: str
    material: str
    thickness_m: tuple[float, ...]
    indices: tuple[int, ...]


@functools.lru_cache(maxsize=8)
def groups_of(walls: tuple[Wall, ...], blocks: tuple[Block, ...]) -> dict[str, Group]:
    """The groups by their names, such as "walls-glass-12" for 12 mm. Walls come first, and the largest group first."""
    names = [f"walls-{wall.material}-{1000 * wall.thickness_m:.0f}" for wall in walls]
    if len(set(names)) > _MOST_GROUPS:
        names = [f"walls-{wall.material}" for wall in walls]
    members: dict[str, list[int]] = {}
    for index, name in enumerate(names + [f"blocks-{block.material}" for block in blocks]):
        members.setdefault(name, []).append(index)
    groups = {}
    for name, indices in sorted(members.items(), key=lambda item: (item[1][0] >= len(walls), -len(item[1]))):
        thick = [walls[index].thickness_m for index in indices if index < len(walls)]
        span = (min(thick), max(thick)) if thick else ()
        groups[name] = Group("wall" if thick else "block", name.split("-")[1], span, tuple(indices))
    return groups


def select_named(state: State, name: Any, *, adding: bool) -> State:
    """Select a group, or one wall or block. When ``adding``, it joins the selection, or leaves it if it is in it."""
    group = groups_of(state.scenario.wall, state.scenario.block).get(str(name))
    named = set(group.indices if group else state.selecting(name).selected_indices)
    if not named:
        raise InputError(f"the scene has no walls or blocks called {shown(name)}.")
    before = set(state.selected_indices if adding else ())
    return state.selecting_several(before - named if named <= before else before | named)


def select_in_box(state: State, corners: Any) -> State:
    """Add to the selection the walls and blocks that lie wholly in the box between two corners [x, y] in metres."""
    box = np.array(several(corners, 2, lambda point: several(point, 2, lambda x: number(x, -1e8, 1e8))))
    places = outlines_of(state.scenario).tops[..., :2]
    inside = np.flatnonzero(np.all((box.min(axis=0) <= places) & (places <= box.max(axis=0)), axis=(1, 2)))
    if not len(inside):
        return state.telling("No wall or block lies wholly in that box.")
    return state.selecting_several({*state.selected_indices, *inside.tolist()})


def selected_of(state: State, kind: str) -> Collection[int]:
    """The indices from 0, in the scenario's own list of this kind, of the selected walls or blocks."""
    walls = len(state.scenario.wall)
    if kind == "wall":
        return {index for index in state.selected_indices if index < walls}
    return {index - walls for index in state.selected_indices if index >= walls}


def shared_value(state: State, kinds: Collection[str], key: str) -> Any:
    """The value of a key that all selected obstacles of these kinds have, or None if they differ."""
    values = {getattr(getattr(state.scenario, kind)[n], key) for kind in kinds for n in selected_of(state, kind)}
    return values.pop() if len(values) == 1 else None


def with_shared_value(state: State, kinds: Collection[str], key: str, value: Any) -> State:
    """The state in which all selected obstacles of these kinds have this value. None leaves each as it is."""
    if not state.selected_indices:
        raise InputError("select some walls or blocks first.")
    lists = {}
    for kind in kinds:
        if value is not None and (chosen := selected_of(state, kind)):
            listed = enumerate(getattr(state.scenario, kind))
            lists[kind] = [vars(one) | {key: value} if index in chosen else one for index, one in listed]
    return state.changed(**lists)


def remove_several(state: State) -> State:
    chosen = {kind: selected_of(state, kind) for kind in ("wall", "block")}
    rest = {
        kind: [one for index, one in enumerate(getattr(state.scenario, kind)) if index not in gone]
        for kind, gone in chosen.items()
    }
    return state.changed(**rest).telling(f"Removed {selection_text(state)}. Undo brings them back.")


def counted(count: int, kind: str) -> str:
    return f"{count:,} {kind}{'s' * (count != 1)}"


def selection_text(state: State) -> str:
    """Such as "12 walls and 1 block"."""
    counts = {kind: len(selected_of(state, kind)) for kind in ("wall", "block")}
    return " and ".join(counted(count, kind) for kind, count in counts.items() if count)
