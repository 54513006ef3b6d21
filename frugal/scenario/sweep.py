"""A sweep, which is one setting of the scenario with the values that a study gives it, and how to type one."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from ..errors import InputError, shown
from ..support.text import number_text, plain
from .schema import Scenario
from .setting_names import is_number, overlap, shortest, unknown_setting
from .value_checks import number

MAX_POINTS = 1000

#: The axis label and the suggested values of the usual sweeps. Any other number can be swept without an entry here.
SWEEPS = {
    "power_dbm": ("Transmit power (dBm)", "0:40:4"),
    "cfo_hz": ("CFO (Hz)", "0:200:20"),
    "kappa": ("Rician factor kappa", "0.1,0.3,1,3,10,30,100"),
    "speed_m_s": ("UE speed (m/s)", "0.1,0.2,0.5,1,2,5,10"),
    "los_loss_db": ("LoS loss (dB)", "0:80:10"),
    "pilots": ("Pilots", "64,128,256,512"),
    "panels": ("Panels on a square", "2:8:1"),
    "elements": ("Elements a side", "16,24,32,48,64"),
    "phase_bits": ("Phase bits (0 is continuous)", "0:4:1"),
    "phase_noise_deg": ("White phase noise (deg)", "0.01,0.03,0.1,0.3,1,2,5"),
    "linewidth_hz": ("Linewidth (Hz)", "0.1,1,10,30,100,300,1000"),
    "dc_offset_dbc": ("DC offset (dBc)", "-80:-10:10"),
    "iq_image_dbc": ("I/Q image (dBc)", "-80:-10:10"),
    "position_std_m": ("Panels' position error (m)", "0.0003,0.001,0.003,0.01,0.03"),
    "angle_std_deg": ("Panels' angle error (deg)", "0.001,0.003,0.01,0.03,0.1,0.3"),
    "pattern_q": ("Element pattern exponent", "0:2:0.25"),
    "loss_db": ("Element loss (dB)", "0:10:2"),
    "failed_share": ("Share of failed elements", "0.003,0.01,0.03,0.1,0.3"),
    "amplitude_min": ("Elements' least amplitude", "0.2:1:0.2"),
}
#: These settings span decades, so their charts get a log axis where the values allow.
BY_DECADES = (
    "kappa",
    "speed_m_s",
    "pilots",
    "phase_noise_deg",
    "linewidth_hz",
    "position_std_m",
    "angle_std_deg",
    "failed_share",
    "elements",
    "carrier_hz",
    "wavelength_m",
    "symbol_s",
)


@dataclass(frozen=True)
class Sweep:
    """The name of the swept setting, and its values in ascending order."""

    name: str
    values: tuple[float, ...]

    @classmethod
    def parse(cls, text: str) -> "Sweep":
        """Read ``NAME=start:stop:step`` (stop included) or ``NAME=a,b,c``."""
        name, equals, values = plain(str(text)).partition("=")
        name = shortest(name.strip().lower())
        if not equals:
            raise InputError(f"expected NAME=start:stop:step or NAME=a,b,c, found {shown(text)}.", "sweep")
        if not is_number(name):
            raise unknown_setting(name, in_sweep=True)
        if not values.strip(" ,;"):
            example = SWEEPS[name][1] if name in SWEEPS else "1,2,3"
            raise InputError(f"has no values. Write for example {name}={example}.", "sweep")
        return cls(name, _stepped(values) if ":" in values else _listed(values))

    def __str__(self) -> str:
        return f"{self.name}={self.values_text}"

    @property
    def values_text(self) -> str:
        """The values as ``start:stop:step`` if there are over three and that gives them exactly, and else as a list."""
        if len(self.values) > 3 and all(map(math.isfinite, self.values)):
            first, second, last = (Decimal(number_text(self.values[n])) for n in (0, 1, -1))
            text = f"{first}:{last}:{second - first}"
            if (last - first) / (second - first) == len(self.values) - 1 and _stepped(text) == self.values:
                return text
        return ",".join(map(number_text, self.values))

    def nearest(self, scenario: Scenario) -> float:
        """The value that is nearest to the scenario's own."""
        own = max(self.values[0], min(scenario.value_of(self.name), self.values[-1]))
        return own if own in self.values else min(self.values, key=lambda value: abs(value - own))


