"""What disturbs the samples. A new cause is a file here and a place in ``CAUSES``."""

from ...scenario.schema import Scenario
from .failed_elements import FailedElements
from .front_end import FrontEnd
from .impairment import Cause
from .model_mismatch import Mismatch
from .motion import Motion
from .multipath import Multipath
from .noise import Noise
from .oscillator import Oscillator
from .reflections import Reflections
from .survey import Survey
from .wavefront import Wavefront

__all__ = [
    "CAUSES",
    "CAUSE_LABELS",
    "Cause",
    "FrontEnd",
    "Mismatch",
    "Noise",
    "Oscillator",
    "Reflections",
    "Survey",
    "Wavefront",
    "causes_in",
]

#: In the order in which the signal meets them.
CAUSES: tuple[Cause, ...] = (
    Survey(),
    Wavefront(),
    Reflections(),
    Multipath(),
    FailedElements(),
    Motion(),
    Oscillator(),
    FrontEnd(),
    Noise(),
)
CAUSE_LABELS = {cause.name: cause.label for cause in CAUSES}


def causes_in(scenario: Scenario) -> list[Cause]:
    return [cause for cause in CAUSES if cause.is_in(scenario)]
