"""A panel's steering vectors for planar and spherical wavefronts, their derivatives, and the beams made of them.

The entry of the element at the local position ``q = (x, 0, z)`` is ``exp(j 2 pi d / lambda)``. The *path difference* d
says how much nearer the element is to the point than the panel's centre is. For the unit vector u and the range r::

    planar:       d = u . q = ux x + uz z,  the paper's equations (7) and (8)
    spherical:    d = r - |r u - q|

The elements are listed with z running fastest. ``geometry.py`` defines a direction and its parts.
"""

from collections.abc import Sequence

import numpy as np

from ...support.arrays import Complexes, Floats
from .geometry import Panel
from .profiles import quantise


def phasors(phases: Floats) -> Complexes:
    """``exp(1j * phases)``, in the precision of the phases."""
    result = np.empty(phases.shape, np.result_type(phases, np.complex64))
    np.cos(phases, out=result.real)
    np.sin(phases, out=result.imag)
    return result


def axis_steering(panel: Panel, axis: int, cosines: Floats) -> Complexes:
    """(..., n): the planar steering vector along local x (axis 0) or z (axis 1), for direction cosines (...,)."""
    return phasors(2 * np.pi / panel.wavelength * cosines[..., None] * panel.offsets[axis])


def _grid(x: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Both coordinates (nx nz,) of all points of the grid of x (nx,) and z (nz,), with z running fastest."""
    return x.repeat(len(z)), np.tile(z, len(x))


def _spherical_terms(directions: Floats, x: Floats, z: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """``u . q``, ``|q|^2``, ``|r u - q| / r`` and the path difference, for directions (trials, 3) and points q (n,), m.

    The path difference is written so that it loses no digits at long ranges.
    """
    along, square, curvature = directions[:, :1] * x + directions[:, 1:2] * z, x**2 + z**2, directions[:, 2:]
    bend = 2 * along - curvature * square
    ratio = np.sqrt(np.maximum(1 - curvature * bend, 1e-12))
    return along, square, ratio, bend / (1 + ratio)


def steering(panel: Panel, directions: Floats) -> Complexes:
    """(trials, elements): the steering vectors a, planar for directions (trials, 2) and spherical for (trials, 3)."""
    if directions.shape[1] == 3:
        return phasors(2 * np.pi / panel.wavelength * _spherical_terms(directions, *_grid(*panel.offsets))[3])
    along_x, along_z = axis_steering(panel, 0, directions[:, 0]), axis_steering(panel, 1, directions[:, 1])
    return (along_x[:, :, None] * along_z[:, None, :]).reshape(len(directions), panel.size)


def bend_of(panel: Panel, direction: Floats) -> Complexes:
    """(nx, nz), in single precision: the spherical steering vector of a direction (3,), divided by the planar one."""
    along, _, _, difference = _spherical_terms(direction[None], *_grid(*panel.offsets))
    return phasors((2 * np.pi / panel.wavelength * (difference - along)).astype(np.float32)).reshape(panel.shape)


def _with_slopes(panel: Panel, vectors: Complexes, slopes: Sequence[Floats]) -> Complexes:
    """(trials, 1 + parts, n): steering vectors (trials, n) and their derivatives, given those of the path
    difference."""
    result = np.empty((len(vectors), 1 + len(slopes), vectors.shape[1]), complex)
    result[:, 0] = vectors
    turned = vectors * (2j * np.pi / panel.wavelength)
    for part, slope in enumerate(slopes, 1):
        np.multiply(turned, slope, out=result[:, part])
    return result


def _spherical_slopes(directions: Floats, x: Floats, z: Floats) -> tuple[Floats, list[Floats]]:
    """The path difference (trials, points), and its derivative by each part of the direction."""
    along, square, ratio, difference = _spherical_terms(directions, x, z)
    bend = -(square + difference * (directions[:, 2:] * square - along) / ratio) / (1 + ratio)
    return difference, [x / ratio, z / ratio, bend]


def steering_with_slopes(panel: Panel, directions: Floats) -> Complexes:
    """(trials, 1 + parts, elements): the steering vectors of directions (trials, parts), then their derivatives."""
    if directions.shape[1] == 3:
        difference, slopes = _spherical_slopes(directions, *_grid(*panel.offsets))
        return _with_slopes(panel, phasors(2 * np.pi / panel.wavelength * difference), slopes)
    return _with_slopes(panel, steering(panel, directions), _grid(*panel.offsets))


def relative_steering(panel: Panel, directions: Floats, cosines: Floats, x: Floats, z: Floats) -> Complexes:
    """(trials, 4, points): the spherical ``steering_with_slopes`` of directions (trials, 3), divided by the planar
    steering vectors of nearby cosines (trials, 2).

    The points are the grid of the local coordinates x and z, m. The phases are small, so single precision is enough.
    """
    x, z = _grid(x, z)
    difference, slopes = _spherical_slopes(directions, x, z)
    phases = 2 * np.pi / panel.wavelength * (difference - cosines[:, :1] * x - cosines[:, 1:] * z)
    return _with_slopes(panel, phasors(phases.astype(np.float32)).astype(complex), slopes)


def beam(panel: Panel, arrival: Floats, departures: Floats) -> Complexes:
    """(trials, elements): the settings ``conj(a(arrival) * a(departure))``, rounded to the panel's phase levels.

    They reflect a wave from the direction ``arrival`` (parts,) into each of the ``departures`` (trials, parts).
    """
    settings = steering(panel, departures)
    settings *= steering(panel, arrival[None])
    np.conjugate(settings, out=settings)
    return phasors(quantise(np.angle(settings), panel.bits)) if panel.bits else settings


def beam_sums(panel: Panel, arrival: Floats, departures: Floats, hops: Complexes) -> Complexes:
    """(trials,): the sum of the elements' channels ``hops`` (trials or 1, elements) under each ``beam``.

    With ``departures`` (1, parts), one beam serves all trials.
    """
    if panel.bits or len(arrival) == 3:
        return (beam(panel, arrival, departures)[:, None] @ hops[..., None])[:, 0, 0]
    along_x, along_z = (axis_steering(panel, axis, -departures[:, axis] - arrival[axis]) for axis in (0, 1))
    return (along_x[:, None] @ hops.reshape(-1, *panel.shape) @ along_z[..., None])[:, 0, 0]
