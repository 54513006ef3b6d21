"""What differs between two runs."""

from typing import Any

from .results import Results


def _flat(value: Any, name: str = "") -> dict[str, Any]:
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
    """The scenario keys and study settings that differ, each with its two values. An absent key's value is None."""
    old, new = (
        _flat(run.scenario.replace(wavelength_m=run.scenario.radio.wavelength).to_dict() | run.study.to_dict())
        for run in (first, second)
    )
    return [(key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)]
