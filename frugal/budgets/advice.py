"""In words: which cause buries the paths, and what would help against a cause."""

import numpy as np

from ..estimators.registry import Method
from ..model.causes import Cause, Reflections
from ..model.receiver import Receiver
from ..scenario.schema import Scenario
from .burial import Search
from .expectation import uses_plan

#: A path this far above all that disturbs it is found by any full search.
_PLAIN_TO_SEE = 40
_BURIED_BY = {
    "noise": "noise",
    "multipath": "multipath",
    "reflections": "reflections",
    "motion": "the other paths' Doppler shifts",
    "oscillator": "phase noise",
    "front_end": "the DC offset and the I/Q image",
    "elements": "the failed elements' reflections",
    "wavefront": "the curvature that the method leaves out",
}


def why_buried(search: Search, receiver: Receiver, method: Method) -> tuple[Cause, str]:
    """The cause that weighs most on the panel that the method can least do without, and a clause that says so."""
    if search.outshone[0]:
        return next(c for c in search.levels if isinstance(c, Reflections)), "a reflection rivals a panel's direct ray"
    ranked = np.argsort(-search.ratios[0])
    number = ranked[min(1, len(ranked) - 1)] if method.joint else ranked[-1]
    cause = max(search.levels, key=lambda cause: search.levels[cause][0, number])
    if method.cfo_cost == "lc" and search.ratios[0, number] > _PLAIN_TO_SEE:
        return cause, f"under this much {cause.label} its fast search misses the CFO"
    return cause, f"the path through panel {receiver.panels[number].index + 1} is buried in {_BURIED_BY[cause.name]}"


def advice(cause: Cause, scenario: Scenario, method: Method) -> str:
    beams = "" if method.adapt else ", or the aimed beams of Two-stage"
    match cause.name:
        case "noise" if method.cfo_cost == "lc":
            return "More power or more pilots would help, and NLoS-ML needs far less."
        case "noise" if uses_plan(scenario, method):
            return "More power, pilots or elements would help. The bound leaves out the reflections, which Robust uses."
        case "noise":
            return f"More power, pilots or elements would help{beams}."
        case "multipath" | "elements":
            return f"More power does not help. More pilots or larger panels do{beams}."
        case "reflections" if not method.fits_reflections:
            return "More power does not help. Robust fits the reflections, and gains from them if it knows the plan."
        case "reflections" if not scenario.room.plan_known:
            return (
                "Give the receiver the floor plan. Without it, more pilots would let it find more of the reflections."
            )
        case "reflections":
            return "A truer plan, more pilots or a panel with a clear view would help."
        case "motion":
            return "Joint-Doppler fits each path's Doppler shift. A shorter frame helps too."
        case "oscillator" | "front_end" if not method.tracks_hardware:
            return f"Robust fits the {cause.label} along with the position."
        case "oscillator" if scenario.channel.los and not scenario.channel.los_loss_db:
            return "Following the phase costs up to 3 dB. More power or a quieter oscillator wins that back."
        case "oscillator":
            return "A narrower linewidth or a shorter frame would help."
        case "front_end":
            return "A larger CFO sets the offset and the image further apart from the signal."
        case "survey":
            return "More power does not help. Calibrate the panels from frames at known points."
    return "Joint models curved wavefronts."
