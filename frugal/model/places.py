"""Random places for the UE, spread evenly over the room's floor."""

import numpy as np

from ..errors import InputError
from ..propagation.intersections import in_a_block
from ..scenario.schema import MIN_DISTANCE_M
from ..support.arrays import Floats
from .random_streams import RandomStreams
from .site import Site

#: Places are drawn so many at a time, and at most so many times.
_AT_ONCE, _ROUNDS = 128, 1000


def places_on_the_floor(site: Site, streams: RandomStreams) -> Floats:
    """(trials, 3), m: a place for each trial, at the height of the scenario's UE and outside all blocks."""
    scenario, generator, places = site.scenario, streams.places(), np.empty((0, 3))
    (low, high), height = scenario.room_box, scenario.ue.position_m[2]
    nodes = np.array([site.bs, *(panel.centre for panel in site.panels)])
    for _ in range(_ROUNDS):
        tried = np.column_stack([generator.uniform(low[:2], high[:2], (_AT_ONCE, 2)), np.full(_AT_ONCE, height)])
        clear = np.linalg.norm(tried[:, None] - nodes, axis=-1).min(axis=1) >= MIN_DISTANCE_M
        places = np.vstack([places, tried[clear & ~in_a_block(site.surfaces, tried)]])
        if len(places) >= streams.count:
            return places[: streams.count]
    raise InputError("blocks fill the room at the UE's height, so there is no floor to place it on.", "places")
