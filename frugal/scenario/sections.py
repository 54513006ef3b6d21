"""The tables of a scenario file: every key, its default and its range. docs/scenarios.md describes them for users."""

import math
from typing import Annotated

from pydantic import BeforeValidator

from .floor_plan import Block, Room, Wall
from .key_types import Angle, Kappa, PoseCovariance, Section, Vector, Wavefront, between, whole_between
from .value_checks import flag, several, whole

SPEED_OF_LIGHT = 3e8
MAX_SIDE = 1024
MAX_PILOTS = 16384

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
    amplitude_min: Annotated[float, between(0, 1)] = 1.0
    amplitude_exponent: Annotated[float, between(0, 20)] = 1.6
    amplitude_offset_deg: Angle = 77.4

    def spacing(self, wavelength: float) -> float:
        """The element spacing in metres, which is half of ``wavelength`` unless it was given."""
        return self.spacing_m or wavelength / 2


SECTIONS: dict[str, type[Section]] = {
    "radio": Radio,
    "channel": Channel,
    "hardware": Hardware,
    "bs": Bs,
    "ue": Ue,
    "room": Room,
}
LISTS: dict[str, type[Section]] = {"ris": Ris, "wall": Wall, "block": Block}
#: The keys in which a real panel differs from an ideal one.
PANEL_IMPAIRMENT_KEYS = (
    *("position_std_m", "angle_std_deg", "pose_covariance", "pattern_q", "loss_db", "failed_share"),
    *("amplitude_min", "amplitude_exponent", "amplitude_offset_deg"),
)
