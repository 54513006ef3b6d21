"""What disturbs the samples. A new cause is a file here and a place in ``CAUSES``."""

from ...scenario.schema import Scenario
from .cause import Cause
from .motion import Motion
from .multipath import Multipath
from .noise import Noise

#: In the order in which the signal meets them.
CAUSES: tuple[Cause, ...] = (Multipath(), Motion(), Noise())


def causes_in(scenario: Scenario) -> list[Cause]:
    return [cause for cause in CAUSES if cause.is_in(scenario)]
