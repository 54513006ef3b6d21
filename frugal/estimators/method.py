"""What a method declares about itself, so that the CLI, the page, the studies and the budgets need not name it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..errors import InputError
from ..model.aimed_beams import Beams
from ..model.receiver import Receiver
from ..support.arrays import Complexes
from .estimates import Estimates, Settings, normalised

#: Sends the last blocks of pilots under the beams, and returns their samples (trials, pilots).
Measure = Callable[[Beams], Complexes]


class Origin(NamedTuple):
    """Where a user's own method came from. These texts are only shown and compared, and never imported.

    Attributes:
        style: its number among the own methods, which gives its colour and marker.
        source: "FILE.py:NAME" or "MODULE:NAME", or "" if it stood in no file. For scored estimates it is two lines:
            the recording's file and theirs.
        version: on the page, a fingerprint of its files, so that curves fade once those are edited.
    """

    style: int
    source: str
    version: str


@dataclass(frozen=True, kw_only=True)
class Method:
    """One estimator that users can name. Its file in ``methods/`` declares it, and ``registry.py`` lists it.

    Attributes:
        name, label: what users type, and what charts and messages call it.
        purpose: what it is for, in one short line.
        colour, marker: how every chart draws it. The colours are Okabe and Ito's and Paul Tol's.
        direct: whether a run simulates a direct path for it. With None the scenario decides.
        estimate: the estimator. It takes the receiver, samples (trials, pilots) of unit mean power, and the settings.
        adapt: the estimator of a method that measures again after a first estimate, in place of ``estimate``.
        joint: whether it is a joint method, which models the scenario's wavefront and accepts uncoded profiles.
        doppler: whether it, and so its bound, has a frequency for each path.
        tests_los: whether it decides by itself if there is a direct path.
        fits_hardware: whether it fits the oscillator's phase, the DC offset and the I/Q image.
        fits_reflections: whether it fits a room's reflections, with the floor plan or without.
        ignores_cfo: whether it takes the CFO to be zero.
        cfo_cost: whether it picks the CFO by the ML cost or by the low-complexity cost, when there is no direct path.
        better_against: the impairments against which the budget may advise it, each with a sentence that says why.
        at_lower_power: a slower method that works at far less power, which the budget may advise against noise.
        stand_in: whether to offer it in place of a method that cannot work in a scene. The first that works is offered.
        effort: a trial's rough computing time over a power sweep, where that of ``los`` is 1.
        own: the origin of a user's own method, as ``own/declaration.py`` makes it. It gets the samples in their scale.
    """

    name: str
    label: str
    purpose: str
    colour: str
    marker: str
    direct: bool | None = None
    estimate: Callable[[Receiver, Complexes, Settings], Estimates] | None = field(default=None, compare=False)
    adapt: Callable[[Receiver, Complexes, Measure, Settings], Estimates] | None = None
    joint: bool = False
    doppler: bool = False
    tests_los: bool = False
    fits_hardware: bool = False
    fits_reflections: bool = False
    ignores_cfo: bool = False
    cfo_cost: Literal["ml", "lc"] = "ml"
    better_against: dict[str, str] = field(default_factory=dict, compare=False)
    at_lower_power: "Method | None" = None
    stand_in: bool = False
    effort: float = 1
    own: Origin | None = None

    @property
    def shares_searches(self) -> bool:
        """Whether it saves time by running together with other such methods on the same samples. The paper's do."""
        return not self.joint

    def view(self, receiver: Receiver) -> Receiver:
        """The receiver as this method models it: the paper's methods take every wavefront to be planar."""
        return receiver if self.joint else receiver.planar()

    @property
    def needs_code(self) -> bool:
        """Whether it tells the paths apart by the Hadamard code, as the paper's methods and aimed beams do."""
        return not self.joint or self.adapt is not None

    def check_code(self, code_length: int) -> None:
        if code_length == 1 and self.needs_code:
            raise InputError(
                f"{self.label} needs Hadamard-coded profiles, and these are uncoded. Use the method joint."
            )

    def run(self, receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
        """Estimate from samples (trials, pilots) in any scale."""
        if self.estimate is None:
            raise InputError(
                f"{self.label} measures again after a first estimate, so it cannot use a recording. Use Joint."
            )
        self.check_code(receiver.code_length)
        return self.estimate(self.view(receiver), samples if self.own else normalised(samples), settings)
