"""The Cramer-Rao bound as the inverse of the Fisher information, after the paper's appendix on it::

    F = 2 / sigma^2 Re(D^H D)

D holds the derivatives of the noise-free samples by all unknowns. The paths' phases are taken as zero, only the direct
rays count, and noise is the only impairment. The PEB is the root of the trace of the position's block of ``F^-1``.
"""

import numpy as np

from ..model.panel.geometry import angle_jacobian
from ..model.signal_model import Paths
from ..model.site import Site
from ..support.arrays import Floats, batches
from ..support.linear_algebra import covariance


def bound_covariance(site: Site, paths: Paths) -> Floats:
    """The least covariance of the paths' parameters, for a UE at each of the site's points.

    The unknowns are each path's complex gain, the frequencies and the geometry, as ``paths`` defines them.

    Returns:
        (rows, unknowns, unknowns), NaN for a parameter that is not identifiable.
    """
    receiver, points = paths.receiver, site.points
    directions = (
        [] if paths.position else [panel.direction_cosines(points)[:, : receiver.parts] for panel in receiver.panels]
    )
    parameters = np.hstack([np.zeros((len(points), paths.frequencies)), *(directions or [points])])
    gains = site.direct_amplitudes(receiver.panels) / np.sqrt(site.scenario.radio.noise_w / 2)
    parts = []
    for rows in batches(len(points), paths.bytes_each):
        columns = paths.columns(parameters[rows], np.arange(len(points))[rows])
        gram, chain = columns.conj() @ columns.mT, paths.chain(parameters[rows])
        information = paths.information(gram, paths.gain_solver(gram), gains[rows], chain)
        parts.append(covariance(information, paths.scale(gram, gains[rows], chain)))
    return np.concatenate(parts)


def angle_variances(paths: Paths, covariances: Floats, directions: Floats) -> Floats:
    """(rows, panels, 2), square degrees: the variances of azimuth and elevation.

    Args:
        covariances: (rows, unknowns, unknowns), of parameters whose geometry is each panel's direction.
        directions: (rows, panels, parts), the true ones.
    """
    first = paths.frequencies + paths.receiver.parts * np.arange(directions.shape[1])
    ux, uz, cross = covariances[:, first, first], covariances[:, first + 1, first + 1], covariances[:, first, first + 1]
    slopes = angle_jacobian(directions)
    by_x, by_z = slopes[..., 0, 0], slopes[..., 0, 1]
    return np.stack([by_x**2 * ux + 2 * by_x * by_z * cross + by_z**2 * uz, slopes[..., 1, 1] ** 2 * uz], axis=-1)
