"""The direction that each panel measures towards each known point. The poses are fitted to these measurements."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ..estimators.estimates import Settings
from ..estimators.registry import Method
from ..model.receiver import Receiver
from ..support.arrays import Bools, Complexes, Floats, Ints, batches

_FRAMES_AT_ONCE = 100


@dataclass(frozen=True, eq=False)
class Measurements:
    """The measured direction cosines (ux, uz) of each panel at each point. Frames at the same point are averaged.

    Attributes:
        points: (points, 3), m, where the frames are believed to have been taken.
        stated: (points, 3), m, the points as the table gives them. They differ from ``points`` once an error that all
            points share has been removed.
        rows: (points,), the first row of the table that has each point, from 1.
        cosines: (points, panels, 2), as a receiver that trusts the stated poses finds them.
        weights: (points, panels, 2), the cosines' inverse variances. Zero where a panel has measured nothing.
    """

    points: Floats
    stated: Floats
    rows: Ints
    cosines: Floats
    weights: Floats

    def __getitem__(self, chosen: Bools) -> "Measurements":
        return Measurements(*(part[chosen] for part in vars(self).values()))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def seen(self) -> Bools:
        """(points, panels): whether the panel has measured a direction towards the point."""
        return self.weights.sum(axis=2) > 0

    @property
    def count(self) -> int:
        """The number of cosines that were measured."""
        return int(np.count_nonzero(self.weights))

    def without(self, index: int) -> "Measurements":
        return self[np.arange(len(self)) != index]


def measure_directions(
    receiver: Receiver, frames: Complexes, points: Floats, method: Method, settings: Settings
) -> Measurements:
    """Estimate each panel's direction in frames (frames, pilots) that were taken at the points (frames, 3), m.

    A frame with a NaN measures nothing.
    """
    # A floor plan would tie the directions to one position, through the very poses that are in doubt.
    receiver, usable = receiver.without_plan(), ~np.isnan(frames).any(axis=1)
    frames = frames[usable]
    with threadpool_limits(1):
        found = [method.run(receiver, frames[rows], settings) for rows in batches(len(frames), 1, _FRAMES_AT_ONCE)]
    cosines, spreads = (
        np.concatenate([getattr(part, name)[..., :2] for part in found]) for name in ("directions", "direction_std")
    )
    in_front = np.stack([panel.faces(points[usable]) for panel in receiver.panels], axis=1)
    heard = in_front & np.concatenate([part.detected for part in found])
    weights = np.nan_to_num(heard[..., None] / spreads**2)

    _, firsts, owners = np.unique(points, axis=0, return_index=True, return_inverse=True)
    totals, sums = np.zeros((2, len(firsts), *weights.shape[1:]))
    np.add.at(totals, owners[usable], weights)
    np.add.at(sums, owners[usable], weights * np.nan_to_num(cosines))
    order = np.argsort(firsts)
    distinct = points[firsts[order]]
    return Measurements(
        distinct, distinct, firsts[order] + 1, (sums / np.maximum(totals, 1e-300))[order], totals[order]
    )
