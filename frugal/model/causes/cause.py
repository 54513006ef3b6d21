"""What every cause of error can do."""

from abc import ABC, abstractmethod

from ...arrays import Complexes
from ...scenario.schema import Scenario
from ..draws import Draws
from ..geometry import Panel
from ..trials import Trials


class Cause(ABC):
    #: Whether each trial gets elements of its own, which takes memory.
    changes_elements = False

    @abstractmethod
    def is_in(self, scenario: Scenario) -> bool:
        """Whether the scenario has any of it."""

    def draw_hops(
        self, draws: Draws, panel: Panel, incoming: Complexes, outgoing: Complexes
    ) -> tuple[Complexes, Complexes]:
        """Disturb what each element gets from the BS and passes to the UE, each (trials or 1, elements)."""
        return incoming, outgoing

    def draw(self, draws: Draws, trials: Trials) -> Trials:
        """Disturb whole paths, or the samples."""
        return trials
