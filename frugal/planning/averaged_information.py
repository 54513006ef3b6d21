"""The position's Fisher information averaged over random profiles, in closed form. docs/planning.md derives it."""

import numpy as np

from ..model.panel.element_gain import element_gain
from ..model.panel.geometry import GRAZING, Panel, unit_and_length
from ..model.site import Site
from ..propagation.free_space import free_space
from ..propagation.ray_tracing import passage
from ..support.arrays import Floats

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


def averaged_information(site: Site, panel: Panel, centres: Floats, rotations: Floats, points: Floats) -> Floats:
    """The Fisher information on the UE's position at each point that one panel gives, from each of several poses.

    Args:
        centres: (poses, 3), m.
        rotations: (poses, 3, 3), local to global.
        points: (points, 3), m.

    Returns:
        (6, poses, points): the entries xx, yy, zz, xy, xz and yz, in 1/m^2.
    """
    scenario, radio = site.scenario, site.scenario.radio
    offsets = points.T[:, None] - centres.T[..., None]
    ranges = np.maximum(np.sqrt(np.sum(offsets**2, axis=0)), 1e-6)
    units = offsets / ranges
    axes = rotations.transpose(2, 1, 0)[..., None]
    ux, uy, uz = (np.sum(units * axis, axis=0) for axis in axes)
    to_bs = np.array(scenario.bs.position_m) - centres
    live = (uy > GRAZING) & (np.vecdot(to_bs, rotations[:, :, 1]) > 0)[:, None]
    gain = (free_space(radio.wavelength, unit_and_length(to_bs)[1]) * free_space(radio.wavelength, ranges)) ** 2
    bs_cosines = np.vecdot(unit_and_length(to_bs)[0], rotations[:, :, 1])[:, None]
    gain *= element_gain(scenario.ris[panel.index], bs_cosines, uy) ** 2
    if len(surfaces := site.surfaces):
        # Poses that differ in their turn alone share their rays.
        places, owners = np.unique(centres, axis=0, return_inverse=True)
        shares = passage(surfaces, places[:, None], np.vstack([scenario.bs.position_m, points]))[owners]
        gain *= (shares[:, :1] * shares[:, 1:]) ** 2
    snr = radio.power_w * gain * radio.pilots * panel.size / radio.noise_w
    weight = 2 * live * snr * (2 * np.pi / radio.wavelength / ranges) ** 2

    x, z = panel.offsets
    terms = [(x.var(), axes[0] - ux * units), (z.var(), axes[2] - uz * units)]
    if scenario.channel.spherical:
        bend = (
            (1 - ux**2) ** 2 * (x**2).var() + (1 - uz**2) ** 2 * (z**2).var() + 4 * (ux * uz) ** 2 * x.var() * z.var()
        )
        terms.append((bend / (4 * ranges**2), units))
    return np.stack([weight * sum(size * along[i] * along[j] for size, along in terms) for i, j in _PAIRS])


def averaged_peb(information: Floats) -> Floats:
    """(...,), m: the PEB for the entries (6, ...) of a Fisher information, 1/m^2. It is infinite where that is
    singular."""
    xx, yy, zz, xy, xz, yz = information
    minor = yy * zz - yz**2
    determinant = xx * minor - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    solved = determinant > 1e-12 * (xx + yy + zz) ** 3
    minors = minor + xx * (yy + zz) - xy**2 - xz**2
    return np.sqrt(np.divide(minors, determinant, out=np.full(minors.shape, np.inf), where=solved))
