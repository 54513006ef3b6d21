"""What differs between two runs, and whether a run still holds for a changed scene."""

from typing import Any

from ..errors import InputError
from ..scenario.schema import FAR_M, Scenario
from .results import Results
from .study import Study


def _flat(value: Any, name: str = "") -> dict[str, Any]:
    """Nested tables as one dict, with keys such as "radio.pilots" and "ris2.yaw_deg"."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return {key: item for n, part in enumerate(value, 1) for key, item in _flat(part, f"{name}{n}").items()}
    if isinstance(value, dict):
        return {
            key: item
            for part, inner in value.items()
            for key, item in _flat(inner, f"{name}.{part}".lstrip(".")).items()
        }
    return {} if value is None else {name: value}


def differences(first: Results, second: Results) -> list[tuple[str, Any, Any]]:
    """List the scenario keys and study settings in which two runs differ.

    Args:
        first, second: the results of the two runs.

    Returns:
        For each difference, the key, such as "ris2.yaw_deg", with its value in ``first`` and in ``second``. A key that
            a run's scenario file leaves out has the value None. Own profiles have the key "profiles", and a fingerprint
            as their value.
    """
    old, new = (
        _flat(run.scenario.replace(wavelength_m=run.scenario.radio.wavelength, route=None).to_dict())
        | _flat(run.study.to_dict())
        | {"profiles": getattr(run.scenario.own_profiles, "digest", None)}
        for run in (first, second)
    )
    return [(key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)]


def _spelled_out(scenario: Scenario) -> Scenario:
    """The scenario without its name and route, and with one spelling for what can be given in several ways."""
    low, high = scenario.room_box
    return scenario.replace(
        name="",
        route=None,
        wavelength_m=scenario.radio.wavelength,
        room={"min_m": low, "max_m": high},
        ue={"velocity_m_s": [float(f"{part:.9g}") for part in scenario.ue.velocity_m_s]},
    )


def same_points(study: Study, first: Scenario, second: Scenario) -> bool:
    """Whether the study's trials would meet the same scenes under both scenarios.

    The two may differ in what the study overrides: the swept setting, the direct path where the methods fix it,
    and the UE's place where each trial has its own.
    """

    def last_points(scenario: Scenario) -> list[tuple[str, Scenario]]:
        last = study.points()[-1]
        if study.many_places:
            scenario = scenario.replace(ue={"x_m": FAR_M, "y_m": FAR_M})
        series = study.series(scenario)
        scenes = {los: _spelled_out(study.site_at(scenario, last, los).scenario) for los in {los for _, los in series}}
        return [(method.name, scenes[los]) for method, los in series]

    try:
        return first == second or last_points(first) == last_points(second)
    except InputError:
        return False


def has_edited_code(first: Study, second: Study) -> bool:
    """Whether both studies have an own method whose files differ between them. Only the page keeps track of that."""
    then, now = ({one.name: one.own.version for one in study.own_methods if one.own} for study in (first, second))
    return any(version and now.get(name) and now[name] != version for name, version in then.items())


def still_holds(results: Results, scenario: Scenario, study: Study) -> bool:
    """Whether the results' curves are what their methods give in this scene, with this study's LoS threshold.

    They are not if the study has another second sweep or other places, or if the code of an own method has changed.
    """
    tests_los = any(method.tests_los for method, _ in results.study.series(scenario))
    old_axes, new_axes = ([sweep.name for sweep in run.axes[1:]] for run in (results.study, study))
    if has_edited_code(results.study, study) or (results.study.many_places, old_axes) != (study.many_places, new_axes):
        return False
    if tests_los and results.study.settings != study.settings:
        return False
    return same_points(results.study, results.scenario, scenario)
