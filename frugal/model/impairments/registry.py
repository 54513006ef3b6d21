"""The list of impairments. The simulator, the budget, its advice, the page and the tests all loop over it."""

from ..site import Site
from .element_amplitude import ElementAmplitude
from .failed_elements import FailedElements
from .front_end import FrontEnd
from .impairment import Impairment
from .motion import Motion
from .multipath import Multipath
from .noise import Noise
from .oscillator import Oscillator
from .reflections import Reflections
from .survey import Survey
from .wavefront import Wavefront

#: In the order in which the signal meets them.
IMPAIRMENTS: tuple[Impairment, ...] = (
    Survey(),
    Wavefront(),
    Reflections(),
    Multipath(),
    ElementAmplitude(),
    FailedElements(),
    Motion(),
    Oscillator(),
    FrontEnd(),
    Noise(),
)
IMPAIRMENT_LABELS = {impairment.name: impairment.label for impairment in IMPAIRMENTS}
#: The names of the parts that every budget has, in their order. Others follow where the scenario has them.
ALWAYS_LISTED = [name for _, name in sorted((i.place_in_budget, i.name) for i in IMPAIRMENTS if i.place_in_budget)]
#: Changes for ``Scenario.replace`` that leave only what a Cramer-Rao bound depends on.
IDEAL_SETTINGS = {key: value for impairment in IMPAIRMENTS for key, value in impairment.ideal_settings.items()}


def impairments_in(site: Site) -> list[Impairment]:
    return [impairment for impairment in IMPAIRMENTS if impairment.is_in(site)]
