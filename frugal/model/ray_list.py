"""Lists every ray of a scenario by name, for ``frugal rays`` and for pictures."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..propagation.ray_tracing import DIRECT, Rays
from .site import Site


@dataclass(frozen=True)
class Ray:
    """One ray of one link.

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


def all_rays(site: Site) -> list[Ray]:
    """The rays link by link, with the direct ray first and the others by their length. Blocked rays are left out."""
    names = site.surfaces.names
    found = _listed("bs-ue", site.bs_ue_rays, names) if site.scenario.channel.los else []
    for number, (panel, to_bs, to_ue) in enumerate(zip(site.panels, site.ris_bs, site.ris_ue, strict=True), 1):
        for name, rays in ((f"bs-ris{number}", to_bs.rays), (f"ris{number}-ue", to_ue.rays)):
            found += _listed(name, rays[panel.faces(rays.end_images)], names)
    return found
