"""The parts of the scene's picture that show the floor plan and the rays through it."""

import itertools

import numpy as np

from ...model.ray_list import all_rays
from ...model.site import Site
from ...propagation.surfaces import block_sides
from ...scenario.schema import Scenario
from ...support.arrays import Floats
from ..floor_plan_outlines import block_corners, corners_of_walls, footprints
from .description import Item, Lines, Mesh, Node

PATH, GREY, OPEN, WEAK, BLOCKED, REFLECTION = "#5C7CFA", "#ADB5BD", "#2B8A3E", "#E67700", "#C92A2A", "#AE3EC9"
_WALL, _BLOCK, _EDGE, _HANDLE, _PLAN = "#B08968", "#6C757D", "#6B5B4D", "#1C2F9E", "#000000"
#: Half the size of the cross on a blocked path, as a share of the scene's.
_CROSS = 0.008
#: A reflection is not drawn if it is this much weaker than the strongest ray of its link.
DRAWN_DB = 30
#: The floor plan lies this share of the scene's size above a map, so that the map cannot cover it.
ABOVE_MAP = 0.003
_BOX_FACES = np.array([[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]])


def obstacles(scenario: Scenario) -> list[Item]:
    """The walls and blocks. They are translucent, so that the nodes stay in sight."""
    walls = np.reshape(corners_of_walls(scenario), (-1, 4, 3))
    blocks = np.reshape([block_corners(block)[_BOX_FACES] for block in scenario.block], (-1, 4, 3))
    items: list[Item] = []
    for faces, colour, name in ((walls, _WALL, "Walls"), (blocks, _BLOCK, "Blocks")):
        if len(faces):
            items.append(Mesh(faces.reshape(-1, 3), np.arange(4 * len(faces)).reshape(-1, 4), colour, 0.2, name))
            items.append(Lines(list(faces[:, [0, 1, 2, 3, 0]]), _EDGE, 1.5))
    return items


def plan_on_map(scenario: Scenario, height_m: float, size: float) -> list[Item]:
    """The walls and blocks as bold lines on a map at this height. From above, their thin edges get lost in it."""
    lines = [np.insert(line.astype(float), 2, height_m + ABOVE_MAP * size, axis=1) for line in footprints(scenario)]
    return [Lines(lines, _PLAN, 5)] if lines else []


def handles(scenario: Scenario, selected: str) -> list[Node]:
    """A handle on top of each wall and block, to drag it by. The selected one has more, which turn and resize it."""
    tops = {f"wall{n}": (corners[2] + corners[3]) / 2 for n, corners in enumerate(corners_of_walls(scenario), 1)}
    tops |= {f"block{n}": block.position_m + block_sides(block)[2] for n, block in enumerate(scenario.block, 1)}
    nodes = [Node(key, "", place, _EDGE, "square", 5) for key, place in tops.items() if key != selected]
    if selected not in tops:
        return nodes
    kind = selected.rstrip("0123456789")
    number = int(selected.removeprefix(kind))
    if kind == "wall":
        grips = dict(zip(("to", "from"), corners_of_walls(scenario)[number - 1][2:], strict=True))
    else:
        block = scenario.block[number - 1]
        grips = {"size": block_corners(block)[-1], "turn": tops[selected] - block_sides(block)[0]}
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
