"""The fields for hardware impairments: those of the oscillator, of the receiver's front end and of the panels."""

import math
from dataclasses import replace

from ..state.tab_state import State
from .field import Field
from .scene_fields import panel_field, section_field


def _dbc_field(key: str, label: str, help: str) -> Field:
    """The field for a level in dBc. An empty field stands for minus infinity, which is no impairment."""

    def read(state: State) -> float | None:
        level = getattr(state.scenario.hardware, key)
        return None if level == -math.inf else level

    def write(state: State, level: str | None) -> State:
        return state.changed(**{key: -math.inf if level is None else level})

    return Field(label, f"{help} Empty is none.", read, write, unit="dBc", empty="none")


def _of_all_panels(key: str, field: Field) -> Field:
    """A copy of a panel's field that sets the key on every panel, and shows "unequal" while they differ."""

    def read(state: State) -> float | str | None:
        values = {getattr(panel, key) for panel in state.scenario.ris}
        return values.pop() if len(values) == 1 else "unequal"

    return replace(field, read=read, write=lambda state, value: state.changed(**{key: value}))


#: The fields for the selected panel's impairments, by their keys in the scenario.
_PANEL_IMPAIRMENTS = {
    "position_std_m": panel_field(
        "position_std_m", "Position error", "The survey's standard deviation along each axis, such as 3 cm.", unit="m"
    ),
    "angle_std_deg": panel_field(
        "angle_std_deg", "Angle error", "The survey's standard deviation in yaw, pitch and roll.", unit="°"
    ),
    "pattern_q": panel_field(
        "pattern_q", "Pattern q", "An element's gain falls as cos^2q off the normal. Empty is isotropic.", empty="none"
    ),
    "loss_db": panel_field("loss_db", "Loss", "The power that an element loses in reflecting.", unit="dB"),
    "failed_share": panel_field(
        "failed_share", "Failed share", "The elements that are stuck, such as 0.05 or 5%.", measure="share"
    ),
    "amplitude_min": panel_field(
        "amplitude_min",
        "Least amplitude",
        "An element's amplitude at its worst phase, such as 0.2. Ideal is 1.",
        measure="share",
    ),
    "amplitude_exponent": panel_field(
        "amplitude_exponent", "Exponent", "The larger it is, the more phases have a low amplitude."
    ),
    "amplitude_offset_deg": panel_field(
        "amplitude_offset_deg", "Offset", "The amplitude is least 90° below this phase, and one 90° above it.", unit="°"
    ),
}

HARDWARE_FIELDS: dict[str, Field] = {
    "phase_noise_deg": section_field(
        "hardware", "phase_noise_deg", "Phase noise", "The RMS phase jitter, new for each pilot.", unit="°"
    ),
    "linewidth_hz": section_field(
        "hardware", "linewidth_hz", "Linewidth", "The oscillators' 3 dB linewidth: the phase's random walk.", unit="Hz"
    ),
    "dc_offset_dbc": _dbc_field("dc_offset_dbc", "DC offset", "The receiver's offset, against the received power."),
    "iq_image_dbc": _dbc_field(
        "iq_image_dbc", "I/Q image", "The mirrored signal of an I/Q imbalance, against the signal."
    ),
    **{key: _of_all_panels(key, field) for key, field in _PANEL_IMPAIRMENTS.items()},
    **{f"ris-{key}": field for key, field in _PANEL_IMPAIRMENTS.items()},
}
