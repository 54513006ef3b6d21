"""The names by which ``Scenario.replace`` and a sweep reach one setting, such as ``power_dbm`` or ``ris2.yaw_deg``.

A full name is a table's name, a dot and a key. An entry of a list has its number from 1, as in ``wall3.thickness_m``,
and without a number all entries are meant. Each number within a vector has a key of its own, such as ``x_m``.
"""

import functools
import re
from typing import NamedTuple

from ..errors import InputError, nearest, shown
from .sections import LISTS, SECTIONS

_TABLES = SECTIONS | LISTS
#: The keys of the numbers within each vector.
_PARTS = {
    "position_m": ("x_m", "y_m", "z_m"),
    "velocity_m_s": ("vx_m_s", "vy_m_s", "vz_m_s"),
    "elements": ("elements_x", "elements_z"),
    "min_m": ("min_x_m", "min_y_m", "min_z_m"),
    "max_m": ("max_x_m", "max_y_m", "max_z_m"),
    "from_m": ("from_x_m", "from_y_m"),
    "to_m": ("to_x_m", "to_y_m"),
    "z_m": ("foot_m", "top_m"),
    "size_m": ("size_x_m", "size_y_m", "size_z_m"),
}
#: The keys of these tables need no table's name before them. A panel's key then stands for all panels.
_IMPLIED_TABLES = ("radio", "channel", "hardware", "ris")
#: These numbers are no keys of any table.
_OTHER_NUMBERS = ("speed_m_s", "panels", "seed")


class Address(NamedTuple):
    """Where a setting stands in a scenario.

    Attributes:
        number: of the entry in a list of panels, walls or blocks, from 1. None stands for all of them.
        part: the index within a vector, or None for the key's whole value.
    """

    table: str
    number: int | None
    key: str
    part: int | None


@functools.cache
def _keys_of(table: str) -> dict[str, tuple[str, int | None]]:
    """Each key that may follow the table's name, with the ``key`` and the ``part`` of its address."""
    keys: dict[str, tuple[str, int | None]] = {}
    for key in _TABLES[table].model_fields:
        keys[key] = key, None
        keys |= {name: (key, part) for part, name in enumerate(_PARTS.get(key, ()))}
    return keys


def _is_implied(table: str, key: str) -> bool:
    return table in _IMPLIED_TABLES and key in _keys_of(table) and _keys_of(table)[key][0] != "position_m"


def address_of(name: str) -> Address | None:
    """The address of the setting with this name, or None if no key has such a name."""
    if full := re.fullmatch(r"([a-z]+)(\d{0,6})\.(\w+)", name):
        table, number, key = full.groups()
        if table not in (LISTS if number else _TABLES) or key not in _keys_of(table):
            return None
        return Address(table, int(number) if number else None, *_keys_of(table)[key])
    implied = next((table for table in _IMPLIED_TABLES if _is_implied(table, name)), None)
    return Address(implied, None, *_keys_of(implied)[name]) if implied else None


def shortest(name: str) -> str:
    """The name without a table's name that it does not need, so that "radio.pilots" is "pilots"."""
    table, _, key = name.partition(".")
    return key if _is_implied(table, key) else name


@functools.cache
def number_keys(table: str) -> list[str]:
    """The keys of the table that take one number. ``elements`` takes one for a square panel."""

    def is_number(key: str, part: int | None) -> bool:
        kind = str(_TABLES[table].model_fields[key].annotation)
        return part is not None or key == "elements" or ("tuple" not in kind and bool(re.search("float|int", kind)))

    return [name for name, place in _keys_of(table).items() if is_number(*place)]


def is_number(name: str) -> bool:
    """Whether the name is that of a single number, which can be swept."""
    address = address_of(name)
    return name in _OTHER_NUMBERS or bool(address and name.rpartition(".")[2] in number_keys(address.table))


def overlap(first: str, second: str) -> bool:
    """Whether two names reach the same number, as ``elements`` and ``ris2.elements_x`` do."""
    one, other = address_of(first), address_of(second)
    if one is None or other is None:
        return first == second
    if {one.key, other.key} == {"wavelength_m", "carrier_hz"}:
        return True
    return all(a == b or None in (a, b) for a, b in zip(one, other, strict=True))


def number_names(*entries: str) -> list[str]:
    """The names of a scenario's numbers, with those of the given entries of its lists, such as "ris1" or "wall3"."""
    full = [f"{table}.{key}" for table in (*SECTIONS, *entries) for key in number_keys(table.rstrip("0123456789"))]
    of_all_panels = [key for key in number_keys("ris") if _is_implied("ris", key)]
    return [*_OTHER_NUMBERS, *of_all_panels, *map(shortest, full)]


def unknown_setting(name: str, *, in_sweep: bool = False) -> InputError:
    """The error for a name that is no setting's, or in a sweep no single number's. It suggests one that is."""
    entry, _, key = name.rpartition(".")
    table, address = entry.rstrip("0123456789"), address_of(name)
    home = next((home for home in _TABLES if key in _TABLES[home].model_fields), None)
    if address and address.key in _PARTS:
        hint = f"It holds several numbers: name one, such as '{entry}.{_PARTS[address.key][0]}'."
    elif address:
        hint = "It is no number."
    elif table in SECTIONS and home and not in_sweep:
        hint = f"It belongs under [{home}]."
    elif entry in SECTIONS or table in LISTS:
        hint = f"Did you mean '{entry}.{nearest(key, number_keys(table) if in_sweep else _keys_of(table))}'?"
    else:
        hint = f"Did you mean '{nearest(name, number_names('ris1', 'wall1', 'block1'))}'?"
    if in_sweep:
        return InputError(f"unknown sweep {shown(name)}. {hint} 'frugal list' names all that can be swept.", "sweep")
    return InputError(f"unknown key {shown(name)}. {hint}")
