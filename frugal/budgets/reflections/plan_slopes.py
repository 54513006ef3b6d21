"""How the rays' directions depend on the unknowns that a fit with the floor plan shares among the panels.

These are the unknowns of ``estimators/reflections/floor_plan_rays.py``: the position in metres, the offsets of the
surfaces that reflect a fitted ray, and six numbers for each panel's pose. Offsets and poses are in units of their
priors' standard deviations. Each of them moves the image that a panel sees of a ray's other end.

A UE that moves adds its velocity, and a shift that all rays share. Only these four count for the Doppler shifts, which
tell far less of the position than the directions do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...estimators.reflections.floor_plan_rays import ANY_SPEED_M_S
from ...model.panel.geometry import Panel, rotation, unit_and_length
from ...model.panel.pose_error import root_of
from ...model.receiver import Receiver
from ...propagation.ray_tracing import DIRECT
from ...support.arrays import Bools, Floats, Ints
from .true_rays import TrueRays

#: The plan is taken to help while the surfaces' errors shift a reflection's direction by less than this many cells.
_WITHIN_REACH = 0.6


@dataclass(frozen=True, eq=False)
class PlanSlopes:
    """The derivatives by the shared unknowns. A row with fewer surfaces than another has offsets without effect.

    Attributes:
        by_panel: for each panel (rows, unknowns, rays, parts), the derivatives of its rays' directions.
        precisions: (unknowns,), one over each prior's variance.
        offsets, poses: where these stand among the unknowns.
    """

    by_panel: list[Floats]
    precisions: Floats
    offsets: slice
    poses: slice

    def within_reach(self, rays: Sequence[TrueRays]) -> Bools:
        """(rows,): whether the surfaces' offsets leave most reflections near enough to the plan's for a fit to reach
        them."""
        shifts = [
            np.sqrt(np.sum((slopes[:, self.offsets, :, :2] / one.aperture.panel.cell[:2]) ** 2, axis=(1, 3)))
            for one, slopes in zip(rays, self.by_panel, strict=True)
        ]
        reflected = np.hstack([one.via != DIRECT for one in rays])
        ordered, counts = np.sort(np.where(reflected, np.hstack(shifts), np.inf), axis=1), reflected.sum(axis=1)
        medians = np.take_along_axis(ordered, np.column_stack([(counts - 1) // 2, counts // 2]), axis=1).mean(axis=1)
        return (counts == 0) | (medians < _WITHIN_REACH)


def _offset_numbers(rays: Sequence[TrueRays], surfaces: int) -> Ints:
    """(rows, surfaces + 1): each surface's place among the row's offsets. It is -1 for a surface that reflects no ray,
    and in the last column, which ``DIRECT`` indexes."""
    via = np.hstack([one.via for one in rays])
    used = np.zeros((len(via), surfaces + 1), bool)
    np.put_along_axis(used, via, True, axis=1)
    used[:, DIRECT] = False
    return np.where(used, used.cumsum(axis=1) - 1, -1)


def _by_image(panel: Panel, images: Floats) -> Floats:
    """(..., 3, 3): the gradients of ``(ux, uz, 1/r)`` by the images (..., 3), m. ``Paths.chain`` derives them."""
    units, ranges = panel.local(images)
    of_cosines = (np.eye(3)[::2] - units[..., ::2, None] * units[..., None, :]) / ranges[..., None]
    return np.concatenate([of_cosines, (-units / ranges**2)[..., None, :]], axis=-2) @ panel.rotation.T


def _moves_by_pose(panel: Panel, images: Floats) -> Floats:
    """(rows, rays, 3, 6): how far the images (rows, rays, 3), m, seem to move with each number of a pose error."""
    axes = np.array([[0, 0, 1], rotation(panel.turn_deg[0], 0, 0)[:, 0], panel.rotation[:, 1]])
    by_turn = math.radians(1) * np.cross((images - panel.centre)[..., None, :], axes).mT
    return np.concatenate([np.broadcast_to(-np.eye(3), by_turn.shape), by_turn], axis=-1)


def _with_motion(receiver: Receiver, rays: TrueRays, mirrors: Floats, slopes: Floats) -> Floats:
    """A panel's slopes (rows, unknowns, rays, parts) with the four unknowns of the motion, and the shift as a part.

    Args:
        mirrors: (rows, rays, 3, 3), the derivatives of the images by the UE's position.
    """
    outward = unit_and_length(rays.images - rays.aperture.panel.centre)[0]
    unit = ANY_SPEED_M_S * receiver.symbol_s * receiver.code_length / receiver.wavelength
    slopes = np.pad(slopes, [(0, 0), (0, 4), (0, 0), (0, 1)])
    slopes[:, -4:-1, :, -1] = -unit * (outward[..., None, :] @ mirrors)[..., 0, :].mT
    slopes[:, -1, rays.incoming :, -1] = unit
    return slopes


def plan_slopes(receiver: Receiver, rays: Sequence[TrueRays]) -> PlanSlopes:
    """The derivatives at the true rays of each panel, for a receiver that knows the plan."""
    spread, numbers = receiver.surface_std_m, _offset_numbers(rays, len(receiver.plan))
    offsets = slice(3, 3 + (numbers.max() + 1 if spread else 0))
    poses = slice(offsets.stop, offsets.stop + (0 if receiver.surveyed_exactly else 6 * len(rays)))
    by_panel = []
    for number, (panel, one) in enumerate(zip(receiver.panels, rays, strict=True)):
        normals = (receiver.plan.normals[one.via] * (one.via != DIRECT)[..., None])[..., None]
        moves = np.zeros((*one.images.shape, poses.stop))
        moves[:, one.incoming :, :, :3] = (np.eye(3) - 2 * normals * normals.mT)[:, one.incoming :]
        own_offset = np.take_along_axis(numbers, one.via, axis=1)[..., None, None] == np.arange(offsets.stop - 3)
        moves[..., offsets] = 2 * spread * normals * own_offset
        if not receiver.surveyed_exactly:
            first = poses.start + 6 * number
            moves[..., first : first + 6] = _moves_by_pose(panel, one.images) @ root_of(receiver.survey[panel.index])
        slopes = np.moveaxis(_by_image(panel, one.images)[..., : receiver.parts, :] @ moves, -1, 1)
        by_panel.append(_with_motion(receiver, one, moves[..., :3], slopes) if one.moving else slopes)
    # The position's prior has the density of a uniform one in the room.
    sides = receiver.room[1] - receiver.room[0]
    return PlanSlopes(by_panel, np.append(2 * math.pi / sides**2, np.ones(by_panel[0].shape[1] - 3)), offsets, poses)
