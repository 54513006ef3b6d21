"""The poses that the layout search may give to a panel, and the Fisher information that each would bring.

A *pose* is five numbers: the number of the mounting face, the shares of the way along it and up it, the turn away from
its normal in degrees, and the pitch in degrees.
"""

import numpy as np

from ..errors import InputError
from ..model.panel.geometry import rotation, unit_and_length
from ..model.site import site_of
from ..propagation.intersections import in_a_block
from ..propagation.ray_tracing import passage
from ..scenario.panel_square import copy_at
from ..scenario.schema import Scenario
from ..support.arrays import Bools, Floats, batches, wrap
from .averaged_information import averaged_information
from .mounting_faces import mounting_faces_of

#: The limits of a pose's five numbers.
_LOW, _HIGH = np.array([0, 0, 0, -60, -45]), np.array([np.inf, 1, 1, 60, 45])
#: The standard deviations of a random step from a pose, which stays on its face, and how many poses are tried at once.
_STEP, _NEARBY_POSES = np.array([0, 0.08, 0.3, 12, 12]), 24
#: Without an element pattern nothing else would keep the BS off a panel's edge or out of its face.
_MIN_BS_COSINE, _MIN_BS_DISTANCE_M = 0.15, 1.0
#: A grid of more poses than this is thinned out at random.
_MOST_POSES = 2500
_TURNS_DEG = (-50, -25, 0, 25, 50)
#: Each place that is tried traces a ray to every point. So a plan with more walls and blocks than this is *large*, and
#: its poses share fewer places: so many in the grid, and so many around a pose.
_LARGE_PLAN, _MOST_PLACES, _NEARBY_PLACES = 256, 500, 6


def is_large(scenario: Scenario) -> bool:
    return len(scenario.wall) + len(scenario.block) > _LARGE_PLAN


