"""What a flat slab does to a plane wave, after ITU-R P.2040."""

import numpy as np

from ..scenario.materials import Material
from ..scenario.sections import SPEED_OF_LIGHT
from ..support.arrays import Complexes, Floats

_VACUUM_PERMITTIVITY = 8.8541878128e-12


def permittivity(material: Material, wavelength: float) -> complex:
    """The complex relative one, ``a - j sigma / (eps0 omega)``."""
    carrier_hz = SPEED_OF_LIGHT / wavelength
    conductivity = material.conductivity_s_m * (carrier_hz / 1e9) ** material.exponent
    return complex(material.permittivity, -conductivity / (_VACUUM_PERMITTIVITY * 2 * np.pi * carrier_hz))


def slab_factors(eta: Complexes, wavelengths: Floats, cosines: Floats) -> tuple[Complexes, Complexes]:
    """What is reflected and what passes, each (2, rays) for TE and TM.

    Args:
        eta: (rays,), the permittivity.
        wavelengths: (rays,), the thickness in wavelengths. Infinity is a half space.
        cosines: (rays,), of the angle of incidence.
    """
    root = np.sqrt(eta - 1 + cosines**2)
    fresnel = np.stack([(cosines - root) / (cosines + root), (eta * cosines - root) / (eta * cosines + root)])
    thin = np.isfinite(wavelengths)
    inside = thin * np.exp(-2j * np.pi * np.where(thin, wavelengths, 0) * root)
    bounces = 1 - fresnel**2 * inside**2
    return fresnel * (1 - inside**2) / bounces, (1 - fresnel**2) * inside / bounces
