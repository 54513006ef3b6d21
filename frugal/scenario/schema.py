"""The scenario as a whole: its sections, the checks that span several of them, and how to make a changed copy."""

import itertools
import json
import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationError, WrapValidator

from ..errors import InputError
from ..support.notebooks import ShownInNotebooks
from .floor_plan import Block, Room, Wall, block_around, check_materials, check_walls, extremes
from .key_checks import checked_keys, first_fault
from .key_types import Name, Section, whole_between
from .length_units import scene_hint
from .obstacle_list import ObstacleList, checked_once, obstacle_list
from .own_profiles import OwnProfiles
from .panel_square import on_a_square
from .route import Route, changed_route
from .sections import LISTS, PANEL_IMPAIRMENT_KEYS, SECTIONS, SPEED_OF_LIGHT, Bs, Channel, Hardware, Radio, Ris, Ue
from .setting_names import Address, address_of, unknown_setting
from .value_checks import TooLarge, is_list, number, several, whole

FORMAT = 1
MAX_PANELS = 16
MAX_SPACING_WAVELENGTHS = 10
MIN_DISTANCE_M = 1e-3
ROOM_MARGIN_M = 5.0
#: Where the UE's place must not matter, it is put at this x and y, where no other node stands.
FAR_M = 9.87e6
_OBSTACLES = ("wall", "block")


def _format(value: Any) -> int:
    if whole(value, 1, 10**9) > FORMAT:
        raise InputError(f"this version reads format {FORMAT}, the file has {value}. Upgrade frugal-ris.")
    return FORMAT


