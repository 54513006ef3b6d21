"""Steering vectors of planar and spherical wavefronts, with their derivatives."""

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
    """(..., n): planar steering along local x (axis 0) or z (axis 1)."""
    return phasors(2 * np.pi / panel.wavelength * cosines[..., None] * panel.offsets[axis])


def _grid(x: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Both coordinates of all points, with z running fastest."""
    return x.repeat(len(z)), np.tile(z, len(x))


def _spherical_terms(directions: Floats, x: Floats, z: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """At points q = (x, z): u.q, |q|^2, |r - q| / |r|, and the path difference |r| - |r - q| without cancellation."""
    along, square, curvature = directions[:, :1] * x + directions[:, 1:2] * z, x**2 + z**2, directions[:, 2:]
    bend = 2 * along - curvature * square
    ratio = np.sqrt(np.maximum(1 - curvature * bend, 1e-12))
    return along, square, ratio, bend / (1 + ratio)


def steering(panel: Panel, directions: Floats) -> Complexes:
    """(trials, elements), planar for (trials, 2) looks and spherical for (trials, 3)."""
    if directions.shape[1] == 3:
        return phasors(2 * np.pi / panel.wavelength * _spherical_terms(directions, *_grid(*panel.offsets))[3])
    along_x, along_z = axis_steering(panel, 0, directions[:, 0]), axis_steering(panel, 1, directions[:, 1])
    return (along_x[:, :, None] * along_z[:, None, :]).reshape(len(directions), panel.size)


def bend_of(panel: Panel, direction: Floats) -> Complexes:
    """(nx, nz), in single precision: the spherical steering of a look (3,) over the planar one."""
    along, _, _, difference = _spherical_terms(direction[None], *_grid(*panel.offsets))
    return phasors((2 * np.pi / panel.wavelength * (difference - along)).astype(np.float32)).reshape(panel.shape)


def _with_slopes(panel: Panel, vectors: Complexes, slopes: Sequence[Floats]) -> Complexes:
    """``slopes`` are the path difference's derivatives."""
    result = np.empty((len(vectors), 1 + len(slopes), vectors.shape[1]), complex)
    result[:, 0] = vectors
    turned = vectors * (2j * np.pi / panel.wavelength)
    for part, slope in enumerate(slopes, 1):
        np.multiply(turned, slope, out=result[:, part])
    return result


def _spherical_slopes(directions: Floats, x: Floats, z: Floats) -> tuple[Floats, list[Floats]]:
    """The path difference (trials, points), and its derivative by each part of the look."""
    along, square, ratio, difference = _spherical_terms(directions, x, z)
    bend = -(square + difference * (directions[:, 2:] * square - along) / ratio) / (1 + ratio)
    return difference, [x / ratio, z / ratio, bend]


def steering_with_slopes(panel: Panel, directions: Floats) -> Complexes:
    """(trials, 1 + parts, elements): the steering vector, then its derivative by each part of the look."""
    if directions.shape[1] == 3:
        difference, slopes = _spherical_slopes(directions, *_grid(*panel.offsets))
        return _with_slopes(panel, phasors(2 * np.pi / panel.wavelength * difference), slopes)
    return _with_slopes(panel, steering(panel, directions), _grid(*panel.offsets))


def relative_steering(panel: Panel, directions: Floats, cosines: Floats, x: Floats, z: Floats) -> Complexes:
    """(trials, 4, points): the spherical ``steering_with_slopes`` over the planar steering of nearby cosines.

    The points are the grid of these local coordinates, m. The phases are small, so single precision does for them.
    """
    x, z = _grid(x, z)
    difference, slopes = _spherical_slopes(directions, x, z)
    phases = 2 * np.pi / panel.wavelength * (difference - cosines[:, :1] * x - cosines[:, 1:] * z)
    return _with_slopes(panel, phasors(phases.astype(np.float32)).astype(complex), slopes)


def beam(panel: Panel, arrival: Floats, departures: Floats) -> Complexes:
    """(trials, elements): the settings that reflect from one look to others, at the panel's phase levels."""
    settings = steering(panel, departures)
    settings *= steering(panel, arrival[None])
    np.conjugate(settings, out=settings)
    return phasors(quantise(np.angle(settings), panel.bits)) if panel.bits else settings


def beam_sums(panel: Panel, arrival: Floats, departures: Floats, hops: Complexes) -> Complexes:
    """(trials,): the elements' channels (trials or 1, elements), summed under each ``beam``. One beam may serve all."""
    if panel.bits or len(arrival) == 3:
        return (beam(panel, arrival, departures)[:, None] @ hops[..., None])[:, 0, 0]
    along_x, along_z = (axis_steering(panel, axis, -departures[:, axis] - arrival[axis]) for axis in (0, 1))
    return (along_x[:, None] @ hops.reshape(-1, *panel.shape) @ along_z[..., None])[:, 0, 0]
