"""The names and values of settings in words, for charts, tables and the page: "transmit power 20 dBm".

A *key* is a scenario key with or without its section ("radio.power_dbm", "power_dbm", "ris2.yaw_deg"), a study's
setting, a sweep's name or a setting of the map. Keys themselves appear only in files and on the command line.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..estimators.registry import Method, parse_method
from ..scenario.key_names import words_and_unit
from ..scenario.sweep import SWEEPS, Sweep
from ..support.text import metres_text

_PREFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"))
#: A list of sweep values longer than this is given by its ends.
_MOST_LISTED = 4


def _number(value: float) -> str:
    return f"{value + 0.0:.6g}"


def _count(value: float) -> str:
    return f"{value:,.0f}"


def _prefixed(value: float, unit: str) -> str:
    """A value with a metric prefix. Unlike ``text.with_prefix`` it keeps six digits, so that close settings differ."""
    factor, prefix = next((entry for entry in _PREFIXES if entry[0] <= abs(value) < math.inf), (1.0, ""))
    return f"{_number(value / factor)} {prefix}{unit}"


def _in_unit(value: Any, unit: str) -> str:
    """Any value that a key can hold, written as is usual for its unit."""
    if value in ("inf", "-inf"):
        value = float(value)
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return value
    if isinstance(value, Sequence):
        return f"({', '.join(map(metres_text if unit in ('m', 'm/s') else _number, value))}) {unit}".rstrip()
    if unit in ("m", "s", "Hz", "W"):
        return _prefixed(value, unit)
    if unit == "dBc" and value == -math.inf:
        return "none"
    return f"{_number(value)}°" if unit == "deg" else f"{_number(value)} {unit}".rstrip()


def _percent(share: float) -> str:
    return f"{_number(100 * share)}%"


def _kappa(value: float | str) -> str:
    return "no multipath" if float(value) == math.inf else _number(float(value))


def _elements(counts: Sequence[int] | float) -> str:
    """A panel's elements along x and z. One number, as a sweep gives it, is the side of a square."""
    return " x ".join(map(_count, counts if isinstance(counts, Sequence) else (counts, counts)))


def path_name(los: bool) -> str:
    return "LoS" if los else "NLoS"


def method_name(method: Method, los: bool | None) -> str:
    """A curve's name, such as "GLRT-ML, NLoS". The direct path is left out if it is the method's usual one, or None."""
    return method.label if los in (None, method.direct) else f"{method.label}, {path_name(bool(los))}"


def _methods(names: str | Sequence[str]) -> str:
    listed = names.split(",") if isinstance(names, str) else names
    return "; ".join(method_name(*parse_method(name)) for name in listed)


def _sweep(text: str) -> str:
    """A sweep in words. The text is a whole sweep, such as "kappa=1,10", or its name alone."""
    if "=" not in text:
        return setting_phrase(text)
    sweep = Sweep.parse(text)
    name, values = setting_phrase(sweep.name), [value_text(sweep.name, value) for value in sweep.values]
    if len(values) <= _MOST_LISTED:
        return f"{name} at {', '.join(values)}"
    return f"{name} from {values[0]} to {values[-1]} in {len(values)} points"


@dataclass(frozen=True)
class _Setting:
    """How one setting is put in words.

    Attributes:
        name: its name as it stands inside a sentence.
        show: writes its value. By default the value is written in the unit that ends the key.
        unset: what it means for the setting to have no value.
    """

    name: str
    show: Callable[[Any], str] | None = None
    unset: str = "not set"


