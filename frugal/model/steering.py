"""Steering vectors of planar and spherical wavefronts, with their derivatives."""

import numpy as np

from ..arrays import Complexes, Floats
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


def _spherical_terms(panel: Panel, looks: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Per element: u.q, |q|^2, |r - q| / |r|, and the path difference |r| - |r - q| without its cancellation."""
    x, z = (grid.ravel() for grid in np.meshgrid(*panel.offsets, indexing="ij"))
    along, square, curvature = looks[:, :1] * x + looks[:, 1:2] * z, x**2 + z**2, looks[:, 2:]
    bend = 2 * along - curvature * square
    ratio = np.sqrt(np.maximum(1 - curvature * bend, 1e-12))
    return along, square, ratio, bend / (1 + ratio)


def steering(panel: Panel, looks: Floats) -> Complexes:
    """(trials, elements), planar for (trials, 2) looks and spherical for (trials, 3)."""
    if looks.shape[1] == 3:
        return phasors(2 * np.pi / panel.wavelength * _spherical_terms(panel, looks)[3])
    along_x, along_z = axis_steering(panel, 0, looks[:, 0]), axis_steering(panel, 1, looks[:, 1])
    return (along_x[:, :, None] * along_z[:, None, :]).reshape(len(looks), panel.size)


def steering_with_slopes(panel: Panel, looks: Floats) -> Complexes:
    """(trials, 1 + parts, elements): the steering vector, then its derivative by each part of the look."""
    wavenumber = 2 * np.pi / panel.wavelength
    slopes = [grid.ravel() for grid in np.meshgrid(*panel.offsets, indexing="ij")]
    result = np.empty((len(looks), 1 + looks.shape[1], panel.size), complex)
    if looks.shape[1] == 3:
        along, square, ratio, difference = _spherical_terms(panel, looks)
        bend = -(square + difference * (looks[:, 2:] * square - along) / ratio) / (1 + ratio)
        slopes = [slopes[0] / ratio, slopes[1] / ratio, bend]
        result[:, 0] = phasors(wavenumber * difference)
    else:
        result[:, 0] = steering(panel, looks)
    for part, slope in enumerate(slopes, 1):
        np.multiply(result[:, 0], 1j * wavenumber * slope, out=result[:, part])
    return result


def beam(panel: Panel, arrival: Floats, departures: Floats) -> Complexes:
    """(trials, elements): the settings that reflect from one look to others, at the panel's phase levels."""
    settings = steering(panel, departures)
    settings *= steering(panel, arrival[None])
    np.conjugate(settings, out=settings)
    return phasors(quantise(np.angle(settings), panel.bits)) if panel.bits else settings
