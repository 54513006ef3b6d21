"""A panel's frame, and how it sees a point.

A *look* is a point as a panel sees it: ``(ux, uz, 1/r)``, the direction cosines along local x and z and the inverse
range. The planar model uses the first two.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Bools, Floats

#: A point whose cosine along the panel's normal is below this lies in its plane or behind it.
GRAZING = 1e-9


def rotation(yaw_deg: Floats | float, pitch_deg: Floats | float, roll_deg: Floats | float) -> Floats:
    """Local to global, ``Rz(yaw) Rx(pitch) Ry(roll)``, with shape (..., 3, 3)."""

    def turn(degrees: Floats | float, first: int, second: int) -> Floats:
        radians = np.radians(degrees)
        matrix = np.zeros((*np.shape(radians), 3, 3)) + np.eye(3)
        matrix[..., first, first] = matrix[..., second, second] = np.cos(radians)
        matrix[..., second, first], matrix[..., first, second] = np.sin(radians), -np.sin(radians)
        return matrix

    return turn(yaw_deg, 0, 1) @ turn(pitch_deg, 1, 2) @ turn(roll_deg, 2, 0)


def unit_and_length(vectors: Floats) -> tuple[Floats, Floats]:
    """Unit vectors (..., 3) and lengths (..., 1). A zero vector stays zero."""
    length = np.maximum(np.sqrt(np.vecdot(vectors, vectors)), 1e-12)[..., None]
    return vectors / length, length


def front_direction(cosines: Floats) -> Floats:
    """Local unit vectors (..., 3) on the panel's front, from (..., 2 or more) cosines."""
    ux, uz = cosines[..., 0], cosines[..., 1]
    return unit_and_length(np.stack([ux, np.sqrt(np.maximum(0, 1 - ux**2 - uz**2)), uz], axis=-1))[0]


def angles_deg(directions: Floats) -> Floats:
    """(..., 2) azimuth and elevation of local unit vectors. Elevation is the angle from local +z."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)], axis=-1))


def angle_jacobian(cosines: Floats) -> Floats:
    """(..., 2, 2): degrees of (azimuth, elevation) for a unit of (ux, uz)."""
    x, y, z = np.moveaxis(front_direction(cosines), -1, 0)
    y = np.maximum(y, GRAZING)
    level = x**2 + y**2
    rows = [np.stack([-1 / y, -x * z / (y * level)], -1), np.stack([0 * x, -1 / np.sqrt(level)], -1)]
    return np.degrees(np.stack(rows, -2))


@dataclass(frozen=True, eq=False)
class Panel:
    """Where a panel stands and what it is made of.

    Attributes:
        index: from 0 in the scenario.
        turn_deg: (3,), the yaw, pitch and roll behind ``rotation``.
    """

    index: int
    centre: Floats
    turn_deg: Floats
    rotation: Floats
    shape: tuple[int, int]
    spacing: float
    wavelength: float
    bits: int

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def offsets(self) -> tuple[Floats, Floats]:
        """The elements' local x (nx,) and z (nz,), metres."""
        x, z = (self.spacing * (np.arange(n) - (n - 1) / 2) for n in self.shape)
        return x, z

    @property
    def diagonal(self) -> float:
        return self.spacing * math.hypot(*self.shape)

    @property
    def fraunhofer_m(self) -> float:
        return 2 * self.diagonal**2 / self.wavelength

    @property
    def cell(self) -> Floats:
        """(3,): the resolution in each part of a look, from the peak to about the first null."""
        widths = self.spacing * np.array(self.shape)
        return np.append(self.wavelength / widths, 8 * self.wavelength / widths.max() ** 2)

    @property
    def shells(self) -> Floats:
        """The inverse ranges that a spherical search tries: down to two diagonals, or as near as six shells reach."""
        step = min(self.cell[2] / 3, 1 / (2 * self.diagonal))
        return step * (np.arange(min(6, math.ceil(1 / (2 * self.diagonal * step) - 1e-9))) + 0.5)

    @property
    def nearest_m(self) -> float:
        """The least range that the shells cover."""
        return 1 / (self.shells[-1] + self.shells[0])

    def local(self, points: Floats) -> tuple[Floats, Floats]:
        """Local unit vectors (..., 3) and ranges (..., 1) of global points."""
        return unit_and_length((points - self.centre) @ self.rotation)

    def faces(self, points: Floats) -> Bools:
        return self.local(points)[0][..., 1] > GRAZING

    def direction_cosines(self, points: Floats) -> Floats:
        unit, distance = self.local(points)
        return np.concatenate([unit[..., ::2], 1 / distance], axis=-1)

    def ray(self, cosines: Floats) -> Floats:
        """Global unit vectors (..., 3) that leave the panel's front."""
        return front_direction(cosines) @ self.rotation.T

    def fold(self, cosines: Floats) -> Floats:
        """Cosines (..., 2) outside the unit disc, replaced by their grating lobe nearest to broadside."""
        period = self.wavelength / self.spacing
        outside = np.sum(cosines**2, axis=-1, keepdims=True) > 1
        folded = np.where(outside, cosines - period * np.round(cosines / period), cosines)
        return folded / np.maximum(1, np.sqrt(np.sum(folded**2, axis=-1, keepdims=True)))


def panels_of(scenario: Scenario) -> list[Panel]:
    wavelength = scenario.radio.wavelength
    return [
        Panel(
            index,
            np.array(ris.position_m),
            np.array([ris.yaw_deg, ris.pitch_deg, ris.roll_deg]),
            rotation(ris.yaw_deg, ris.pitch_deg, ris.roll_deg),
            ris.elements,
            ris.spacing(wavelength),
            wavelength,
            ris.phase_bits,
        )
        for index, ris in enumerate(scenario.ris)
    ]


def intersect_rays(origins: Floats, directions: Floats) -> Floats:
    """The point nearest to all rays, in the least-squares sense.

    Args:
        origins: (panels, 3), metres.
        directions: (trials, panels, 3), unit vectors.

    Returns:
        (trials, 3), metres. NaN where the rays are parallel.
    """
    across = np.eye(3) - directions[..., :, None] * directions[..., None, :]
    matrix = across.sum(axis=1)
    parallel = np.linalg.det(matrix) < 1e-12
    matrix[parallel] = np.eye(3)
    points = np.linalg.solve(matrix, (across @ origins[..., None]).sum(axis=1))[..., 0]
    return np.where(parallel[:, None], np.nan, points)
