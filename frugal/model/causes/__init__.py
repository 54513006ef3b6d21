"""What disturbs the samples. A new cause is a file here and a place in ``CAUSES``."""

from ...scenario.schema import Scenario
from .cause import Cause
from .elements import FailedElements
from .front_end import FrontEnd
from .motion import Motion
from .multipath import Multipath
from .noise import Noise
from .oscillator import Oscillator
from .survey import Survey

#: In the order in which the signal meets them.
CAUSES: tuple[Cause, ...] = (Survey(), Multipath(), FailedElements(), Motion(), Oscillator(), FrontEnd(), Noise())


def causes_in(scenario: Scenario) -> list[Cause]:
    return [cause for cause in CAUSES if cause.is_in(scenario)]
