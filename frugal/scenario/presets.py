"""Ready scenes, by name."""

from typing import Any

from .schema import Scenario

_PAPER: dict[str, Any] = {
    "name": "Two panels",
    "radio": {"wavelength_m": 0.01},
    "room": {"min_m": [-5, -10, -2], "max_m": [15, 10, 4]},
}

#: Surveyed with a total station, and with the usual pattern of a half-wavelength element.
_REAL_PANEL: dict[str, Any] = {
    "position_std_m": 0.005,
    "angle_std_deg": 0.05,
    "pattern_q": 0.285,
    "loss_db": 3,
    "failed_share": 0.02,
}

_PRESETS: dict[str, dict[str, Any]] = {
    "paper": _PAPER,
    "indoor-hall": {
        "name": "Indoor hall",
        "radio": {"carrier_hz": 28e9, "cfo_hz": 12000},
        "bs": {"position_m": [9, 6, 4.5]},
        "ue": {"position_m": [15, 8, 1.2]},
        "room": {"min_m": [0, 0, 0], "max_m": [24, 14, 5]},
        "ris": [
            {"position_m": [6, 0, 3], "pitch_deg": -10, "elements": [48, 32]},
            {"position_m": [24, 5, 3.5], "yaw_deg": 90, "pitch_deg": -10, "elements": [48, 48]},
            {"position_m": [11, 14, 3], "yaw_deg": 180, "pitch_deg": -10, "elements": [48, 32]},
        ],
    },
    "street-corner": {
        "name": "Street corner",
        "radio": {"carrier_hz": 28e9, "power_dbm": 36, "cfo_hz": -8000, "pilots": 512},
        "channel": {"los": False},
        "bs": {"position_m": [-25, 0, 8]},
        "ue": {"position_m": [2, 16, 1.5]},
        "room": {"min_m": [-30, -8, 0], "max_m": [8, 30, 10]},
        "ris": [
            {"position_m": [8, 2, 6], "yaw_deg": 70, "pitch_deg": -8, "elements": [80, 64], "phase_bits": 2},
            {"position_m": [-5, -8, 5], "yaw_deg": 15, "pitch_deg": -5, "elements": [80, 64], "phase_bits": 2},
        ],
    },
    "near-field": _PAPER | {"name": "Two panels, spherical wavefronts", "channel": {"wavefront": "spherical"}},
    "typical-hardware": _PAPER
    | {
        "name": "Two panels, typical hardware",
        "radio": {"wavelength_m": 0.01, "power_dbm": 35},
        "hardware": {"phase_noise_deg": 2, "linewidth_hz": 30, "dc_offset_dbc": -30, "iq_image_dbc": -30},
        "ris": [{"position_m": [10, -10, 0]} | _REAL_PANEL, {"position_m": [0, 10, 0], "yaw_deg": 180} | _REAL_PANEL],
    },
    "single-panel": {
        "name": "One panel, ranging by curvature",
        "channel": {"wavefront": "spherical"},
        "ue": {"position_m": [3, 2, 0.5]},
        "room": {"min_m": [-3, -3, -1.5], "max_m": [7, 5, 2]},
        "ris": [{"position_m": [2, 5, 1], "yaw_deg": 180}],
    },
}

PRESETS = {name: Scenario(**keys) for name, keys in _PRESETS.items()}
