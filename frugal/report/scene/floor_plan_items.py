"""The parts of the scene's picture that show the floor plan and the rays through it."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from ...model.ray_list import all_rays
from ...model.site import Site
from ...propagation.surfaces import block_sides
from ...scenario.materials import NONE
from ...scenario.schema import Scenario
from ...support.arrays import Floats
from ..floor_plan_outlines import Outlines, outlines_of
from .description import Item, Lines, Mesh, Node

PATH, GREY, OPEN, WEAK, BLOCKED, REFLECTION = "#5C7CFA", "#ADB5BD", "#2B8A3E", "#E67700", "#C92A2A", "#AE3EC9"
_BLOCK, _EDGE, _HANDLE, _SELECTED, _PLAN = "#6C757D", "#6B5B4D", "#1C2F9E", "#1C2F9E", "#000000"
_WALL_COLOURS = {
    "concrete": "#343A40",
    "brick": "#9C4A2F",
    "plasterboard": "#9C7A5B",
    "wood": "#857A12",
    "glass": "#1098AD",
    "metal": "#3B5577",
    NONE: "#CED4DA",
}
#: Half the size of the cross on a blocked path, as a share of the scene's.
_CROSS = 0.008
#: A reflection is not drawn if it is this much weaker than the strongest ray of its link.
DRAWN_DB = 30
#: The floor plan lies this share of the scene's size above a map, so that the map cannot cover it.
ABOVE_MAP = 0.003
_BOX_FACES = np.array([[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]])


def _solids(outlines: Outlines, faces: Floats, edges: Sequence[Floats], colour: str, name: str) -> list[Item]:
    """One mesh of the faces (faces, 4, 3), m, and their edges. A large plan has only the ``edges`` along its top."""
    indices, large = np.arange(4 * len(faces)).reshape(-1, 4), outlines.large
    return [
        Mesh(faces.reshape(-1, 3), indices, colour, 0.2, name, lasting=large),
        Lines(edges if large else list(faces[:, [0, 1, 2, 3, 0]]), colour, 2, lasting=large),
    ]


@functools.lru_cache(maxsize=4)
def obstacles(outlines: Outlines) -> tuple[Item, ...]:
    """A mesh for the walls of each material, and one for the blocks. They are translucent, to show the nodes."""
    items: list[Item] = []
    for material, colour in _WALL_COLOURS.items():
        walls = outlines.walls[np.array([own == material for own in outlines.materials], bool)]
        if len(walls):
            name = "Openings" if material == NONE else f"{material.capitalize()} walls"
            items += _solids(outlines, walls, list(walls[:, 2:]), colour, name)
    if len(outlines.blocks):
        faces = outlines.blocks[:, _BOX_FACES].reshape(-1, 4, 3)
        items += _solids(outlines, faces, outlines.top_lines[len(outlines.walls) :], _BLOCK, "Blocks")
    return tuple(items)


@functools.lru_cache(maxsize=4)
def selection(outlines: Outlines, indices: tuple[int, ...], size: float) -> tuple[Item, ...]:
    """Bold lines just above the selected walls and blocks, whose indices count through the walls and on."""
    lines = [outlines.top_lines[index] + [0, 0, 2 * ABOVE_MAP * size] for index in indices]
    return (Lines(lines, _SELECTED, 5, lasting=outlines.large),) if len(lines) > 1 or (lines and outlines.large) else ()


@functools.lru_cache(maxsize=4)
def plan_on_map(outlines: Outlines, height_m: float, size: float) -> tuple[Item, ...]:
    """The walls and blocks as bold lines on a map at this height. From above, their thin edges get lost in it."""
    lines = [line * [1, 1, 0] + [0, 0, height_m + ABOVE_MAP * size] for line in outlines.top_lines]
    return (Lines(lines, _PLAN, 2 if outlines.large else 5, lasting=outlines.large),) if lines else ()


def handles(scenario: Scenario, selected: str) -> list[Node]:
    """A handle on top of each wall and block, to drag it by. In a large plan only the selected one has it.

    The selected one has more, which turn and resize it.
    """
    outlines, kind = outlines_of(scenario), selected.rstrip("0123456789")
    number = int(selected.removeprefix(kind) or 0)

    def indices(of_kind: str) -> list[int]:
        every = range(len(getattr(scenario, of_kind)))
        return [number - 1] * (of_kind == kind and number - 1 in every) if outlines.large else list(every)

    tops = {f"wall{index + 1}": outlines.walls[index, 2:].mean(axis=0) for index in indices("wall")}
    for index in indices("block"):
        tops[f"block{index + 1}"] = scenario.block[index].position_m + block_sides(scenario.block[index])[2]
    nodes = [Node(key, "", place, _EDGE, "square", 5) for key, place in tops.items() if key != selected]
    if selected not in tops:
        return nodes
    if kind == "wall":
        grips = dict(zip(("to", "from"), outlines.walls[number - 1, 2:], strict=True))
    else:
        turn = tops[selected] - block_sides(scenario.block[number - 1])[0]
        grips = {"size": outlines.blocks[number - 1, -1], "turn": turn}
    nodes.append(Node(selected, f"{kind.capitalize()} {number}", tops[selected], _HANDLE, "square", 8))
    marks = {"turn": "diamond"}
    return nodes + [
        Node(f"{selected}-{key}", "", place, _HANDLE, marks.get(key, "circle"), 7) for key, place in grips.items()
    ]


def _direct_ray(site: Site, size: float) -> list[Item]:
    ray = np.vstack([site.bs, site.points])
    share = site.scenario.channel.los * float(site.bs_ue.direct_shares[0])
    if share == 1:
        return [Lines([ray], OPEN, 5, "LoS present")]
    if share:
        return [Lines([ray], WEAK, 4, f"LoS weakened by {-20 * np.log10(share):.1f} dB")]
    arms = _CROSS * size * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    cross = Lines([ray.mean(axis=0) + np.array([arm, -arm]) for arm in arms], BLOCKED, 3)
    return [Lines([ray], BLOCKED, 3, "LoS blocked", dashed=True), cross]


def direct_rays(site: Site, size: float) -> list[Item]:
    """The straight line of each link, in a style that says whether it is clear, weakened by walls or without a path."""
    clear, weak, dead = (list[Floats]() for _ in range(3))
    for index, links in enumerate(zip(site.ris_bs, site.ris_ue, strict=True)):
        for link in links:
            kind = dead if index not in site.panels_in_sight else clear if link.direct_shares[0] == 1 else weak
            kind.append(np.vstack([link.start, link.ends]))
    kinds = (
        Lines(clear, PATH, 3, "Panel paths"),
        Lines(weak, WEAK, 3, "Through walls"),
        Lines(dead, GREY, 2, "No direct path" if site.reflects else "No path", dashed=True),
    )
    return [*(lines for lines in kinds if lines.paths), *_direct_ray(site, size)]


def reflections(site: Site) -> list[Item]:
    scenario = site.scenario
    places = {"bs": scenario.bs.position_m, "ue": scenario.ue.position_m}
    places |= {f"ris{number}": panel.position_m for number, panel in enumerate(scenario.ris, 1)}
    paths = []
    for link, group in itertools.groupby(all_rays(site), lambda ray: ray.link):
        rays, (start, end) = list(group), (places[name] for name in link.split("-"))
        least_db = max(ray.gain_db for ray in rays) - DRAWN_DB
        paths += [np.array([start, ray.bounce_m, end]) for ray in rays if ray.via and ray.gain_db > least_db]
    return [Lines(paths, REFLECTION, 1.5, "Reflections")] if paths else []
