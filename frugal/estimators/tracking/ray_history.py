"""How steady a ray has been from frame to frame, which says how far its carrier phase can be trusted."""

import math
from dataclasses import dataclass

#: The least drift of a ray's phase between two frames, in square radians.
_LEAST_DRIFT = 1e-7
#: A ray's steadiness is judged over so many frames.
_MEMORY = 30


@dataclass(frozen=True)
class RayHistory:
    """Multipath that the model lacks moves its phase as much as the log of its amplitude.

    Attributes:
        amplitude, variance: as in ``RayGain``, for the latest frame, and in the recording's units.
        changes, expected: the mean square of that log's change between frames, and what noise would make it.
    """

    amplitude: float
    variance: float
    frames: int = 0
    changes: float = 0
    expected: float = 0

    def followed_by(self, later: "RayHistory") -> "RayHistory":
        frames = min(self.frames + 1, _MEMORY)
        changes = self.changes + (math.log(later.amplitude / self.amplitude) ** 2 - self.changes) / frames
        expected = self.expected + (self.variance + later.variance - self.expected) / frames
        return RayHistory(later.amplitude, later.variance, frames, changes, expected)

    @property
    def drift(self) -> float:
        """The variance, in square radians, of the phase's change beyond the model. It must stand out of the noise."""
        return max(self.changes - self.expected * (1 + 5 / math.sqrt(self.frames)), _LEAST_DRIFT)
