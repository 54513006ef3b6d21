"""Random floor plans in whole metres, whose rays meet edges and joints all the time."""

import itertools

import numpy as np

import frugal
from frugal.propagation.ray_tracing import DIRECT, trace_rays
from frugal.propagation.surfaces import surfaces_of

SIZE = (8, 6, 3)
GRID = np.array(list(itertools.product(*(range(side + 1) for side in SIZE))), float)
SOLID = ("plasterboard", "glass", "wood", "metal")
UTM = np.array([674032.123, 6580821.456, 30.7])


def scene_of(walls=(), blocks=(), material="none", origin=(0, 0, 0)):
    """The plan in a room of ``SIZE`` at this origin. Its own nodes stand aside, as the tests choose their points."""
    origin = np.array(origin, float)
    walls = [
        wall
        | {key: origin[:2] + wall[key] for key in ("from_m", "to_m")}
        | ({"z_m": origin[2] + np.array(wall["z_m"])} if "z_m" in wall else {})
        for wall in walls
    ]
    return frugal.Scenario(
        room={"min_m": origin, "max_m": origin + SIZE, "material": material},
        wall=walls,
        block=[block | {"position_m": origin + block["position_m"]} for block in blocks],
        bs={"position_m": origin + 40},
        ue={"position_m": origin + 41},
        ris=[{"position_m": origin + 42}],
    )


def pick(stream, options):
    return options[stream.integers(len(options))]


def random_wall(stream, materials=SOLID):
    start = stream.integers(0, 7, 2)
    step = pick(stream, [(1, 0), (0, 1), (1, 0), (0, 1), (1, 1), (1, -1), (2, 1)])
    wall = {"from_m": start, "to_m": start + stream.integers(1, 6) * np.array(step)}
    heights = pick(stream, [{}, {}, {"z_m": [0, 2]}, {"z_m": [1, 2]}, {"z_m": [0, 5]}])
    return wall | heights | {"material": pick(stream, materials)}


def random_block(stream):
    size, corner = stream.integers(1, 4, 3), stream.integers(0, (7, 6, 2))
    turn, material = pick(stream, [0, 0, 0, 90, 45, 30]), pick(stream, ["metal", "concrete", "none"])
    return {"position_m": corner + size / 2, "size_m": size, "yaw_deg": turn, "material": material}


def random_plan(stream):
    """Walls, blocks and the room's material. Some walls have a door, a window, an opening or a twin in their plane."""
    walls = [random_wall(stream) for _ in range(5)]
    walls.append({"from_m": np.array([1, 0]), "to_m": np.array([5, 0]), "material": "glass"})
    for wall in walls[3:]:
        step = (wall["to_m"] - wall["from_m"]) // np.gcd(*(wall["to_m"] - wall["from_m"]))
        begin, end = (stream.integers(-1, 2) * step for _ in range(2))
        other = {"from_m": wall["from_m"] + begin, "to_m": wall["to_m"] + end}
        if any(other["from_m"] != other["to_m"]):
            walls.append(random_wall(stream, (*SOLID, "none")) | other)
    return walls, [random_block(stream) for _ in range(stream.integers(4))], pick(stream, ["none", "concrete"])


def random_cell(stream):
    """The metal walls of a closed cell, and how far each point of ``GRID`` is inside of the nearest one, m.

    It is convex, and may lean on the room's sides. Its walls may run on past its corners, and come in pieces.
    """
    x, y = stream.integers(0, 3, 2)
    shapes = [[(0, 0), (3, 0), (3, 2), (0, 2)], [(2, 0), (4, 2), (2, 4), (0, 2)], [(0, 0), (6, 0), (2, 4)]]
    corners, walls, depths = np.add(pick(stream, shapes), (x, y)), [], []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if start[0] == end[0] == 0 or start[1] == end[1] == 0:
            continue
        count = np.gcd(*(end - start))
        step = (end - start) // count
        depths.append((GRID[:, :2] - start) @ [-step[1], step[0]] / np.hypot(*step))
        cuts = sorted({-stream.integers(2), stream.integers(count), count + stream.integers(2)})
        for first, last in itertools.pairwise(cuts):
            for heights in pick(stream, [[{}], [{"z_m": [-1, 5]}], [{"z_m": [0, 2]}, {"z_m": [2, 3]}]]):
                walls.append({"from_m": start + first * step, "to_m": start + last * step} | heights)
    return [wall | {"material": "metal"} for wall in walls], np.min(depths, axis=0)


def flipped(stream, walls):
    """The walls in another order, and about half of them from their other end."""
    turned = [wall | pick(stream, [{}, {"from_m": wall["to_m"], "to_m": wall["from_m"]}]) for wall in walls]
    return [turned[number] for number in stream.permutation(len(walls))]


def traced(scene, start, ends):
    """(rays, 6): each ray's end, its bounce from the room's corner in m, its length and its gain in dB, sorted."""
    origin = np.array(scene.room.min_m)
    rays = trace_rays(surfaces_of(scene), origin + start, origin + ends)
    bounces = np.where(rays.via[:, None] == DIRECT, -99, rays.bounces - origin)
    table = np.column_stack([rays.end, bounces, rays.lengths_m, 20 * np.log10(rays.gains)])
    return table[np.lexsort(np.round(table + np.pi, 3).T[::-1])]
