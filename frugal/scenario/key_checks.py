"""Checks on the keys of a scenario as a user wrote them, with messages that say how to mend each mistake."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from ..errors import InputError, nearest, shown
from .floor_plan import MAX_OBSTACLES, Block, Wall
from .key_types import Section
from .obstacle_list import ObstacleList
from .route import Route
from .value_checks import TooLarge

#: For each list of tables in a scenario file, what messages call its entries.
_ENTRIES = {"ris": "panels", "wall": "walls", "block": "blocks"}


def checked_keys(
    keys: Mapping[str, Any],
    top_level: type[Section],
    sections: Mapping[str, type[Section]],
    lists: Mapping[str, type[Section]],
    max_panels: int,
) -> dict[str, Any]:
    """Return a scenario's keys in lower case and without stray spaces. Refuse unknown keys and too long lists.

    Args:
        keys: the scenario as it was written.
        top_level: the class that declares the keys outside any section.
        sections: the class of each ``[name]``.
        lists: the class of each ``[[name]]``.
        max_panels: the most entries that ``[[ris]]`` may have.
    """
    homes = {**sections, **{f"[{name}]": kind for name, kind in lists.items()}}
    clean = _checked_table(keys, top_level, "", homes)
    for name in sections.keys() & clean.keys():
        clean[name] = _checked_table(clean[name], sections[name], f"{name}.", homes)
    if not isinstance(clean.get("route"), Route | None):
        clean["route"] = _checked_table(clean["route"], Route, "route.", homes)
    given = {name: clean[name] for name in lists if name in clean}
    _check_lists(given, max_panels)
    for name, tables in given.items():
        if isinstance(tables, ObstacleList) and all(isinstance(first, lists[name]) for first in tables[:1]):
            continue  # These were checked for another scenario.
        clean[name] = [
            table if isinstance(table, Wall | Block) else _checked_table(table, lists[name], f"{name}{n}.", homes)
            for n, table in enumerate(tables, 1)
        ]
    return clean


def _checked_table(
    table: Any, section: type[Section], prefix: str, homes: Mapping[str, type[Section]]
) -> dict[str, Any]:
    """One table with its keys cleaned. An unknown key is looked up in ``homes``, in case it is only misplaced."""
    if isinstance(table, BaseModel):
        table = table.model_dump()
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of keys, found {shown(table)}.", prefix.rstrip("."))
    clean: dict[str, Any] = {}
    for written, value in table.items():
        key = str(written).strip().lower()
        if key in clean:
            raise InputError("is given twice. Remove one.", prefix + key)
        if key not in section.model_fields:
            home = next((name for name, other in homes.items() if key in other.model_fields), None)
            hint = f"It belongs under [{home}]." if home else f"Did you mean '{nearest(key, section.model_fields)}'?"
            raise InputError(f"unknown key {shown(prefix + key)}. {hint}")
        clean[key] = value
    return clean


def _check_lists(lists: Mapping[str, Any], max_panels: int) -> None:
    for name, tables in lists.items():
        if not isinstance(tables, list | tuple):
            start = f"Start each one with [[{name}]], in double brackets."
            raise InputError(f"expected a list of {_ENTRIES[name]}. {start}", name)
    if "ris" in lists and not 1 <= len(lists["ris"]) <= max_panels:
        raise InputError(f"a scene has 1 to {max_panels} panels, found {len(lists['ris'])}.", "ris")
    if (count := len(lists.get("wall", ())) + len(lists.get("block", ()))) > MAX_OBSTACLES:
        raise InputError(f"a scene has up to {MAX_OBSTACLES:,} walls and blocks together, found {count:,}.")


def first_fault(error: ValidationError) -> InputError:
    """The first fault that pydantic found, as an error that names its key, such as ``ris2.yaw_deg``."""
    fault = error.errors()[0]
    field = "".join(str(part + 1) if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    if fault["type"] == "missing":
        needs = {
            "ris": "Every panel needs a position, such as [10, -10, 0]",
            "wall": "Every wall needs from_m and to_m, such as [6, 0] and [6, 5]",
            "block": "Every block needs the position of its centre, such as [3, 6, 1]",
            "route": "A route needs its points, such as [[5, 2, 0.5], [8, -3, 0.5]]",
        }
        return InputError(f"is missing. {needs[str(fault['loc'][0])]}.", field)
    cause = fault.get("ctx", {}).get("error", fault["msg"])
    return TooLarge(cause.problem, field, cause.value) if isinstance(cause, TooLarge) else InputError(str(cause), field)