class PoseSpace:
    """The poses that a scenario offers to ``count`` panels. Panels beyond the scenario's own copy its first."""

    def __init__(self, scenario: Scenario, count: int) -> None:
        keys = scenario.to_dict()["ris"]
        self.hardware = [keys[n] if n < len(keys) else copy_at(scenario.ris[0], (0, 0, 0), {}) for n in range(count)]
        low, high = scenario.room_box
        # The room is pinned, since a room that follows the panels would move the walls.
        self.scenario = scenario.replace(room={"min_m": low, "max_m": high})
        self.site = site_of(self.scenario)
        self.low, self.high, self.faces = np.array(low), np.array(high), mounting_faces_of(scenario)
        panels = self.site.panels
        self.panels = [panels[n if n < len(panels) else 0] for n in range(count)]
        self.is_large = is_large(scenario)
        self.gap_m = max(panel.diagonal for panel in self.panels)

    def place(self, poses: Floats) -> tuple[Floats, Floats, Floats]:
        """The centres (n, 3), m, and the yaws and pitches (n,), degrees, of poses (n, 5).

        A centre keeps half a panel away from its face's edges.
        """
        faces, (along, up, turn, pitch) = poses[:, 0].astype(int), poses.T[1:]
        centres = self.faces.centres(faces, along, up, self.gap_m / 2)
        return centres, np.round(wrap(self.faces.yaws_deg[faces] + turn, 360), 1), np.round(pitch, 1)

    def information(self, number: int, poses: Floats, points: Floats) -> Floats:
        """(6, n, k), 1/m^2: the ``averaged_information`` of this panel in poses (n, 5) at points (k, 3), m."""
        centres, yaws, pitches = self.place(poses)
        turns, panel = rotation(yaws, pitches, 0.0), self.panels[number]
        pieces = batches(len(poses), 8 * len(points), 1 << 18)
        return np.hstack([averaged_information(self.site, panel, centres[n], turns[n], points) for n in pieces])

    def allowed(self, poses: Floats) -> Bools:
        """(n,): which poses (n, 5) are in the room, clear of the UE, and see the BS well."""
        centres, yaws, pitches = self.place(poses)
        to_bs, distance = unit_and_length(np.array(self.scenario.bs.position_m) - centres)
        clear = np.linalg.norm(centres - self.scenario.ue.position_m, axis=1) >= self.gap_m
        in_room = np.all((centres >= self.low - 1e-6) & (centres <= self.high + 1e-6), axis=1)
        faces_bs = np.vecdot(to_bs, rotation(yaws, pitches, 0.0)[:, :, 1]) >= _MIN_BS_COSINE
        sees_bs = (passage(self.site.surfaces, centres, self.site.bs) > 0) & (distance[:, 0] >= _MIN_BS_DISTANCE_M)
        return clear & in_room & ~in_a_block(self.site.surfaces, centres) & faces_bs & sees_bs

    def clear_of(self, poses: Floats, others: Floats) -> Bools:
        """(n,): which poses (n, 5) leave room for the others (k, 5)."""
        distances = np.linalg.norm(self.place(poses)[0][:, None] - self.place(others)[0], axis=-1)
        return distances.min(axis=1, initial=np.inf) >= self.gap_m

    def grid(self, stream: np.random.Generator) -> Floats:
        """(n, 5): the allowed poses of a coarse grid over all faces."""
        axes = np.arange(len(self.faces)), np.linspace(0, 1, 11), (0.05, 0.5, 0.95), [0], [0]
        places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 5)
        grid = np.repeat(self._promising(places, stream) if self.is_large else places, len(_TURNS_DEG), axis=0)
        grid[:, 3] = np.resize(_TURNS_DEG, len(grid))
        grid = grid[self.allowed(grid)]
        if len(grid) > _MOST_POSES:
            grid = grid[np.sort(stream.choice(len(grid), _MOST_POSES, replace=False))]
        if len(grid) < len(self.panels):
            raise InputError("too few places on the walls have the BS in front and at least 1 m away. Check the room.")
        return grid

    def _promising(self, places: Floats, stream: np.random.Generator) -> Floats:
        """Draw from the poses (n, 5), each as often as the amplitude that gets from the BS through the walls to it."""
        centres = self.place(places)[0]
        in_front = np.vecdot(self.site.bs - centres, self.faces.normals[places[:, 0].astype(int)]) > 0
        shares = np.zeros(len(places))
        shares[in_front] = passage(self.site.surfaces, self.site.bs, centres[in_front])
        # This draws without replacement, after Efraimidis and Spirakis.
        return places[np.sort(np.argsort(-shares / stream.exponential(size=len(places)))[:_MOST_PLACES])]

    def near(self, pose: Floats, scale: float, stream: np.random.Generator) -> Floats:
        """(n, 5): the pose (5,) itself, and then allowed random ones on its face. ``scale`` shrinks the steps."""
        nearby = np.clip(pose + _STEP * scale * stream.standard_normal((_NEARBY_POSES, 5)), _LOW, _HIGH)
        nearby[0] = pose
        if self.is_large:
            nearby[:, 1:3] = nearby[np.arange(_NEARBY_POSES) % _NEARBY_PLACES, 1:3]
        return nearby[self.allowed(nearby)]

    def random_layout(self, grid: Floats, stream: np.random.Generator) -> Floats:
        """(panels, 5): random poses from the grid (n, 5) that keep clear of each other."""
        poses = grid[:0]
        for _ in self.panels:
            free = grid[self.clear_of(grid, poses)]
            if not len(free):
                raise InputError(f"the walls have no room for {len(self.panels)} panels of this size.", "panels")
            poses = np.vstack([poses, free[stream.integers(len(free))]])
        return poses

    def scenario_with(self, poses: Floats) -> Scenario:
        """The scenario with its panels in these poses (panels, 5)."""
        placed = zip(self.hardware, *(part.tolist() for part in self.place(poses)), strict=True)
        return self.scenario.replace(
            ris=[
                keys | {"position_m": c, "yaw_deg": yaw, "pitch_deg": pitch, "roll_deg": 0}
                for keys, c, yaw, pitch in placed
            ]
        )