#: A key needs an entry only where the words and the unit in its own name are not good enough.
_SETTINGS = {
    "format": _Setting("file format"),
    "name": _Setting("name", str),
    "seed": _Setting("seed", lambda seed: str(int(seed))),
    "frame_s": _Setting("frame interval"),
    "wavelength_m": _Setting("wavelength"),
    "carrier_hz": _Setting("carrier"),
    "power_dbm": _Setting("transmit power"),
    "cfo_hz": _Setting("CFO"),
    "symbol_s": _Setting("symbol time"),
    "pilots": _Setting("pilots", _count),
    "noise_psd_dbm_hz": _Setting("noise density"),
    "noise_figure_db": _Setting("noise figure"),
    "los": _Setting("LoS", lambda present: "present" if present else "blocked"),
    "los_loss_db": _Setting("LoS loss"),
    "kappa": _Setting("kappa", _kappa),
    "kappa_bs_ue": _Setting("BS-UE kappa", _kappa, "as the other links"),
    "kappa_bs_ris": _Setting("BS-panel kappa", _kappa, "as the other links"),
    "kappa_ris_ue": _Setting("panel-UE kappa", _kappa, "as the other links"),
    "wavefront": _Setting("wavefront", str),
    "phase_noise_deg": _Setting("phase noise"),
    "linewidth_hz": _Setting("linewidth"),
    "dc_offset_dbc": _Setting("DC offset"),
    "iq_image_dbc": _Setting("I/Q image"),
    "position_m": _Setting("position"),
    "velocity_m_s": _Setting("UE velocity"),
    "speed_m_s": _Setting("UE speed"),
    "min_m": _Setting("room's lower corner", unset="around the nodes"),
    "max_m": _Setting("room's upper corner", unset="around the nodes"),
    "material": _Setting("material", str),
    "floor_material": _Setting("floor's material", str, "as the sides"),
    "ceiling_material": _Setting("ceiling's material", str, "as the sides"),
    "thickness_m": _Setting("thickness"),
    "surface_std_m": _Setting("plan's error"),
    "plan_known": _Setting("receiver's plan", lambda known: "known" if known else "unknown"),
    "sample_rate": _Setting("sample rate", lambda rate: _prefixed(rate, "Hz")),
    "settle_s": _Setting("settling time"),
    "start": _Setting("start", str),
    "wall": _Setting("number of walls", _count),
    "block": _Setting("number of blocks", _count),
    "from_m": _Setting("start"),
    "to_m": _Setting("end"),
    "z_m": _Setting("foot and top", unset="floor and ceiling"),
    "size_m": _Setting("size"),
    "yaw_deg": _Setting("yaw"),
    "pitch_deg": _Setting("pitch"),
    "roll_deg": _Setting("roll"),
    "elements": _Setting("elements", _elements),
    "elements_x": _Setting("elements along x", _count),
    "elements_z": _Setting("elements along z", _count),
    "spacing_m": _Setting("element spacing", unset="half a wavelength"),
    "phase_bits": _Setting("phase bits", lambda bits: _count(bits) if bits else "continuous"),
    "position_std_m": _Setting("position error"),
    "angle_std_deg": _Setting("angle error"),
    "pose_covariance": _Setting("pose", lambda _: "calibrated", "not calibrated"),
    "pattern_q": _Setting("pattern exponent", unset="none"),
    "loss_db": _Setting("element loss"),
    "failed_share": _Setting("failed elements", _percent),
    "amplitude_min": _Setting("least amplitude"),
    "amplitude_exponent": _Setting("amplitude's exponent"),
    "amplitude_offset_deg": _Setting("amplitude's offset"),
    "panels": _Setting("number of panels", _count),
    "profiles": _Setting("profiles", lambda own: f"own ({own.digest[:4]})", "from the seed"),
    "sweep": _Setting("sweep", _sweep),
    "sweep2": _Setting("second sweep", _sweep, "none"),
    "methods": _Setting("methods", _methods),
    "method": _Setting("method", _methods),
    "own_methods": _Setting("own methods", lambda own: "; ".join(method.label for method in own) or "none"),
    "code": _Setting("own method's code", str),
    "places": _Setting(
        "UE's place", lambda places: {"scene": "as in the scene", "floor": "over the floor"}.get(places, places)
    ),
    "trials": _Setting("trials", _count),
    "false_alarm": _Setting("false-alarm rate", _percent),
    "threshold": _Setting("LoS threshold", unset="from the false-alarm rate"),
    "precision": _Setting("early-stop precision", _percent, "off"),
    "min_trials": _Setting("trials before an early stop", _count),
    "height_m": _Setting("map height", lambda height: f"{metres_text(height)} m", "the UE's"),
    "target_m": _Setting("target accuracy"),
    "cells": _Setting("map cells", _count),
}
_SECTIONS = {"bs": "BS", "ue": "UE", "ris": "panels"}
#: The words before a key of these tables, unless the key's own name says whose it is.
_OWNERS = {"bs": "BS", "ue": "UE", "room": "room's", "ris": "panels'", "wall": "walls'", "block": "blocks'"}
_NEED_NO_OWNER = ("velocity_m_s", "min_m", "max_m", "floor_material", "ceiling_material", "surface_std_m", "plan_known")
#: These read better with the number first, as in "256 pilots".
_COUNTED = {"pilots": "pilot", "panels": "panel", "trials": "trial"}


