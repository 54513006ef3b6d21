"""A panel's frame, and the direction in which it sees a point.

The elements lie in the local x-z plane, and the panel faces local +y. Throughout the package, the *direction* of a
point from a panel means its direction cosines ``(ux, uz)`` along local x and z. Under spherical wavefronts the inverse
range ``1/r``, in 1/m, follows as a third *part*. So a direction has ``parts`` = 2 or 3 numbers.

A direction stands for the paper's angles theta_r of equations (1) and (2)::

    ux = sin(el) cos(az),    uz = cos(el)

The steering vector's phase is linear in these, so searches and fits use them, and only results are given as angles.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Bools, Floats

#: A point whose cosine along the panel's normal is below this lies in its plane or behind it.
GRAZING = 1e-9


def rotation(yaw_deg: Floats | float, pitch_deg: Floats | float, roll_deg: Floats | float) -> Floats:
    """(..., 3, 3): ``Rz(yaw) Rx(pitch) Ry(roll)``, which turns local vectors into global ones. It is the paper's
    R_r^T."""

    def turn(degrees: Floats | float, first: int, second: int) -> Floats:
        radians = np.radians(degrees)
        matrix = np.zeros((*np.shape(radians), 3, 3)) + np.eye(3)
        matrix[..., first, first] = matrix[..., second, second] = np.cos(radians)
        matrix[..., second, first], matrix[..., first, second] = np.sin(radians), -np.sin(radians)
        return matrix

    return turn(yaw_deg, 0, 1) @ turn(pitch_deg, 1, 2) @ turn(roll_deg, 2, 0)


def unit_and_length(vectors: Floats) -> tuple[Floats, Floats]:
    """The unit vectors (..., 3) and the lengths (..., 1) of vectors (..., 3). A zero vector stays zero."""
    length = np.maximum(np.sqrt(np.vecdot(vectors, vectors)), 1e-12)[..., None]
    return vectors / length, length


def front_direction(cosines: Floats) -> Floats:
    """The local unit vectors (..., 3) on the panel's front that have these directions (..., 2 or 3)."""
    ux, uz = cosines[..., 0], cosines[..., 1]
    return unit_and_length(np.stack([ux, np.sqrt(np.maximum(0, 1 - ux**2 - uz**2)), uz], axis=-1))[0]


def angles_deg(directions: Floats) -> Floats:
    """(..., 2): the azimuth (1) and elevation (2) of local unit vectors (..., 3). Elevation is the angle from local
    +z."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)], axis=-1))


def angle_jacobian(cosines: Floats) -> Floats:
    """(..., 2, 2), degrees: the derivatives of (azimuth, elevation) by (ux, uz), at these directions (..., 2 or 3)."""
    x, y, z = np.moveaxis(front_direction(cosines), -1, 0)
    y = np.maximum(y, GRAZING)
    level = x**2 + y**2
    rows = [np.stack([-1 / y, -x * z / (y * level)], -1), np.stack([0 * x, -1 / np.sqrt(level)], -1)]
    return np.degrees(np.stack(rows, -2))


@dataclass(frozen=True, eq=False)
class Panel:
    """Where a panel stands and what it is made of.

    Attributes:
        index: its place in the scenario, from 0.
        centre: (3,), m.
        turn_deg: (3,), its yaw, pitch and roll.
        rotation: (3, 3), local to global.
        shape: the numbers of elements (nx, nz) along local x and z.
        spacing, wavelength: m.
        bits: of each element's phase. With 0 the phase is continuous.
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
        """The number of elements, the paper's N."""
        return self.shape[0] * self.shape[1]

    @property
    def offsets(self) -> tuple[Floats, Floats]:
        """The elements' local x (nx,) and z (nz,), metres."""
        x, z = (self.spacing * (np.arange(n) - (n - 1) / 2) for n in self.shape)
        return x, z

    @property
    def diagonal(self) -> float:
        """The length D of the panel's diagonal, m."""
        return self.spacing * math.hypot(*self.shape)

    @property
    def fraunhofer_m(self) -> float:
        return 2 * self.diagonal**2 / self.wavelength

    @cached_property
    def cell(self) -> Floats:
        """(3,): the resolution in each part of a direction, from the beam's peak to about its first null."""
        widths = self.spacing * np.array(self.shape)
        return np.append(self.wavelength / widths, 8 * self.wavelength / widths.max() ** 2)

    @cached_property
    def shells(self) -> Floats:
        """(up to 6,), 1/m: the inverse ranges that a spherical search tries.

        They reach in to a range of two diagonals, or as near to that as six of them get.
        """
        step = min(self.cell[2] / 3, 1 / (2 * self.diagonal))
        return step * (np.arange(min(6, math.ceil(1 / (2 * self.diagonal * step) - 1e-9))) + 0.5)

    @property
    def nearest_m(self) -> float:
        """The least range that a spherical search covers."""
        return 1 / (self.shells[-1] + self.shells[0])

    def local(self, points: Floats) -> tuple[Floats, Floats]:
        """The local unit vectors (..., 3) towards global points (..., 3), m, and their ranges (..., 1), m."""
        return unit_and_length((points - self.centre) @ self.rotation)

    def faces(self, points: Floats) -> Bools:
        """(...,): whether each of the points (..., 3), m, is in front of the panel."""
        return self.local(points)[0][..., 1] > GRAZING

    def direction_cosines(self, points: Floats) -> Floats:
        """(..., 3): the directions ``(ux, uz, 1/r)`` of global points (..., 3), m."""
        unit, distance = self.local(points)
        return np.concatenate([unit[..., ::2], 1 / distance], axis=-1)

    def cosine_slopes(self, point: Floats) -> Floats:
        """(2, 3), 1/m: the derivatives of a global point's two direction cosines by that point (3,), m."""
        (unit, distance), axes = unit_and_length(point - self.centre), self.rotation.T[::2]
        return (axes - (axes @ unit)[:, None] * unit) / distance

    def ray(self, cosines: Floats) -> Floats:
        """The global unit vectors (..., 3) that leave the panel's front in these directions (..., 2 or 3)."""
        return front_direction(cosines) @ self.rotation.T

    def fold(self, cosines: Floats) -> Floats:
        """Replace those of the cosines (..., 2) that lie outside the unit disc by their grating lobe nearest to
        broadside."""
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
    """The point nearest to all rays in the least-squares sense, the paper's equation (35).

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
