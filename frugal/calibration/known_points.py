"""The known points of a calibration, one for each frame: read from a file, checked, or chosen for a simulation."""

from typing import Any

import numpy as np

from ..errors import InputError, shown
from ..model.site import site_of
from ..propagation.intersections import in_a_block
from ..scenario.schema import Scenario
from ..support.arrays import Floats
from ..support.table_rows import has_header
from .point_table.reading import read_point_table

MAX_BYTES = 8 << 20


def is_points_table(data: bytes) -> bool:
    """Whether a file that was dropped on the page is a table of points, which its header's x, y and z tell."""
    try:
        return has_header(data[:4096])
    except InputError:
        return False


def read_points(data: bytes, notices: list[str] | None = None, frames: int | None = None) -> Floats:
    """The points (frames, 3), m, in a file's contents. Without a header the table must have three columns.

    Args:
        notices: a sentence is appended for each part of the file that is left out.
        frames: how many frames the recording has. It tells a last row of means from a true point at the others' centre.
    """
    return checked_points(read_point_table(data, [] if notices is None else notices, frames))


def checked_points(points: Any) -> Floats:
    """The points as an array (n, 3), m. Any other shape, and a value that is not finite or is huge, is refused."""
    try:
        array = np.array(points, float)
    except (TypeError, ValueError):
        raise InputError(f"expected points as rows of x, y and z, found {shown(points)}.") from None
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"expected points as rows of x, y and z, found the shape {array.shape}.")
    if bad := np.flatnonzero(~(np.abs(array) <= 1e7).all(axis=1)).tolist():
        raise InputError(f"point {bad[0] + 1} is not finite, or beyond 1e7 m.")
    return array


def trial_points(scenario: Scenario, count: int = 8) -> Floats:
    """Points (count, 3), m, for a simulated calibration.

    Of random points in the room, those that face the most panels are kept, and of those the half nearer to the panels.
    """
    points = np.random.default_rng(scenario.seed).uniform(*scenario.room_box, (1000, 3)).round(2)
    site = site_of(scenario)
    site = site.at(points[~in_a_block(site.surfaces, points)])
    points, panels = site.points, site.panels
    facing = np.sum([site.ue_shares(panel) > 0 for panel in panels], axis=0)
    points = points[facing >= np.sort(facing)[-2 * count]]
    farthest = np.max([np.linalg.norm(points - panel.centre, axis=1) for panel in panels], axis=0)
    return points[farthest <= np.median(farthest)][:count]