class Scenario(Section, ShownInNotebooks):
    """A scene and its radio settings. It is checked when it is made and cannot be changed: ``replace`` gives a copy.

    Each section is given as a dict with the keys of the scenario file, which docs/scenarios.md lists. What is left out
    is as in the paper's scene. Lengths are in metres.

    Args:
        format: the version of the file format.
        name: the title in reports and file names.
        seed: the seed from which the phase profiles and all trials are drawn.
        radio: the carrier, transmit power, CFO, symbol time, number of pilots and noise.
        channel: the direct path, the Rician factors, and planar or spherical wavefronts.
        hardware: the radios' impairments, such as phase noise.
        bs: the base station's position.
        ue: the user's position and velocity.
        room: the room's corners and materials.
        ris: a list of panels, each with at least its ``position_m``.
        wall: a list of thin walls.
        block: a list of opaque boxes.
        route: the points that the UE walks through in ``track`` and ``simulate``. All else keeps the UE at ``ue``.

    Raises:
        InputError: a key is unknown, a value is out of range or the scene is impossible.
    """

    format: Annotated[int, BeforeValidator(_format)] = FORMAT
    name: Name = "Two panels"
    seed: Annotated[int, whole_between(0, 2**53 - 1)] = 0
    radio: Radio = Radio()
    channel: Channel = Channel()
    hardware: Hardware = Hardware()
    bs: Bs = Bs()
    ue: Ue = Ue()
    room: Room = Room()
    ris: tuple[Ris, ...] = (Ris(position_m=(10, -10, 0)), Ris(position_m=(0, 10, 0), yaw_deg=180))
    wall: Annotated[tuple[Wall, ...], WrapValidator(checked_once)] = ObstacleList()
    block: Annotated[tuple[Block, ...], WrapValidator(checked_once)] = ObstacleList()
    route: Route | None = None
    _own_profiles: OwnProfiles | None = None

    def __init__(self, /, **keys: Any) -> None:
        self._set_and_check(keys, {})

    def _set_and_check(self, keys: Mapping[str, Any], kept: Mapping[str, Any]) -> None:
        """Take the ``keys`` as a user wrote them, and the rest from ``kept``, whose sections are checked already."""
        try:
            super().__init__(**{**kept, **checked_keys(keys, Scenario, SECTIONS, LISTS, MAX_PANELS)})
        except ValidationError as error:
            raise first_fault(error) from None
        self._check_radio()
        try:
            self._check_geometry()
            check_walls(self.wall)
            check_materials(self.room, self.wall, self.block, SPEED_OF_LIGHT / self.radio.wavelength / 1e9)
        except InputError as error:
            raise InputError(f"{error.problem} {units_hint(self)}".strip(), error.field) from None

    @property
    def code_length(self) -> int:
        """L, the length of the Hadamard code: the least power of two above the number of panels.

        It is 1 under own profiles that follow no code.
        """
        own = self.own_profiles
        return 1 if own and not own.coded else 1 << len(self.ris).bit_length()

    @property
    def own_profiles(self) -> OwnProfiles | None:
        """The profiles that take the place of the seed's. They go with every copy, but into no scenario file."""
        return self._own_profiles

    def with_own_profiles(self, profiles: OwnProfiles | None) -> "Scenario":
        """A copy with these profiles, which must fit its panels and pilots. With None it has the seed's."""
        if profiles is self.own_profiles:
            return self
        copy = self.model_copy()
        copy._own_profiles = profiles
        if profiles:
            profiles.check_fit(copy.ris, copy.radio.pilots, copy.code_length)
        return copy

    @property
    def fits_code(self) -> bool:
        """Whether the number of pilots is a multiple of the code length."""
        return self.radio.pilots % self.code_length == 0

    @property
    def room_box(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The room's lower and upper corner in metres. By default it is the box around BS and panels, grown by 5 m."""
        axes = list(zip(self.bs.position_m, *(panel.position_m for panel in self.ris), strict=True))
        return (
            self.room.min_m or tuple(min(axis) - ROOM_MARGIN_M for axis in axes),
            self.room.max_m or tuple(max(axis) + ROOM_MARGIN_M for axis in axes),
        )

    def in_room(self, point: Sequence[float]) -> bool:
        """Whether ``point`` (3,), m, lies in the room or on its boundary."""
        return all(low <= value <= high for value, low, high in zip(point, *self.room_box, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The keys as plain JSON values. Infinity is the text ``"inf"``, and what is ideal or absent is left out."""
        keys = self.model_copy(update={"wall": (), "block": ()}).model_dump(exclude_none=True)
        keys["hardware"] = self.hardware.model_dump(exclude_defaults=True)
        keys["room"] = self.room.model_dump(exclude_defaults=True)
        for panel in keys["ris"]:
            for key in PANEL_IMPAIRMENT_KEYS:
                if key in panel and panel[key] == Ris.model_fields[key].default:
                    del panel[key]
        keys = _plain(keys) | {kind: json.loads(obstacle_list(getattr(self, kind)).as_json) for kind in _OBSTACLES}
        return {key: value for key, value in keys.items() if value or key not in ("hardware", *_OBSTACLES)}

    def replace(self, **changes: Any) -> "Scenario":
        """Return a copy with some settings changed, and check it as a new scenario is checked.

        A setting has the same name as in a sweep:

        - Keys of ``[radio]``, ``[channel]`` and ``[hardware]`` stand alone, as in ``replace(power_dbm=30)``.
        - So do a panel's keys, which then change on all panels. ``elements=32`` makes them 32 x 32.
        - Any other key follows its table and a dot, as in ``replace(**{"ue.x_m": 3, "ris2.yaw_deg": 170})``.
        - ``speed_m_s`` keeps the UE's heading, and ``panels`` puts so many copies of the first on a square.

        A table also takes a dict of the keys to change, as in ``replace(ue={"x_m": 3})`` or ``ris2={"yaw_deg": 170}``.
        ``ris``, ``wall`` and ``block`` take a whole new list. ``route`` takes the keys to change or to start a route
        with, and None removes it.
        """
        changes = _one_by_one(changes)
        if of_route := {name[6:]: changes.pop(name) for name in list(changes) if name.startswith("route.")}:
            changes["route"] = changed_route(self.route, of_route)
        if "panels" in changes:
            return self._on_a_square(changes)
        addresses = {name: address_of(name) for name in changes}
        keys = {name: value for name, value in changes.items() if not addresses[name] and name != "speed_m_s"}
        if dotted := next((name for name in keys if "." in name), None):
            raise unknown_setting(dotted)
        edited = {address.table for address in addresses.values() if address} | (
            {"ue"} if "speed_m_s" in changes else set()
        )
        keys |= {table: self._editable(table, keys) for table in edited}
        if any(address and address.key in ("wavelength_m", "carrier_hz") for address in addresses.values()):
            keys["radio"] |= {"wavelength_m": None, "carrier_hz": None}
        for name, address in addresses.items():
            if address:
                self._write(keys[address.table], address, changes[name])
        if "speed_m_s" in changes:
            keys["ue"]["velocity_m_s"] = _at_speed(
                self._in_effect(keys["ue"], "ue", "velocity_m_s"), changes["speed_m_s"]
            )
        copy = Scenario.__new__(Scenario)
        copy._set_and_check(keys, vars(self))
        return copy.with_own_profiles(self.own_profiles)

    def value_of(self, name: str) -> float:
        """The number that a sweep of this name would change. Where it names several, this is the first panel's."""
        address = address_of(name)
        if address is None:
            return {"speed_m_s": math.hypot(*self.ue.velocity_m_s), "panels": len(self.ris), "seed": self.seed}[name]
        table = getattr(self, address.table)
        entry = _entries(table, address)[0] if address.table in LISTS else table
        value = self._in_effect(vars(entry), address.table, address.key)
        return value[address.part or 0] if isinstance(value, tuple) else value

    def _on_a_square(self, changes: dict[str, Any]) -> "Scenario":
        """``replace`` with a new number of panels. Their square follows the BS and the UE, and their keys come last."""
        count = whole(changes.pop("panels"), 1, MAX_PANELS, "panels")
        of_panels = {
            name: changes.pop(name) for name in list(changes) if (at := address_of(name)) and at.table == "ris"
        }
        rest = self.replace(**changes)
        return rest.replace(ris=on_a_square(rest.ris[0], count, rest.bs.position_m, rest.ue.position_m), **of_panels)

    def _editable(self, table: str, given: Mapping[str, Any]) -> Any:
        """A table as a dict, or a list of tables as a list. One that is ``given`` replaces the scenario's."""
        if table not in given:
            own = getattr(self, table)
            return list(own) if table in LISTS else dict(vars(own))
        checked = checked_keys({table: given[table]}, Scenario, SECTIONS, LISTS, MAX_PANELS)[table]
        return [dict(entry) for entry in checked] if table in LISTS else checked

    def _write(self, table: Any, address: Address, value: Any) -> None:
        """Put the value at its address in a table from ``_editable``."""
        if address.table in LISTS:
            # Only the entries that change become dicts, so the others need no new check.
            for index in _entries(range(len(table)), address):
                table[index] = dict(table[index])
        for entry in _entries(table, address) if address.table in LISTS else [table]:
            if address.part is not None:
                vector = self._in_effect(entry, address.table, address.key)
                if is_list(vector):  # Anything else stays, for the key's own check to refuse.
                    entry[address.key] = [*vector[: address.part], value, *vector[address.part + 1 :]]
            elif address.key == "elements" and isinstance(value, numbers.Real):
                entry["elements"] = [value, value]
            else:
                entry[address.key] = value

    def _in_effect(self, entry: Mapping[str, Any], table: str, key: str) -> Any:
        """The value of a key in one table. If it is not set, this is the value that holds in its place."""
        if entry.get(key) is not None:
            return entry[key]
        (low, high), wavelength = self.room_box, self.radio.wavelength
        implied = {"min_m": low, "max_m": high, "z_m": (low[2], high[2]), "pattern_q": 0.0, "spacing_m": wavelength / 2}
        implied |= {"wavelength_m": wavelength, "carrier_hz": SPEED_OF_LIGHT / wavelength}
        implied |= dict.fromkeys(("kappa_bs_ue", "kappa_bs_ris", "kappa_ris_ue"), self.channel.kappa)
        field = (SECTIONS | LISTS)[table].model_fields[key]
        return implied.get(key, () if field.is_required() else field.default)

    def coded_blocks(self) -> int:
        """M/L, the number of base profiles. Recordings that bring their own phases do not need it."""
        pilots, length = self.radio.pilots, self.code_length
        if not self.fits_code:
            near = " or ".join(str(n * length) for n in (pilots // length, pilots // length + 1) if n)
            code = f"{length}, the code length for {len(self.ris)} panel{'s' * (len(self.ris) > 1)}"
            raise InputError(f"{pilots} is not a multiple of {code}. Use {near}.", "radio.pilots")
        return pilots // length

    def _check_radio(self) -> None:
        if self.radio.wavelength_m and self.radio.carrier_hz:
            raise InputError("give wavelength_m or carrier_hz, not both.", "radio.carrier_hz")
        for index, panel in enumerate(self.ris, 1):
            ratio = panel.spacing(self.radio.wavelength) / self.radio.wavelength
            if ratio > MAX_SPACING_WAVELENGTHS:
                problem = f"is {ratio:.3g} wavelengths, and the limit is {MAX_SPACING_WAVELENGTHS}. Is it in metres?"
                raise TooLarge(problem, f"ris{index}.spacing_m", panel.spacing(self.radio.wavelength))

    def _check_geometry(self) -> None:
        nodes = [("bs", "the BS", self.bs.position_m)]
        nodes += [(f"ris{n}", f"panel {n}", panel.position_m) for n, panel in enumerate(self.ris, 1)]
        nodes += [("ue", "the UE", self.ue.position_m)]
        for (_, first, here), (key, second, there) in itertools.combinations(nodes, 2):
            if math.dist(here, there) < MIN_DISTANCE_M:
                raise InputError(f"{second} is on top of {first}. Move one of them.", f"{key}.position_m")
        for key, name, place in nodes:
            if index := block_around(self.block, place):
                raise InputError(f"{name} is inside block {index}. Move one of them.", f"{key}.position_m")
        for axis, low, high in zip("xyz", *self.room_box, strict=True):
            if high <= low:
                raise InputError(
                    f"must be above the lower corner, but {axis} runs from {low:g} to {high:g}.", "room.max_m"
                )


def _one_by_one(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes with each table's dict spelled out, so that ``ue={"x_m": 3}`` becomes ``"ue.x_m": 3``."""
    named: dict[str, Any] = {}
    for name, value in changes.items():
        if isinstance(value, Mapping) and re.fullmatch(rf"route|{'|'.join(SECTIONS)}|({'|'.join(LISTS)})\d+", name):
            named |= {f"{name}.{str(key).strip().lower()}": one for key, one in value.items()}
        else:
            named[name] = value
    return named


def _entries(listed: Sequence[Any], address: Address) -> Sequence[Any]:
    """The panels, walls or blocks that an address means."""
    if listed and address.number is None:
        return listed
    if address.number and address.number <= len(listed):
        return [listed[address.number - 1]]
    kind = address.table.replace("ris", "panel")
    raise InputError(
        f"there is no such {kind}. They count from 1, and the scene has {len(listed)}.",
        f"{address.table}{address.number or ''}",
    )


def _at_speed(velocity: Any, speed: Any) -> list[float]:
    """The velocity with this speed, m/s, and its own heading. A UE at rest sets off along +x."""
    parts = several(velocity, 3, lambda part: number(part, -1e7, 1e7, "ue.velocity_m_s"))
    length = math.hypot(*parts)
    heading = [part / length for part in parts] if length else [1, 0, 0]
    return [number(speed, 0, 1e7, "speed_m_s") * part for part in heading]


def units_hint(scenario: Scenario) -> str:
    """Sentences that say which of the scenario's lengths are too large to be meant in metres, or "" if none is."""
    points = [scenario.bs.position_m, scenario.ue.position_m, *filter(None, (scenario.room.min_m, scenario.room.max_m))]
    points += [panel.position_m for panel in scenario.ris]
    plan_places, plan_heights, block_sizes = extremes(scenario.wall, scenario.block)
    plan, heights = [point[:2] for point in points] + plan_places, [point[2] for point in points] + plan_heights
    radio = scenario.radio
    panels = [
        (panel.spacing(radio.wavelength), max(panel.elements), panel.spacing_m or radio.wavelength_m)
        for panel in scenario.ris
    ]
    return scene_hint(plan, heights, block_sizes, panels)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return str(value) if value in (math.inf, -math.inf) else value
