"""The backward pass of Rauch, Tung and Striebel, which estimates each frame from all frames of its track.

When the filter drops a frame, it keeps how the dropped parts depend on those that stay. Later frames tell nothing more
of that dependence. So the pass starts from the last belief, and gets each frame back from the one after it.
"""

from collections.abc import Hashable
from typing import NamedTuple

from ...support.arrays import Floats
from .belief import Belief, NewParts
from .motion_model import motion_parts
from .track import Track


class _Step(NamedTuple):
    """A frame's number in its track, the parts that the belief kept there, and how to get back those it dropped."""

    frame: int
    names: tuple[Hashable, ...]
    way_back: NewParts


class Smoother:
    """Follows one track. Its memory grows with the frames."""

    def __init__(self) -> None:
        self._steps: list[_Step] = []
        self._last: Belief | None = None

    def add(self, track: Track) -> None:
        """Note the track's present frame, after its update and before it forgets the frame before."""
        names = tuple(track.lasting_parts())
        self._steps.append(_Step(track.frame, names, track.belief.others_given(names)))
        self._last = track.belief.merged()

    def smoothed(self) -> list[tuple[Floats, Floats]]:
        """For each frame, the mean (10,) and the covariance (10, 10) of its ``motion_parts``."""
        belief, moments = self._last, []
        for step in reversed(self._steps):
            assert belief
            belief = belief.only(step.names)
            moments.append(belief.moments(motion_parts(step.frame)))
            belief = belief.with_parts(step.way_back)
        return moments[::-1]
