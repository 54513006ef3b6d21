"""The ready scenes that ``load_scenario`` and every command accept by name."""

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
        "block": [
            {"position_m": [-18, 19, 5], "size_m": [24, 22, 10], "material": "none"},
            {"position_m": [-8, -11, 5], "size_m": [44, 6, 10], "material": "none"},
            {"position_m": [11, 11, 5], "size_m": [6, 38, 10], "material": "none"},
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
    "office": {
        "name": "Office floor",
        "radio": {"carrier_hz": 28e9, "power_dbm": 30, "cfo_hz": 12000, "pilots": 512},
        "bs": {"position_m": [9, 6, 2.6]},
        "ue": {"position_m": [13, 9.5, 1.2]},
        "room": {"min_m": [0, 0, 0], "max_m": [20, 12, 3], "material": "concrete", "ceiling_material": "wood"},
        "ris": [
            {"position_m": [20, 6, 2], "yaw_deg": 90, "elements": [48, 48]},
            {"position_m": [10.5, 12, 2], "yaw_deg": 180, "elements": [48, 48]},
            {"position_m": [11, 0, 2], "elements": [48, 48]},
        ],
        "wall": [
            {"from_m": [0, 4.5], "to_m": [8, 4.5]},
            {"from_m": [4, 0], "to_m": [4, 4.5]},
            {"from_m": [8, 0], "to_m": [8, 3.5]},
            {"from_m": [0, 7.5], "to_m": [6, 7.5], "material": "glass", "thickness_m": 0.01},
            {"from_m": [6, 8.5], "to_m": [6, 12]},
            {"from_m": [16, 7.5], "to_m": [16, 12]},
        ],
        "block": [{"position_m": [16, 2.5, 1.5], "size_m": [3, 3, 3], "material": "concrete"}],
    },
    "factory-hall": {
        "name": "Factory hall",
        "radio": {"carrier_hz": 28e9, "power_dbm": 36, "cfo_hz": 12000, "pilots": 512},
        "bs": {"position_m": [12, 12, 7]},
        "ue": {"position_m": [25, 14, 1.2]},
        "room": {"min_m": [0, 0, 0], "max_m": [36, 24, 8], "material": "concrete"},
        "ris": [
            {"position_m": [36, 15, 6], "yaw_deg": 90, "pitch_deg": -15},
            {"position_m": [24, 24, 6], "yaw_deg": 180, "pitch_deg": -15},
            {"position_m": [23, 0, 6], "pitch_deg": -15},
        ],
        "block": [{"position_m": [x, y, 2], "size_m": [10, 1.2, 4]} for x, y in ((9, 5), (9, 9), (9, 18), (30, 7))],
    },
    "street-canyon": {
        "name": "Street canyon",
        "radio": {"carrier_hz": 28e9, "power_dbm": 40, "cfo_hz": -8000, "pilots": 512},
        "bs": {"position_m": [-20, -2, 8]},
        "ue": {"position_m": [6, 2, 1.5]},
        "room": {"min_m": [-30, -14, 0], "max_m": [30, 14, 15], "floor_material": "concrete"},
        "ris": [
            {"position_m": [10, -8, 6], "yaw_deg": 20, "pitch_deg": -15, "elements": [80, 64]},
            {"position_m": [-2, 8, 6], "yaw_deg": 180, "pitch_deg": -15, "elements": [80, 64]},
        ],
        "block": [
            {"position_m": [0, -11, 7.5], "size_m": [60, 6, 15], "material": "brick"},
            {"position_m": [0, 11, 6], "size_m": [60, 6, 12], "material": "concrete"},
            {"position_m": [-6, 0.5, 1.6], "size_m": [10, 2.5, 3.2]},
        ],
    },
    "single-panel": {
        "name": "One panel, ranging by curvature",
        "channel": {"wavefront": "spherical"},
        "ue": {"position_m": [3, 2, 0.5]},
        "room": {"min_m": [-3, -3, -1.5], "max_m": [7, 5, 2]},
        "ris": [{"position_m": [2, 5, 1], "yaw_deg": 180}],
    },
}

#: The points of the route in each scene's variant, such as "office-walk".
_ROUTES = {
    "paper": [[5, 2, 0.5], [8, -3, 0.5], [9, 4, 0.5]],
    "office": [
        [x, y, 1.2]
        for x, y in ((10, 9.5), (13, 8.5), (14, 6), (17.5, 5), (18.8, 3), (18, 0.6), (16, 0.5), (14, 0.7), (12, 2.5))
    ],
    "factory-hall": [[25, 14, 1.2], [29, 11.5, 1.2], [26, 9, 1.2], [23, 6, 1.2], [27, 3.5, 1.2]],
    "street-canyon": [[12, 2, 1.5], [6, 2, 1.5], [0, 4, 1.5], [-8, 4, 1.5]],
    "street-corner": [[2, 21, 1.5], [2, 16, 1.5], [0, 9, 1.5], [-3, 4, 1.5]],
}
_PRESETS |= {
    f"{name}-walk": _PRESETS[name] | {"name": f"{_PRESETS[name]['name']}, a walk", "route": {"points_m": points}}
    for name, points in _ROUTES.items()
}
_PRESETS["office-walk"]["hardware"] = {"phase_noise_deg": 2, "linewidth_hz": 30}

PRESETS = {name: Scenario(**keys) for name, keys in _PRESETS.items()}
