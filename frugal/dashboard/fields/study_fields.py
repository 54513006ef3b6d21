"""The fields that change the study: its methods and its trials."""

from typing import Any

from ...estimators.registry import METHODS, Method, method_code
from ...report.setting_labels import value_text
from ...studies.study import FLOOR, SCENE, Study
from ..state.offered_methods import OFFERED
from ..state.tab_state import State
from .field import Field

#: What a method's list offers: each choice's label, and the direct paths of its curves. None is the scene's.
_PATHS: dict[str, tuple[str, list[bool | None]]] = {
    "scene": ("as in the scene", [None]),
    "los": ("with LoS", [True]),
    "nlos": ("LoS blocked", [False]),
    "both": ("both", [True, False]),
}


def handle(method: Method) -> str:
    """The method's word in the names of fields and flags. An own label may have any letters, so it is not used."""
    return f"own{method.own.style + 1}" if method.own else method.name


def paths_of(study: Study, method: Method) -> list[bool | None]:
    """For each of the method's curves in the study, whether it has LoS. None means "as in the scene".

    The list is empty for a method that the study does not run.
    """
    return [los for chosen, los in map(study.parse, study.methods) if chosen.name == method.name]


def with_paths(state: State, changes: dict[str, list[bool | None]]) -> State:
    """The state with new lists of ``paths_of`` for the named methods. An empty list takes a method out."""
    codes = [
        method_code(method, los)
        for name, method in (METHODS | OFFERED).items()
        for los in changes.get(name, paths_of(state.study, method))
    ]
    return state.with_study(methods=codes)


def method_fields(method: Method) -> dict[str, Field]:
    def read_path(state: State) -> str:
        paths = paths_of(state.study, method) or [method.direct]
        return next((choice for choice, (_, known) in _PATHS.items() if known == paths), "both")

    return {
        f"use-{handle(method)}": Field(
            method.label,
            method.purpose,
            lambda state: bool(paths_of(state.study, method)),
            lambda state, used: with_paths(state, {method.name: [method.direct] if used else []}),
            kind="switch",
        ),
        f"path-{handle(method)}": Field(
            f"{method.label}'s direct path",
            "The direct path in this method's trials. Only “as in the scene” follows the switch “LoS present”.",
            read_path,
            lambda state, choice: with_paths(state, {method.name: _PATHS[choice][1]}),
            kind="choice",
            choices=lambda _: {choice: label for choice, (label, _) in _PATHS.items()},
        ),
    }


def _study_field(key: str, label: str, help: str, **more: Any) -> Field:
    return Field(label, help, lambda s: getattr(s.study, key), lambda s, value: s.with_study(**{key: value}), **more)


STUDY_FIELDS: dict[str, Field] = {
    **{name: field for method in METHODS.values() for name, field in method_fields(method).items()},
    "trials": _study_field(
        "trials", "Trials", "Monte-Carlo trials at each point of the sweep.", measure="count", step=10
    ),
    "places": _study_field(
        "places",
        "UE's place",
        "Over the floor, each trial has a random place at the UE's height. That gives the error's CDF and a map of it.",
        kind="choice",
        choices=lambda _: {places: value_text("places", places) for places in (SCENE, FLOOR)},
    ),
    "false-alarm": _study_field(
        "false_alarm", "False-alarm rate", "The rate that sets the LoS tests' threshold.", measure="share"
    ),
    "threshold": _study_field(
        "threshold", "LoS threshold", "Replaces the threshold on the LoS statistic, in noise powers.", empty="from rate"
    ),
    "precision": _study_field(
        "precision",
        "Stop at precision",
        "Stop a point once its RMSE is known to this share, as 10%.",
        measure="share",
        empty="off",
    ),
    "min-trials": _study_field(
        "min_trials", "But not before", "The fewest trials before an early stop, so outliers show.", measure="count"
    ),
}
