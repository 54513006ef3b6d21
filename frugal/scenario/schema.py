"""The scenario as a whole: its sections, the checks that span several of them, and how to make a changed copy."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationError

from ..errors import InputError
from .floor_plan import Block, Room, Wall, check_materials, check_walls
from .key_checks import checked_keys, first_fault
from .key_types import Name, Section, whole_between
from .length_units import scene_hint
from .sections import LISTS, PANEL_IMPAIRMENT_KEYS, SECTIONS, SPEED_OF_LIGHT, Bs, Channel, Hardware, Radio, Ris, Ue
from .value_checks import TooLarge, whole

FORMAT = 1
MAX_PANELS = 16
MAX_SPACING_WAVELENGTHS = 10
MIN_DISTANCE_M = 1e-3
ROOM_MARGIN_M = 5.0


def _format(value: Any) -> int:
    if whole(value, 1, 10**9) > FORMAT:
        raise InputError(f"this version reads format {FORMAT}, the file has {value}. Upgrade frugal-ris.")
    return FORMAT


#: The keys that ``Scenario.replace`` takes by their own name.
_SECTION_OF_KEY = {key: name for name in ("radio", "channel", "hardware") for key in SECTIONS[name].model_fields}


class Scenario(Section):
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
    wall: tuple[Wall, ...] = ()
    block: tuple[Block, ...] = ()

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
        """L, the length of the Hadamard code: the least power of two above the number of panels."""
        return 1 << len(self.ris).bit_length()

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
        keys = self.model_dump(exclude_none=True)
        keys["hardware"] = self.hardware.model_dump(exclude_defaults=True)
        keys["room"] = self.room.model_dump(exclude_defaults=True)
        keys = {key: value for key, value in keys.items() if value or key not in ("hardware", "wall", "block")}
        for panel in keys["ris"]:
            for key in PANEL_IMPAIRMENT_KEYS:
                if key in panel and panel[key] == Ris.model_fields[key].default:
                    del panel[key]
        return _plain(keys)

    def replace(self, **changes: Any) -> "Scenario":
        """Return a copy with some keys changed, and check it as a new scenario is checked.

        Keys of ``[radio]``, ``[channel]`` and ``[hardware]`` can be named directly, as in ``replace(power_dbm=30)``.
        So can a panel's survey errors, pattern, loss and failed share, which then change on all panels.
        A section takes a dict of the keys to change, and ``ris``, ``wall`` and ``block`` a whole new list.
        """
        keys: dict[str, Any] = {}
        for key, value in changes.items():
            section, update = (_SECTION_OF_KEY[key], {key: value}) if key in _SECTION_OF_KEY else (key, value)
            if section in SECTIONS and isinstance(update, Mapping):
                if section not in keys:
                    keys[section] = getattr(self, section).model_dump(exclude_defaults=True)
                if section == "radio" and update.keys() & {"wavelength_m", "carrier_hz"}:
                    keys[section] |= {"wavelength_m": None, "carrier_hz": None}
                keys[section] = keys[section] | dict(update)
            elif key not in PANEL_IMPAIRMENT_KEYS:
                keys[key] = value
        copy = Scenario.__new__(Scenario)
        copy._set_and_check(keys, vars(self))
        flaws = {key: value for key, value in changes.items() if key in PANEL_IMPAIRMENT_KEYS}
        return copy.replace(ris=[vars(panel) | flaws for panel in copy.ris]) if flaws else copy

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
        for (key, name, place), (index, block) in itertools.product(nodes, enumerate(self.block, 1)):
            if block.holds(*place):
                raise InputError(f"{name} is inside block {index}. Move one of them.", f"{key}.position_m")
        for axis, low, high in zip("xyz", *self.room_box, strict=True):
            if high <= low:
                raise InputError(
                    f"must be above the lower corner, but {axis} runs from {low:g} to {high:g}.", "room.max_m"
                )


def units_hint(scenario: Scenario) -> str:
    """Sentences that say which of the scenario's lengths are too large to be meant in metres, or "" if none is."""
    points = [scenario.bs.position_m, scenario.ue.position_m, *filter(None, (scenario.room.min_m, scenario.room.max_m))]
    points += [panel.position_m for panel in scenario.ris] + [block.position_m for block in scenario.block]
    plan = [point[:2] for point in points] + [end for wall in scenario.wall for end in (wall.from_m, wall.to_m)]
    heights = [point[2] for point in points] + [z for wall in scenario.wall for z in wall.z_m or ()]
    radio = scenario.radio
    panels = [
        (panel.spacing(radio.wavelength), max(panel.elements), panel.spacing_m or radio.wavelength_m)
        for panel in scenario.ris
    ]
    return scene_hint(plan, heights, [block.size_m for block in scenario.block], panels)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return str(value) if value in (math.inf, -math.inf) else value
