"""Ready scenes, by name."""

from typing import Any

from .schema import Scenario

_PAPER: dict[str, Any] = {
    "name": "Two panels",
    "radio": {"wavelength_m": 0.01},
    "room": {"min_m": [-5, -10, -2], "max_m": [15, 10, 4]},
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
    "single-panel": {
        "name": "One panel, ranging by curvature",
        "channel": {"wavefront": "spherical"},
        "ue": {"position_m": [3, 2, 0.5]},
        "room": {"min_m": [-3, -3, -1.5], "max_m": [7, 5, 2]},
        "ris": [{"position_m": [2, 5, 1], "yaw_deg": 180}],
    },
}

PRESETS = {name: Scenario(**keys) for name, keys in _PRESETS.items()}
