"""The rays that a floor plan gives each panel, with their directions as functions of the UE's position.

A panel sees a reflected ray at the mirror image of its other end. The *unknowns* are the position in metres, then each
surface's offset along its normal, and six numbers for each panel's pose. Offsets and poses are in units of their
priors' standard deviations.

A UE that moves has four more unknowns at the end: its velocity, and a shift that all rays share because the CFO is not
known. They are in units of ``ANY_SPEED_M_S``. An outgoing ray's Doppler shift is the rate at which it gets shorter,
over the wavelength.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.panel.geometry import unit_and_length
from ...model.panel.pose_error import misplaced_directions, root_of
from ...model.receiver import Receiver
from ...propagation.ray_tracing import DIRECT, Rays
from ...support.arrays import Floats, Ints, energy
from .panel_rays import PanelRays

#: The strongest so many rays of each hop are fitted, if they have this share of the strongest one's amplitude.
_MOST_RAYS, _LEAST_SHARE = 14, 0.003
_STEP = 1e-6
#: The prior's standard deviation of each part of the velocity.
ANY_SPEED_M_S = 30.0


def strongest(rays: Rays) -> Rays:
    """The rays that are strong enough to be fitted, the strongest first."""
    order = np.argsort(-rays.gains, kind="stable")[:_MOST_RAYS]
    return rays[order[rays.gains[order] >= _LEAST_SHARE * rays.gains.max(initial=0)]]


@dataclass(frozen=True, eq=False)
class PlanRays:
    """The plan's rays for one position of the UE.

    Attributes:
        arrivals, departures: each panel's incoming and outgoing rays. If a panel lacks either kind, both are empty.
        spread_m: the prior's standard deviation of a surface's offset.
        moving: whether the UE moves.
    """

    receiver: Receiver
    arrivals: Sequence[Rays]
    departures: Sequence[Rays]
    spread_m: float
    moving: bool = False

    @classmethod
    def at(cls, receiver: Receiver, points: Floats, spread_m: float, *, moving: bool) -> list["PlanRays"]:
        """Trace the rays to a UE at each of the points (n, 3), m."""
        to_ue = [receiver.plan_rays(panel, points).by_end(len(points)) for panel in receiver.panels]
        to_bs = receiver.plan_rays_to_bs
        return [
            cls.of(receiver, list(zip(to_bs, own, strict=True)), spread_m, moving) for own in zip(*to_ue, strict=True)
        ]

    @classmethod
    def of(cls, receiver: Receiver, links: Sequence[Sequence[Rays]], spread_m: float, moving: bool) -> "PlanRays":
        """Keep the strongest of ``links``, which holds each panel's rays to the BS and its rays to the UE."""
        hops = [[strongest(rays) for rays in both] for both in links]
        hops = [both if all(map(len, both)) else [rays[:0] for rays in both] for both in hops]
        return cls(receiver, [both[0] for both in hops], [both[1] for both in hops], spread_m, moving)

    @cached_property
    def vias(self) -> list[Ints]:
        """For each panel (rays,), the surface of each ray, the incoming ones first."""
        return [np.append(one.via, other.via) for one, other in zip(self.arrivals, self.departures, strict=True)]

    def has_rays_of(self, other: "PlanRays") -> bool:
        return all(
            set(mine.via) == set(theirs.via) for mine, theirs in zip(self.departures, other.departures, strict=True)
        )

    @cached_property
    def surfaces(self) -> Ints:
        """The surfaces whose offsets are among the unknowns."""
        return np.setdiff1d(np.concatenate(self.vias), [DIRECT]) if self.spread_m else np.zeros(0, int)

    @property
    def offsets(self) -> slice:
        return slice(3, 3 + len(self.surfaces))

    @cached_property
    def poses(self) -> slice:
        count = 0 if self.receiver.surveyed_exactly else 6 * len(self.arrivals)
        return slice(self.offsets.stop, self.offsets.stop + count)

    @cached_property
    def motion(self) -> slice:
        return slice(self.poses.stop, self.poses.stop + 4 * self.moving)

    @property
    def shift_per_m_s(self) -> float:
        """The Doppler shift, in cycles a block, of a ray that gets shorter by one metre a second."""
        return self.receiver.symbol_s * self.receiver.code_length / self.receiver.wavelength

    def start(self, point: Floats) -> Floats:
        """The unknowns for a UE at the point (3,), m, with all surfaces and panels where they are said to be."""
        return np.append(point, np.zeros(self.motion.stop - 3))

    def loosened(self, unknowns: Floats, spread_m: float) -> tuple["PlanRays", Floats]:
        """The same rays under another prior on the offsets, and the same unknowns in its terms."""
        loose = replace(self, spread_m=spread_m)
        moved = loose.start(unknowns[:3])
        moved[loose.poses.start :] = unknowns[self.poses.start :]
        if self.spread_m:
            moved[loose.offsets] = unknowns[self.offsets] * self.spread_m / spread_m
        return loose, moved

    @property
    def precisions(self) -> Floats:
        """(unknowns,): one over each prior's variance. The position's has the density of a uniform one in the room."""
        sides = self.receiver.room[1] - self.receiver.room[0]
        return np.append(2 * math.pi / sides**2, np.ones(self.motion.stop - 3))

    @cached_property
    def _images(self) -> list[tuple[Floats, Floats]]:
        """For each panel, the mirror images of its rays' other ends, which are linear in the unknowns.

        These are the images (rays, 3), m, where all unknowns are zero, and their derivatives (unknowns, rays, 3).
        """
        plan, found = self.receiver.plan, []
        # ``DIRECT`` is -1, and so picks the added row.
        all_normals, centres = (np.vstack([values, np.zeros(3)]) for values in (plan.normals, plan.centres))
        for via, arrivals in zip(self.vias, self.arrivals, strict=True):
            outgoing = (np.arange(len(via)) >= len(arrivals))[:, None]
            ends, normals = self.receiver.bs * ~outgoing, all_normals[via]
            slopes = np.zeros((self.motion.stop, len(via), 3))
            slopes[:3] = (np.eye(3)[:, None] - 2 * normals.T[..., None] * normals) * outgoing
            slopes[self.offsets] = 2 * self.spread_m * (self.surfaces[:, None] == via)[..., None] * normals
            found.append((ends - 2 * np.vecdot(ends - centres[via], normals)[:, None] * normals, slopes))
        return found

    @cached_property
    def pose_roots(self) -> Floats:
        """(panels, 6, 6): what turns each panel's six unknowns into its pose error."""
        return root_of(self.receiver.survey[[panel.index for panel in self.receiver.panels]])

    @cached_property
    def _nudges(self) -> Floats:
        """(1 + unknowns, unknowns): no change, and then a small one of each unknown in turn."""
        return _STEP * np.eye(self.motion.stop + 1, self.motion.stop, -1)

    def _directions(self, number: int, unknowns: Floats) -> Floats:
        """A panel's directions (n, rays, parts) for n sets of unknowns (n, unknowns)."""
        receiver, panel, (origins, slopes) = self.receiver, self.receiver.apertures[number].panel, self._images[number]
        images = origins + (unknowns @ slopes.reshape(len(slopes), -1)).reshape(len(unknowns), -1, 3)
        if receiver.surveyed_exactly:
            directions = panel.direction_cosines(images)
        else:
            errors = unknowns[:, self.poses][:, 6 * number : 6 * number + 6] @ self.pose_roots[number]
            directions = misplaced_directions(panel, errors[:, None], images)
        if not self.moving:
            return directions[..., : receiver.parts]
        # An image moves with the mirrored velocity, and the inverse range turns its offset into a unit vector.
        motion, outgoing = unknowns[:, self.motion], np.arange(images.shape[1]) >= len(self.arrivals[number])
        velocities = (motion[:, :3] @ slopes[:3].reshape(3, -1)).reshape(images.shape)
        speeds = motion[:, 3:] * outgoing - np.vecdot(velocities, images - panel.centre) * directions[..., 2]
        shifts = speeds * (ANY_SPEED_M_S * self.shift_per_m_s)
        return np.concatenate([directions[..., : receiver.parts], shifts[..., None]], axis=-1)

    def directions(self, number: int, unknowns: Floats) -> tuple[Floats, Floats]:
        """A panel's directions (rays, parts) at the unknowns, and their derivatives (unknowns, rays, parts)."""
        directions = self._directions(number, unknowns + self._nudges)
        return directions[0], (directions[1:] - directions[0]) / _STEP

    def lengths(self, number: int, unknowns: Floats) -> tuple[Floats, Floats]:
        """The lengths (n, rays), m, of a panel's outgoing rays for n sets of unknowns (n, unknowns), and their
        derivatives (n, rays, unknowns)."""
        (origins, slopes), first = self._images[number], len(self.arrivals[number])
        slopes = slopes[:, first:].copy()
        if not self.receiver.surveyed_exactly:
            slopes[self.poses][6 * number : 6 * number + 6] = -self.pose_roots[number, :, None, :3]
        moves = (unknowns @ slopes.reshape(len(slopes), -1)).reshape(len(unknowns), -1, 3)
        units, lengths = unit_and_length(origins[first:] + moves - self.receiver.apertures[number].panel.centre)
        return lengths[..., 0], (slopes.swapaxes(0, 1) @ units[..., None])[..., 0]

    def bundle(self, number: int, unknowns: Floats, series_energy: float) -> PanelRays:
        """A panel's rays at zero gain. Their priors are the plan's gains, scaled to a series of this energy."""
        aperture, arrivals, departures = self.receiver.apertures[number], self.arrivals[number], self.departures[number]
        if not len(arrivals):
            return PanelRays.empty(aperture, moving=self.moving)
        first, second = arrivals.gains / arrivals.gains[0], departures.gains / math.hypot(*departures.gains)
        spreads = np.append(first, second * math.sqrt(series_energy / energy(first) / aperture.profiles.size) + 1e-100)
        gains, incoming = np.eye(1, len(spreads), dtype=complex)[0], np.arange(len(spreads)) < len(first)
        return PanelRays(aperture, self.directions(number, unknowns)[0], gains, incoming, spreads, len(spreads))

    def placed(self, number: int, rays: PanelRays, unknowns: Floats) -> tuple[PanelRays, Floats]:
        """Move a panel's tied rays to where the unknowns put them. Return their derivatives (unknowns, tied, parts)
        too.
        """
        if not len(self.vias[number]):
            return rays, np.zeros((len(unknowns), 1, rays.directions.shape[1]))
        directions, slopes = self.directions(number, unknowns)
        if np.array_equal(directions, rays.directions[: rays.tied]):
            return rays, slopes
        return rays.moved(np.concatenate([directions, rays.directions[rays.tied :]]), rays.gains), slopes
