"""Floor plans of the size of real buildings, which the tests and the benchmark share."""

import math

import numpy as np

import frugal

OFFICE = frugal.load_scenario("office")
_ROOM_M, _DEPTH_M, _CORRIDOR_M, _DOOR_M = 4.0, 5.0, 2.0, 0.9


def office_floor(walls):
    """A floor with at most so many walls and pillars: corridors between two rows of rooms, around an open hall.

    Each room has a partition, a back wall, and a front in two pieces with a doorway between them. The hall has the
    size, the nodes and the radio of the preset ``office``. A thousand walls make a floor of about 80 x 85 m.
    """
    pitch = 2 * _DEPTH_M + _CORRIDOR_M
    reach = max(2, math.isqrt(walls) // 2)
    rooms = [
        (column * _ROOM_M, row * pitch + side * pitch, 1 - 2 * side)
        for row in range(-reach, reach)
        for column in range(-3 * reach, 3 * reach)
        for side in (0, 1)
        if not (row == 0 and 0 <= column < 5)
    ]
    rooms.sort(key=lambda room: max(abs(room[0] + 2 - 10), abs(room[1] + room[2] * 2.5 - 6)))
    pieces, pillars = {}, []
    for number, (x, back, inwards) in enumerate(rooms):
        if len(pieces) + len(pillars) + 5 > walls:
            break
        front, door = back + inwards * _DEPTH_M, x + 0.5 + 0.1 * (number % 20)
        glass = {"material": "glass", "thickness_m": 0.01} if number % 3 == 0 else {}
        pieces[(x, back), (x, front)] = {}
        pieces[(x, back), (x + _ROOM_M, back)] = {"material": "concrete", "thickness_m": 0.2}
        pieces[(x, front), (door, front)] = pieces[(door + _DOOR_M, front), (x + _ROOM_M, front)] = glass
        if number % 8 == 7:
            pillars.append(
                {"position_m": [x + 2, (back + front) / 2, 1.5], "size_m": [0.4, 0.4, 3], "material": "concrete"}
            )
    corners = np.reshape([*pieces, ((0, 0), (20, 12))], (-1, 2))
    return OFFICE.replace(
        name="Large floor",
        room={"min_m": [*corners.min(axis=0), 0], "max_m": [*corners.max(axis=0), 3]},
        wall=[{"from_m": start, "to_m": end, **keys} for (start, end), keys in pieces.items()],
        block=pillars,
    )
