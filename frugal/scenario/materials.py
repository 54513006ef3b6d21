"""Building materials, with the constants of ITU-R P.2040."""

from typing import NamedTuple

NONE = "none"


class Material(NamedTuple):
    """A material's relative permittivity and conductivity, and the band in which they hold.

    The conductivity in S/m is ``conductivity_s_m * f**exponent``, with f in GHz.
    """

    permittivity: float
    conductivity_s_m: float
    exponent: float
    lowest_ghz: float
    highest_ghz: float


MATERIALS = {
    "concrete": Material(5.24, 0.0462, 0.7822, 1, 100),
    "brick": Material(3.91, 0.0238, 0.16, 1, 40),
    "plasterboard": Material(2.73, 0.0085, 0.9395, 1, 100),
    "wood": Material(1.99, 0.0047, 1.0718, 0.001, 100),
    "glass": Material(6.31, 0.0036, 1.3394, 0.1, 100),
    "metal": Material(1, 1e7, 0, 1, 100),
}
