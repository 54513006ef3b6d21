"""Read numbers that are typed with a unit or a prefix, such as ``40k``, ``40 kHz`` or ``10 dB``."""

import math
import re
from collections.abc import Callable

from ..errors import InputError, shown
from ..scenario.value_checks import number
from ..support.text import number_text, plain

#: A factor, or a function for a conversion that is not linear.
Conversion = float | Callable[[float], float]


def _from_db(value: float) -> float:
    return float(f"{10 ** (number(value, -300, 300) / 10):.6g}")


def _dbm(milliwatts_each: float) -> Conversion:
    return lambda value: round(10 * math.log10(number(value, 1e-30, 1e30) * milliwatts_each), 4)


#: For each kind of quantity, what may follow its number.
_SUFFIXES: dict[str, dict[str, Conversion]] = {
    "Hz": {"Hz": 1, "k": 1e3, "kHz": 1e3, "M": 1e6, "MHz": 1e6, "G": 1e9, "GHz": 1e9, "mHz": 1e-3},
    "m": {"m": 1, "cm": 1e-2, "mm": 1e-3, "km": 1e3},
    "s": {"s": 1, "ms": 1e-3, "µs": 1e-6, "us": 1e-6, "ns": 1e-9},
    "m/s": {"m/s": 1, "km/h": 1 / 3.6},
    "°": {"°": 1, "deg": 1, "rad": 180 / math.pi},
    "dB": {"dB": 1},
    "dBc": {"dBc": 1, "dB": 1},
    "dBm": {"dBm": 1, "dBW": lambda value: value + 30, "mW": _dbm(1), "W": _dbm(1000)},
    "dBm/Hz": {"dBm/Hz": 1},
    "ratio": {"dB": _from_db, "k": 1e3},
    "share": {"%": 0.01},
    "%": {"%": 1},
    "count": {"k": 1e3},
}
_WITH_SUFFIX = re.compile(r"(.*\d\.?)\s*([a-zA-Zµ°%/]+)")


def without_unit(text: str, measure: str) -> str:
    """Convert the text to a bare number in the unit of ``measure``, such as "40 kHz" to "40000" for "Hz".

    Text without a suffix is returned as it is, for the field to check.
    """
    found = _WITH_SUFFIX.fullmatch(plain(text).replace("\u03bc", "µ").strip())
    if not found or measure not in _SUFFIXES:
        return text
    known, suffix = _SUFFIXES[measure], found[2]
    # The case may be wrong where that is not ambiguous: "khz" is accepted, while "m" and "mhz" are refused for Hz.
    alike = [name for name in known if name == suffix] or [name for name in known if name.lower() == suffix.lower()]
    if len(alike) != 1 or (suffix, alike) == ("m", ["M"]):
        raise InputError(f"the unit {shown(suffix)} does not fit here. Use {', '.join(known)} or none.")
    value, conversion = number(found[1], -1e300, 1e300), known[alike[0]]
    converted = conversion(value) if callable(conversion) else value * conversion
    return number_text(float(f"{converted:.12g}"))
