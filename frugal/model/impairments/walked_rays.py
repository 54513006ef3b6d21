"""The phase and the Doppler shift of the rays that end at a UE on a walk.

A ray comes from its *source* s: the BS, a panel's centre, or the mirror image of one of these. At the middle of a
frame, for the UE at p with the velocity v, it has::

    phase = -2 pi |s - p| / lambda,    Doppler shift = (s - p)^T v / (lambda |s - p|)

So the shift is the phase's rate of change. The sources are the true ones, with the drawn errors of the panels'
positions and of the surfaces.
"""

import numpy as np

from ...propagation.ray_tracing import Rays
from ...support.arrays import Floats
from ..panel.geometry import unit_and_length
from ..site import Site
from ..walk_streams import WalkStreams
from .survey import pose_errors, surface_offsets


def direct_ray(site: Site, streams: WalkStreams, path: int) -> tuple[Floats, Floats]:
    """``_at_the_ue`` (frames, 1) for the direct ray of a path's last hop, whether it is blocked or not."""
    start = site.panels[path - 1].centre if path else site.bs
    return _at_the_ue(streams, start + _source_error(streams, path))


def reflected_rays(site: Site, streams: WalkStreams, path: int, rays: Rays) -> tuple[Floats, Floats]:
    """``_at_the_ue`` for the reflected rays (frames, rays) of a path's last hop."""
    normals, error = site.surfaces.normals[rays.via], _source_error(streams, path)
    along_normals = 2 * (surface_offsets(site, streams)[0, rays.via] - normals @ error)
    return _at_the_ue(streams, rays.start_images + error + along_normals[..., None] * normals)


def _source_error(streams: WalkStreams, path: int) -> Floats:
    """(3,), m: how far the start of a path's last hop is from its stated position."""
    return pose_errors(streams, path - 1)[0, :3] if path else np.zeros(3)


def _at_the_ue(streams: WalkStreams, sources: Floats) -> tuple[Floats, Floats]:
    """The rays from the sources (3,) or (frames, rays, 3), m.

    Returns:
        Their phases at each frame's first pilot, radians, and their frequencies, the CFO plus the Doppler shift, in
            cycles per pilot. Both are (frames, rays).
    """
    radio, frames = streams.scenario.radio, streams.frames
    towards, lengths_m = unit_and_length(sources - frames.points[:, None])
    shifts = np.vecdot(towards, frames.velocities[:, None]) / radio.wavelength * radio.symbol_s
    phases = -2 * np.pi * (lengths_m[..., 0] / radio.wavelength + shifts * (radio.pilots - 1) / 2)
    return phases, shifts + streams.cfos_hz[:, None] * radio.symbol_s