def _last(key: str) -> str:
    return key.rpartition(".")[2]


def _setting(key: str) -> _Setting:
    if _last(key) == "z_m" and key.startswith(("ue", "bs", "ris", "block")):
        # Only a wall has a key of this name. Elsewhere it is a part of the position.
        return _Setting("z")
    return _SETTINGS.get(_last(key)) or _Setting(words_and_unit(_last(key))[0])


def setting_phrase(key: str) -> str:
    """The name as it stands inside a sentence: "transmit power", "panel 2 yaw"."""
    if one := re.fullmatch(r"(ris|wall|block)(\d+)\.?(.*)", key):
        return f"{one[1].replace('ris', 'panel')} {one[2]} {_setting(key).name if one[3] else ''}".strip()
    table, name = key.rpartition(".")[0], _setting(key).name
    if table in _OWNERS and _last(key) not in _NEED_NO_OWNER:
        return f"{_OWNERS[table]} {name}"
    return _SECTIONS.get(key, _setting(key).name)


def setting_name(key: str) -> str:
    """The name as a label: "Transmit power", "Panel 2 yaw"."""
    phrase = setting_phrase(key)
    return phrase[:1].upper() + phrase[1:]


def axis_label(sweep: str) -> str:
    """The label of a chart's axis along which this setting is swept: "Transmit power (dBm)", "UE x (m)"."""
    unit = words_and_unit(_last(sweep))[1]
    return SWEEPS[sweep][0] if sweep in SWEEPS else setting_name(sweep) + f" ({unit})" * bool(unit)


def value_text(key: str, value: Any) -> str:
    """A value with its unit: "-40 kHz", "no multipath", "(5, 2, 0.5) m". None is a value that is not set."""
    setting = _setting(key)
    if value is None:
        return setting.unset
    return setting.show(value) if setting.show else _in_unit(value, words_and_unit(_last(key))[1])


def point_text(sweep: str, value: float) -> str:
    """A point of a sweep as a phrase: "at transmit power 20 dBm", "with 256 pilots", "with no multipath"."""
    word = "with" if sweep in (*_COUNTED, "elements") or value == math.inf else "at"
    return f"{word} {setting_text(sweep, value)}"


def points_text(point: Mapping[str, float]) -> str:
    """A point of one sweep or two as a phrase: "at transmit power 20 dBm and with 256 pilots"."""
    return " and ".join(point_text(*pair) for pair in point.items())


def setting_text(key: str, value: Any) -> str:
    """A setting and its value inside a sentence: "kappa 10", "LoS blocked", "256 pilots"."""
    name, shown = _last(key), value_text(key, value)
    if key == "elements":
        return f"{shown} elements"
    if name in _COUNTED and value is not None:
        return f"{shown} {_COUNTED[name]}" + ("" if value == 1 else "s")
    if name.startswith("kappa") and shown == _kappa(math.inf):
        return shown if name == "kappa" else f"{setting_phrase(key)} infinite"
    return f"{setting_phrase(key)} {shown}"


#: The command's flags, and the page's names for the same.
_FLAGS = {
    "--start auto": "Start auto",
    "--start": "Start",
    "--sample-rate": "Sample rate",
    "--frame-s": "Frame interval",
    "frame_s": "the frame interval",
    "give times_s": "open a route file with times",
    "--datatype": "Data type",
    "--variable": "Samples' name",
    "--phase-variables": "Phases' names",
    "as --profiles": "together with it",
    "give --profiles": "open their file as well",
    "method robust": "method Robust",
    "method joint-doppler": "method Joint-Doppler",
    "methods joint and robust": "methods Joint and Robust",
}


def page_words(text: str) -> str:
    """A message about a recording, with the page's fields in place of the command's flags."""
    for flag, name in _FLAGS.items():
        text = text.replace(flag, f"“{name}”" if flag.startswith("--") else name)
    return text


def error_text(error: InputError) -> str:
    """The error as a sentence, with its setting's name in words."""
    if error.field:
        return f"{setting_name(error.field)}: {error.problem}"
    # A file's name, which a message may start with, keeps its case.
    first = error.problem.partition(" ")[0]
    return error.problem[:1].upper() + error.problem[1:] if first.isalpha() else error.problem
