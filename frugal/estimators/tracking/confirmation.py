"""The sequential test that a new track must pass before it is given out.

A search picks the best of many thousands of places, so a weak peak may be noise. The next frames are fitted at the
prediction alone. If the paths show there again and again, the peak was the UE. So a track can start at a power at
which single frames are seldom reliable.
"""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Bools, Floats

#: What a panel's score must exceed to count for the track: in the frame that was searched, and in the later ones.
_SEARCHED_SCORE, _LATER_SCORE = 30.0, 3.0
#: The test ends when the sum of those excesses reaches either of these.
_PASS, _FAIL = 15.0, -5.0


@dataclass(frozen=True, eq=False)
class Confirmation:
    """The state of the test. The scores are those of ``panel_health.py``.

    Attributes:
        needed: how many panels must show.
        sums: (panels,), or None before the first frame.
    """

    needed: int
    sums: Floats | None = None

    @classmethod
    def start(cls, detected: Bools) -> "Confirmation":
        """The test of a track in whose search these panels (panels,) were detected."""
        return cls(int(np.clip(detected.sum(), 1, 2)))

    def after(self, scores: Floats) -> "Confirmation":
        if self.sums is None:
            return Confirmation(self.needed, np.maximum(scores - _SEARCHED_SCORE, 0))
        return Confirmation(self.needed, self.sums + scores - _LATER_SCORE)

    @property
    def has_passed(self) -> bool:
        return self.sums is not None and bool(np.sum(self.sums >= _PASS) >= self.needed)

    @property
    def has_failed(self) -> bool:
        return self.sums is not None and bool(np.sum(self.sums > _FAIL) < self.needed)
