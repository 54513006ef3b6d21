"""The methods by name. A line here puts a method in the CLI, the page and the exports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from ..errors import InputError, unknown
from ..model.receiver import Receiver
from ..support.arrays import Complexes
from .estimates import Estimates, Settings, normalised
from .methods import published
from .methods.joint import joint
from .methods.joint_doppler import joint_doppler
from .methods.robust import robust
from .methods.two_stage import Measure, two_stage


@dataclass(frozen=True)
class Method:
    """
    Attributes:
        purpose: what it is for, in one short line.
        colour, marker: how every chart draws it. The colours are Okabe and Ito's and Paul Tol's.
        direct: the direct path in a run: present, blocked, or None for the scenario's.
        estimate: takes the receiver, normalised samples and settings.
        adapt: in place of ``estimate``, for a method that measures again.
        joint: whether it models the scenario's wavefront and takes uncoded profiles.
        doppler: whether it, and so its bound, has a frequency for each path.
        tests_los: whether it decides by itself that there is a direct path.
        fits_hardware: whether it fits the oscillator's phase, the DC offset and the image.
        fits_reflections: whether it does, by the floor plan or without.
        ignores_cfo: whether it takes the CFO to be zero.
        cfo_cost: the cost by which it picks the CFO.
        better_against: for each cause of error against which the budget may advise it, a sentence that says why.
        effort: a trial's rough cost over a power sweep, where that of ``los`` is 1.
    """

    name: str
    label: str
    purpose: str
    colour: str
    marker: str
    direct: bool | None = None
    estimate: Callable[[Receiver, Complexes, Settings], Estimates] | None = None
    adapt: Callable[[Receiver, Complexes, Measure, Settings], Estimates] | None = None
    joint: bool = False
    doppler: bool = False
    tests_los: bool = False
    fits_hardware: bool = False
    fits_reflections: bool = False
    ignores_cfo: bool = False
    cfo_cost: Literal["ml", "lc"] = "ml"
    better_against: dict[str, str] = field(default_factory=dict, compare=False)
    effort: float = 1

    def view(self, receiver: Receiver) -> Receiver:
        """The receiver as this method models it: the published ones take every wavefront to be planar."""
        return receiver if self.joint else receiver.planar()

    def run(self, receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
        """The estimates from samples (trials, pilots) in any scale."""
        if self.estimate is None:
            raise InputError(
                f"{self.label} measures again after a first estimate, so it cannot use a recording. Use Joint."
            )
        if receiver.code_length == 1 and not self.joint:
            raise InputError(
                f"{self.label} needs Hadamard-coded profiles, and these are uncoded. Use the method joint."
            )
        return self.estimate(self.view(receiver), normalised(samples), settings)


_ALL = (
    Method("los", "LoS", "The paper's method for a clear direct path", "#0072B2", "circle", True, published.los),
    Method(
        "nlos-ml",
        "NLoS-ML",
        "Its full search for a blocked one",
        "#009E73",
        "square",
        False,
        published.nlos_ml,
        effort=7,
    ),
    Method(
        "nlos-lc",
        "NLoS-LC",
        "Its fast search, which needs more power",
        "#E69F00",
        "diamond",
        False,
        published.nlos_lc,
        cfo_cost="lc",
    ),
    Method(
        "glrt-ml",
        "GLRT-ML",
        "Tests for LoS, then picks LoS or NLoS-ML",
        "#56B4E9",
        "triangle-up",
        None,
        published.glrt_ml,
        effort=10,
        tests_los=True,
    ),
    Method(
        "glrt-lc",
        "GLRT-LC",
        "Tests for LoS, then picks LoS or NLoS-LC",
        "#D55E00",
        "triangle-down",
        None,
        published.glrt_lc,
        effort=2,
        tests_los=True,
        cfo_cost="lc",
    ),
    Method(
        "no-cfo",
        "No CFO",
        "A baseline that ignores the CFO",
        "#999933",
        "triangle-left",
        None,
        published.no_cfo,
        ignores_cfo=True,
    ),
    Method(
        "joint",
        "Joint",
        "Few outliers, the near field, one panel",
        "#882255",
        "star",
        None,
        joint,
        better_against={"wavefront": "Joint models curved wavefronts."},
        effort=5,
        joint=True,
        tests_los=True,
    ),
    Method(
        "joint-doppler",
        "Joint-Doppler",
        "Joint, for a UE that moves",
        "#332288",
        "pentagon",
        None,
        joint_doppler,
        better_against={"motion": "Joint-Doppler fits each path's Doppler shift."},
        effort=20,
        joint=True,
        doppler=True,
        tests_los=True,
    ),
    Method(
        "two-stage",
        "Two-stage",
        "Aims beams at a first estimate",
        "#CC79A7",
        "triangle-right",
        None,
        adapt=two_stage,
        better_against=dict.fromkeys(("noise", "multipath", "elements"), "Two-stage aims beams at the UE."),
        effort=6,
        joint=True,
        tests_los=True,
    ),
    Method(
        "robust",
        "Robust",
        "Joint, for real hardware and real rooms",
        "#117733",
        "hexagon",
        None,
        robust,
        joint=True,
        tests_los=True,
        fits_hardware=True,
        fits_reflections=True,
        better_against={
            "oscillator": "Robust fits the oscillator along with the position.",
            "front_end": "Robust fits the front end along with the position.",
            "reflections": "Robust fits the reflections, and gains from them if it knows the plan.",
        },
        effort=10,
    ),
)
METHODS = {method.name: method for method in _ALL}


#: What may follow a method's name, and the direct path that it stands for. None is the scenario's.
SUFFIXES = {"@scene": None, "@los": True, "@nlos": False}


def parse_method(text: str) -> tuple[Method, bool | None]:
    """The method of a name such as ``glrt-lc@nlos``, and its direct path, or None for the scenario's."""
    name, at, suffix = (part.strip() for part in str(text).lower().partition("@"))
    if name not in METHODS:
        raise unknown("method", name, METHODS, "methods")
    if not at:
        return METHODS[name], METHODS[name].direct
    if at + suffix not in SUFFIXES:
        raise unknown("suffix", at + suffix, SUFFIXES, "methods")
    return METHODS[name], SUFFIXES[at + suffix]


def method_code(method: Method, los: bool | None) -> str:
    """The shortest name that ``parse_method`` reads as this method and direct path."""
    if los == method.direct:
        return method.name
    return method.name + next(suffix for suffix, path in SUFFIXES.items() if path == los)
