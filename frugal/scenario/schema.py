"""The scenario: every key, its default and its range. docs/scenarios.md describes them for users."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationError

from ..errors import InputError
from .floor_plan import Block, Room, Wall, check_materials, check_walls
from .key_checks import checked_keys, first_fault
from .key_types import Angle, Kappa, Name, PoseCovariance, Section, Vector, Wavefront, between, whole_between
from .length_units import scene_hint
from .value_checks import TooLarge, flag, several, whole

FORMAT = 1
SPEED_OF_LIGHT = 3e8
MAX_PANELS = 16
MAX_SIDE = 1024
MAX_PILOTS = 16384
MAX_SPACING_WAVELENGTHS = 10
MIN_DISTANCE_M = 1e-3
ROOM_MARGIN_M = 5.0


def _format(value: Any) -> int:
    if whole(value, 1, 10**9) > FORMAT:
        raise InputError(f"this version reads format {FORMAT}, the file has {value}. Upgrade frugal-ris.")
    return FORMAT


Elements = Annotated[tuple[int, int], BeforeValidator(lambda value: several(value, 2, lambda n: whole(n, 1, MAX_SIDE)))]


class Radio(Section):
    """The carrier, the pilots and the noise. The carrier is given by ``wavelength_m`` or by ``carrier_hz``."""

    wavelength_m: Annotated[float, between(1e-7, 1e3)] | None = None
    carrier_hz: Annotated[float, between(3e5, 3e15)] | None = None
    power_dbm: Annotated[float, between(-150, 150)] = 20.0
    cfo_hz: Annotated[float, between(-1e12, 1e12)] = -40000.0
    symbol_s: Annotated[float, between(1e-12, 1e4)] = 1e-5
    pilots: Annotated[int, whole_between(1, MAX_PILOTS)] = 256
    noise_psd_dbm_hz: Annotated[float, between(-400, 0)] = -174.0
    noise_figure_db: Annotated[float, between(0, 100)] = 8.0

    @property
    def wavelength(self) -> float:
        """The wavelength in metres, whichever way it was given. The default is 1 cm."""
        return SPEED_OF_LIGHT / self.carrier_hz if self.carrier_hz else self.wavelength_m or 0.01

    @property
    def power_w(self) -> float:
        return 10 ** (self.power_dbm / 10 - 3)

    @property
    def noise_w(self) -> float:
        """The noise power in one sample, whose bandwidth is the inverse of the symbol time."""
        return 10 ** ((self.noise_psd_dbm_hz + self.noise_figure_db) / 10 - 3) / self.symbol_s


class Channel(Section):
    """The direct path, the wavefront, and the multipath as a linear Rician factor that each link may override."""

    los: Annotated[bool, BeforeValidator(flag)] = True
    los_loss_db: Annotated[float, between(0, 300)] = 0.0
    kappa: Kappa = math.inf
    kappa_bs_ue: Kappa | None = None
    kappa_bs_ris: Kappa | None = None
    kappa_ris_ue: Kappa | None = None
    wavefront: Wavefront = "planar"

    @property
    def spherical(self) -> bool:
        return self.wavefront == "spherical"

    @property
    def kappas(self) -> tuple[float, ...]:
        """The Rician factors of the BS-UE, BS-RIS and RIS-UE links."""
        links = (self.kappa_bs_ue, self.kappa_bs_ris, self.kappa_ris_ue)
        return tuple(self.kappa if link is None else link for link in links)


class Hardware(Section):
    """The impairments of the BS's and the UE's radios together. Each default is the ideal value.

    A new key needs no entry elsewhere: its label and unit follow from its name, as ``key_names.py`` reads it.
    """

    phase_noise_deg: Annotated[float, between(0, 180)] = 0.0
    linewidth_hz: Annotated[float, between(0, 1e9)] = 0.0
    dc_offset_dbc: Annotated[float, between(-math.inf, 40)] = -math.inf
    iq_image_dbc: Annotated[float, between(-math.inf, -3)] = -math.inf


class Bs(Section):
    position_m: Vector = (0.0, 0.0, 0.0)


class Ue(Section):
    position_m: Vector = (5.0, 2.0, 0.5)
    velocity_m_s: Vector = (0.0, 0.0, 0.0)


class Ris(Section):
    """One panel: its pose, its elements along local x and z, and how it differs from an ideal panel."""

    position_m: Vector
    yaw_deg: Angle = 0.0
    pitch_deg: Angle = 0.0
    roll_deg: Angle = 0.0
    elements: Elements = (64, 64)
    spacing_m: Annotated[float, between(1e-8, 1e4)] | None = None
    phase_bits: Annotated[int, whole_between(0, 16)] = 0
    position_std_m: Annotated[float, between(0, 100)] = 0.0
    angle_std_deg: Annotated[float, between(0, 45)] = 0.0
    pose_covariance: PoseCovariance | None = None
    pattern_q: Annotated[float, between(0, 50)] | None = None
    loss_db: Annotated[float, between(0, 100)] = 0.0
    failed_share: Annotated[float, between(0, 1)] = 0.0

    def spacing(self, wavelength: float) -> float:
        """The element spacing in metres, which is half of ``wavelength`` unless it was given."""
        return self.spacing_m or wavelength / 2


_SECTIONS: dict[str, type[Section]] = {
    "radio": Radio,
    "channel": Channel,
    "hardware": Hardware,
    "bs": Bs,
    "ue": Ue,
    "room": Room,
}
_LISTS: dict[str, type[Section]] = {"ris": Ris, "wall": Wall, "block": Block}
#: The keys that ``Scenario.replace`` takes by their own name.
_SECTION_OF_KEY = {key: name for name in ("radio", "channel", "hardware") for key in _SECTIONS[name].model_fields}
#: The keys in which a real panel differs from an ideal one. ``Scenario.replace`` sets them for all panels at once.
PANEL_IMPAIRMENT_KEYS = ("position_std_m", "angle_std_deg", "pose_covariance", "pattern_q", "loss_db", "failed_share")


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
            super().__init__(**{**kept, **checked_keys(keys, Scenario, _SECTIONS, _LISTS, MAX_PANELS)})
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
            if section in _SECTIONS and isinstance(update, Mapping):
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
