"""The impairments that the budget treats by name, because some method fits them or has a step for them.

A new impairment needs no line here. The budget gets its part from what it declares in ``Impairment``.
"""

from ..model.impairments.front_end import FrontEnd
from ..model.impairments.impairment import Impairment
from ..model.impairments.motion import Motion
from ..model.impairments.noise import Noise
from ..model.impairments.oscillator import Oscillator
from ..model.impairments.reflections import Reflections
from ..model.impairments.registry import IMPAIRMENTS
from ..model.impairments.survey import Survey
from ..model.impairments.wavefront import Wavefront


def _registered(kind: type[Impairment]) -> Impairment:
    """The registry's instance of this class, which is its key in all of the budget's dictionaries."""
    return next(impairment for impairment in IMPAIRMENTS if isinstance(impairment, kind))


FRONT_END = _registered(FrontEnd)
MOTION = _registered(Motion)
NOISE = _registered(Noise)
OSCILLATOR = _registered(Oscillator)
REFLECTIONS = _registered(Reflections)
SURVEY = _registered(Survey)
WAVEFRONT = _registered(Wavefront)
