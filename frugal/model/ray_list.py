"""Every ray of a scenario, for tables and pictures."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..propagation.ray_tracing import DIRECT, Rays
from ..propagation.surfaces import surfaces_of
from ..scenario.schema import Scenario
from .panel.geometry import panels_of
from .site import direct_link, panel_link


@dataclass(frozen=True)
class Ray:
    """
    Attributes:
        link: "bs-ue", or such as "bs-ris1" and "ris1-ue".
        via, bounce_m: the surface that it bounces off, and where. None for a direct ray.
        gain_db: between isotropic antennas, so without the element's pattern and loss.
    """

    link: str
    via: str | None
    length_m: float
    gain_db: float
    bounce_m: list[float] | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def _listed(link: str, rays: Rays, names: tuple[str, ...]) -> list[Ray]:
    found = []
    for n in np.lexsort((rays.lengths_m, rays.via != DIRECT)):
        via, bounce = (None, None) if rays.via[n] == DIRECT else (names[rays.via[n]], rays.bounces[n].tolist())
        found.append(Ray(link, via, float(rays.lengths_m[n]), 20 * math.log10(rays.gains[n]), bounce))
    return found


def all_rays(scenario: Scenario) -> list[Ray]:
    """Link by link, with the direct ray first and the others by their length. A blocked ray is not listed."""
    bs, ue, names = np.array([scenario.bs.position_m]), np.array([scenario.ue.position_m]), surfaces_of(scenario).names
    found = _listed("bs-ue", direct_link(scenario, ue), names) if scenario.channel.los else []
    for number, panel in enumerate(panels_of(scenario), 1):
        for link, end in ((f"bs-ris{number}", bs), (f"ris{number}-ue", ue)):
            found += _listed(link, panel_link(scenario, panel, end, pattern=False), names)
    return found
