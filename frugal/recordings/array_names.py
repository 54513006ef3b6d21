"""Choosing which of a file's named arrays are the samples, and which are the panels' phases."""

import math
import re
from collections.abc import Mapping

from ..errors import InputError, shown
from ..scenario.schema import MAX_PANELS, Scenario
from .formats.named_arrays import Entry

_USUAL = re.compile(r"phases_[1-9]\d?")
HOW_TO_NAME_PHASES = "Name them with --phase-variables, or save them as phases_1 and on."


def name_list(entries: Mapping[str, Entry]) -> str:
    """For a message, the names of the file's numeric arrays, or of all its entries if none is numeric."""
    names = [name for name, entry in entries.items() if not entry.fault] or list(entries)
    return ", ".join(names[: 2 * MAX_PANELS])[:300] or "nothing"


def _named(entries: Mapping[str, Entry], requested: str) -> str | None:
    """The entry with the requested name, or else the only one that differs from it in case alone, or None."""
    requested = re.sub(r"[/{(]", ".", requested).strip(".").replace("}", "").replace(")", "")
    alike = (
        [requested] if requested in entries else [name for name in entries if name.strip().lower() == requested.lower()]
    )
    if len(alike) > 1:
        raise InputError(
            f"{' and '.join(alike)} differ in case alone, and neither is {requested}. Name the one to use."
        )
    return alike[0] if alike else None


def samples_name(entries: Mapping[str, Entry], variable: str | None) -> str | None:
    """The name of the samples: ``variable``, which must exist, or else "y" if the file has it."""
    name = _named(entries, variable or "y")
    if variable and name is None:
        raise InputError(f"there is no {shown(variable)}. The file has {name_list(entries)}.", "variable")
    return name


def profile_like_names(entries: Mapping[str, Entry], scenario: Scenario, samples: str | None) -> list[str]:
    """The names of the arrays, other than ``samples``, that are shaped like several profiles of some panel.

    Such an array has the panel's elements along one or two of its axes.
    """

    def fits(shape: tuple[int, ...], elements: tuple[int, int]) -> bool:
        size = math.prod(elements)
        sides = sorted(elements) in (sorted(shape[:2]), sorted(shape[-2:])) and len(shape) > 2
        return math.prod(shape) > size > 1 and (sides or (len(shape) == 2 and size in shape and min(shape) > 2))

    return [
        name
        for name, entry in entries.items()
        if name != samples and any(fits(entry.shape, panel.elements) for panel in scenario.ris)
    ]


def unused_arrays_notice(entries: Mapping[str, Entry], scenario: Scenario, samples: str, phases: list[str]) -> str:
    """A notice of the unused arrays that are long enough to hold a frame, or "" if there are none."""
    known, least = {samples, *phases, *profile_like_names(entries, scenario, samples)}, scenario.radio.pilots
    others = {
        name: entry
        for name, entry in entries.items()
        if name not in known
        and entry.size >= min(entries[samples].size, least)
        and not entry.fault
        and (entry.identity is None or entry.identity != entries[samples].identity)
    }
    if not others:
        return ""
    count = sum(entry.size for entry in others.values())
    return (
        f"The file's {count:,} values in {name_list(others)} are left out, since the samples are taken from {samples}. "
        "--variable names the array to read."
    )


def phase_names(entries: Mapping[str, Entry], scenario: Scenario, requested: str | None) -> list[str]:
    """The name of each panel's phases. The list is empty if none are requested and the file has no usual ones.

    ``requested`` is the option ``phase_variables``, and the usual names are phases_1, phases_2 and so on.
    """
    numbers = range(1, len(scenario.ris) + 1)
    if requested:
        parts = [part.strip() for part in requested.split(",")]
        options = [parts] + [[f"{requested}{joint}{n}" for n in numbers] for joint in ("", "_", ".")]
        for option in options:
            names = [name for part in option if (name := _named(entries, part)) and not entries[name].fault]
            if len(names) == len(option) == len(numbers):
                return names
        expected = f"a name for each of the {len(numbers)} panels, or the stem that they share"
        raise InputError(
            f"expected {expected}, found {shown(requested)}. The file has {name_list(entries)}.", "phase_variables"
        )

    usual = [f"phases_{n}" for n in numbers]
    found = sorted(
        {name.strip().lower() for name in entries if _USUAL.fullmatch(name.strip().lower())},
        key=lambda name: int(name[7:]),
    )
    if found == usual:
        return [str(_named(entries, name)) for name in usual]
    misspelt = [
        name for name in profile_like_names(entries, scenario, None) if name.lower().startswith(("phase", "profile"))
    ]
    if found or misspelt:
        how = "" if found else f" {HOW_TO_NAME_PHASES}"
        raise InputError(
            f"expected {', '.join(usual)} for the scenario's panels, found {', '.join(found or misspelt)[:300]}.{how}"
        )
    return []
