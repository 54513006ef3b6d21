"""What disturbs the samples. A new cause is a file here and a place in ``IMPAIRMENTS``."""

from ..site import Site
from .failed_elements import FailedElements
from .front_end import FrontEnd
from .impairment import Impairment
from .model_mismatch import ModelMismatch
from .motion import Motion
from .multipath import Multipath
from .noise import Noise
from .oscillator import Oscillator
from .reflections import Reflections
from .survey import Survey
from .wavefront import Wavefront

__all__ = [
    "IMPAIRMENTS",
    "IMPAIRMENT_LABELS",
    "FrontEnd",
    "Impairment",
    "ModelMismatch",
    "Noise",
    "Oscillator",
    "Reflections",
    "Survey",
    "Wavefront",
    "impairments_in",
]

#: In the order in which the signal meets them.
IMPAIRMENTS: tuple[Impairment, ...] = (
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
IMPAIRMENT_LABELS = {impairment.name: impairment.label for impairment in IMPAIRMENTS}


def impairments_in(site: Site) -> list[Impairment]:
    return [impairment for impairment in IMPAIRMENTS if impairment.is_in(site)]
