"""What would help against a budget's error. Every remedy is tried in a budget of its own before it is named."""

import functools
import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError
from ..estimators.registry import METHODS, Method
from ..model.impairments.impairment import Impairment
from ..model.scene_warnings import has_structured_profiles
from ..model.site import Site
from ..scenario.schema import Scenario
from .expected_signal import impairments_for, uses_plan
from .point_budget import Budget, point_budget, quick_total_m
from .special_impairments import NOISE

#: A remedy helps if it takes the error below this share of what it was.
_HELPS_BELOW = 0.9
#: A quick budget is some percent off the full one, and well within this factor of it.
_QUICK_WITHIN = 3


class _Remedy(NamedTuple):
    """Something that the user could change: the method, or the settings.

    Attributes:
        words: what to do, such as "raise the power" or "use Robust".
        changes: as ``Scenario.replace`` takes them.
        why: for another method, a sentence on what it does better.
    """

    words: str
    changes: dict[str, Any]
    method: Method | None = None
    why: str = ""


def _remedies(impairment: Impairment, scenario: Scenario, method: Method) -> list[_Remedy]:
    """The methods and settings that may help against one impairment."""
    others = [other for other in METHODS.values() if other is not method and impairment.name in other.better_against]
    found = [_Remedy(f"use {other.label}", {}, other, other.better_against[impairment.name]) for other in others]
    if (other := method.at_lower_power) and impairment is NOISE:
        found.insert(0, _Remedy(f"use {other.label}", {}, other, f"{other.label} needs far less power."))
    return found + [_Remedy(words, changes) for words, changes in impairment.remedies(scenario).items()]


class _Trials:
    """Tries remedies against one budget. Those that come to the same changes share one quick budget."""

    def __init__(self, site: Site, method: Method, budget: Budget) -> None:
        self._site, self._method, self._budget = site, method, budget
        self._errors: dict[tuple[str, Method], float] = {}

    def _error_with(self, *remedies: _Remedy) -> float:
        """The RMSE in metres after these remedies. It is infinite if the UE is lost, or they do not suit the scene."""
        method = next((remedy.method for remedy in remedies if remedy.method), self._method)
        steps = [remedy.changes for remedy in remedies if remedy.changes]
        key = repr(steps)
        if (key, method) not in self._errors:
            try:
                site = functools.reduce(lambda site, step: site.replace(**step), steps, self._site)
                # No remedy moves a node, so none changes whether the position is identifiable.
                error = quick_total_m(site, method, identifiable=self._budget.peb_m is not None)
            except InputError:
                error = math.inf
            self._errors[key, method] = error
        return self._errors[key, method]

    def help(self, *remedies: _Remedy) -> bool:
        """Whether these remedies together lower the error by enough, or find a UE that is lost."""
        error, before = self._error_with(*remedies), self._budget.total_m or math.inf
        if before / _QUICK_WITHIN < error < before * _QUICK_WITHIN:
            # In a close case, a quick budget is compared with another quick one.
            before = self._error_with()
        return error < _HELPS_BELOW * before


def _sentence(steps: list[str], conjunction: str, opening: str = "") -> str:
    """The steps as one sentence, such as "Raise the power, send more pilots or use larger panels"."""
    text = opening + f" {conjunction} ".join(filter(None, [", ".join(steps[:-1]), steps[-1]]))
    return f"{text[0].upper()}{text[1:]}."


def _advice(site: Site, method: Method, budget: Budget) -> str:
    """The remedies that help against the dominant impairment, or else against any other, or else a pair that helps.

    Where the UE is lost, several impairments may be to blame together, so the remedies of all are tried at once.
    """
    impairments = sorted(impairments_for(site, method), key=lambda impairment: impairment.name != budget.dominant)
    against = [_remedies(impairment, site.scenario, method) for impairment in impairments]
    trials = _Trials(site, method, budget)

    def helpful(remedies: list[_Remedy]) -> list[_Remedy]:
        return [remedy for remedy in remedies if trials.help(remedy)]

    helping = helpful(against[0])
    if not (helping and budget.total_m):
        helping += helpful(list(itertools.chain(*against[1:])))
    if helping:
        sentences = list(dict.fromkeys(remedy.why for remedy in helping if remedy.method))
        if settings := list(dict.fromkeys(remedy.words for remedy in helping if not remedy.method)):
            sentences.append(_sentence(settings, "or", "You can also " if sentences else ""))
        if impairments[0] is NOISE and uses_plan(site, method):
            sentences.append("The bound leaves out the reflections, which Robust uses.")
        return " ".join(sentences)

    for first, second in itertools.product(against[0], itertools.chain(*against[1:])):
        if not (first.method and second.method) and trials.help(first, second):
            return f"No single change would help. {_sentence([first.words, second.words], 'and')}"
    return "No single change of method or settings would help. Try other places for the panels."


@functools.lru_cache(maxsize=64)
def advised_budget(site: Site, method: Method) -> Budget:
    """The budget at the scenario's UE, with its advice. It is cached, so callers must not change it."""
    budget = point_budget(site, method)
    if budget.dominant is None:
        return budget
    if budget.los != site.scenario.channel.los:
        site = site.replace(los=budget.los)
    advice = _advice(site, method, budget)
    if has_structured_profiles(site):
        advice += " This budget misses any false directions that your profiles let fit, so check it with a run."
    return replace(budget, advice=advice)