def check_together(sweeps: Sequence[Sweep]) -> None:
    """Refuse two sweeps that set the same number, or that have too many points together."""
    if len(sweeps) < 2:
        return
    first, second = sweeps
    if overlap(first.name, second.name):
        raise InputError(f"{first.name} and {second.name} set the same number. Sweep two different ones.", "sweep")
    _check_count(len(first.values) * len(second.values))


def at_point(scenario: Scenario, point: Mapping[str, float]) -> Scenario:
    """The scenario with each swept setting at its value. An impossible scene is refused, with the point named."""
    channel = scenario.channel
    if "kappa" in point and None not in (channel.kappa_bs_ue, channel.kappa_bs_ris, channel.kappa_ris_ue):
        raise InputError("kappa has no effect, because all three links override it. Remove an override.", "sweep")
    if scenario.own_profiles and any(name.endswith("phase_bits") for name in point):
        raise InputError("the phase bits have no effect on your own profiles, which are used as they are.", "sweep")
    try:
        return scenario.replace(**point)
    except InputError as error:
        if error.field.rpartition(".")[2] in point and not scenario.own_profiles:
            raise
        where = " and ".join(f"{name}={number_text(value)}" for name, value in point.items())
        raise InputError(f"at {where}, {error}", "sweep") from None


def _check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"has {count:,} points, and the limit is {MAX_POINTS:,}. Use fewer.", "sweep")


def _respelled(start: Decimal, second: Decimal, third: Decimal) -> str:
    """A sentence that rewrites a range from MATLAB's order, start:step:stop, or "" if that order makes no sense."""
    if not second or (third - start) / second < 1:
        return ""
    low, high, step = (number_text(float(part)) for part in (*sorted((start, third)), abs(second)))
    return f"The order is start:stop:step, so {low} to {high} in steps of {step} is {low}:{high}:{step}."


def range_warning(sweep: str) -> str:
    """A warning for a valid sweep whose step passes its stop, as when it was typed in MATLAB's order, or else ""."""
    values = plain(sweep).partition("=")[2].strip()
    if ":" not in values or len(_stepped(values)) > 1:
        return ""
    start, stop, step = _range(values)
    fix = _respelled(start, stop, step)
    if not fix and start == stop:
        return ""
    single = f"{values} gives the single value {number_text(float(start))}, since its step passes its stop."
    return f"{single} {fix or 'The order is start:stop:step.'}"


def _range(text: str) -> list[Decimal]:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"expected start:stop:step, found {shown(text)}.", "sweep")
    return [Decimal(repr(number(part, -1e15, 1e15, "sweep"))) for part in parts]


def _stepped(text: str) -> tuple[float, ...]:
    """The values of ``start:stop:step``. They are added up as decimals, so that 0:0.3:0.1 ends at exactly 0.3."""
    start, stop, step = _range(text)
    if step <= 0 or stop < start:
        problem = "has a step of zero" if step == 0 else "runs backward"
        fix = _respelled(start, stop, step) or "Put the lower end first, with a step above zero."
        raise InputError(f"{shown(text.strip())} {problem}. {fix}", "sweep")
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    _check_count(count)
    return tuple(sorted({float(start + index * step) + 0.0 for index in range(count)}))


def _listed(text: str) -> tuple[float, ...]:
    """The values of a list with commas or semicolons. Commas that could be part of a number are refused."""
    words = text.strip(" ,;").split(";" if ";" in text else ",")
    _check_count(len(words))
    if ";" not in text and re.search(r"\d,0\d", text):
        raise InputError(f"{shown(text)} has a comma inside a number. Write 1000 or 1.05, without commas.", "sweep")
    if ";" not in text and re.search(r"\d,\d", text) and re.search(r",\s", text):
        problem = "mixes commas with and without a space, so some may be decimal commas."
        raise InputError(f"{shown(text)} {problem} Use decimal points, or semicolons between the values.", "sweep")
    return tuple(sorted({number(word, -1e15, math.inf, "sweep") for word in words}))
