"""A sweep, which is one setting of the scenario with the values that a study gives it, and how to type one."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from ..errors import InputError, shown, unknown
from ..support.text import number_text, plain
from .key_names import words_and_unit
from .panel_placement import on_a_square
from .schema import MAX_PANELS, Scenario
from .sections import Hardware
from .value_checks import number, whole

MAX_POINTS = 1000

#: The axis label and the suggested values of each sweep. A key of ``[hardware]`` can be swept without an entry here.
SWEEPS = {
    "power_dbm": ("Transmit power (dBm)", "0:40:4"),
    "cfo_hz": ("CFO (Hz)", "0:200:20"),
    "kappa": ("Rician factor kappa", "0.1,0.3,1,3,10,30,100"),
    "speed_m_s": ("UE speed (m/s)", "0.1,0.2,0.5,1,2,5,10"),
    "los_loss_db": ("LoS loss (dB)", "0:80:10"),
    "pilots": ("Pilots", "64,128,256,512"),
    "panels": ("Panels on a square", "2:8:1"),
    "phase_noise_deg": ("White phase noise (deg)", "0.01,0.03,0.1,0.3,1,2,5"),
    "linewidth_hz": ("Linewidth (Hz)", "0.1,1,10,30,100,300,1000"),
    "dc_offset_dbc": ("DC offset (dBc)", "-80:-10:10"),
    "iq_image_dbc": ("I/Q image (dBc)", "-80:-10:10"),
    "position_std_m": ("Panels' position error (m)", "0.0003,0.001,0.003,0.01,0.03"),
    "angle_std_deg": ("Panels' angle error (deg)", "0.001,0.003,0.01,0.03,0.1,0.3"),
    "pattern_q": ("Element pattern exponent", "0:2:0.25"),
    "loss_db": ("Element loss (dB)", "0:10:2"),
    "failed_share": ("Share of failed elements", "0.003,0.01,0.03,0.1,0.3"),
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
)


def axis_labels() -> dict[str, str]:
    """The name of every setting that can be swept, with the label of its axis on a chart."""
    labels = {name: label for name, (label, _) in SWEEPS.items()}
    for key in Hardware.model_fields:
        words, unit = words_and_unit(key)
        labels.setdefault(key, words[:1].upper() + words[1:] + (f" ({unit})" if unit else ""))
    return labels


@dataclass(frozen=True)
class Sweep:
    """The name of the swept setting, and its values in ascending order."""

    name: str
    values: tuple[float, ...]

    @classmethod
    def parse(cls, text: str) -> "Sweep":
        """Read ``NAME=start:stop:step`` (stop included) or ``NAME=a,b,c``."""
        name, equals, values = plain(str(text)).partition("=")
        name = name.strip().lower()
        if not equals:
            raise InputError(f"expected NAME=start:stop:step or NAME=a,b,c, found {shown(text)}.", "sweep")
        if name not in SWEEPS and name not in Hardware.model_fields:
            raise unknown("sweep", name, axis_labels(), "sweep")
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

    def own_value(self, scenario: Scenario) -> float:
        """The value that the scenario itself gives the swept setting. A panel's setting is read from the first."""
        own = vars(scenario.radio) | vars(scenario.channel) | vars(scenario.hardware) | vars(scenario.ris[0])
        own |= {"speed_m_s": math.hypot(*scenario.ue.velocity_m_s), "panels": len(scenario.ris)}
        return own[self.name] or 0.0

    def nearest(self, scenario: Scenario) -> float:
        """The value that is nearest to the scenario's own."""
        own = max(self.values[0], min(self.own_value(scenario), self.values[-1]))
        return own if own in self.values else min(self.values, key=lambda value: abs(value - own))

    def apply(self, scenario: Scenario, value: float) -> Scenario:
        """The scenario at one value of the sweep."""
        if self.name == "panels":
            return on_a_square(scenario, whole(value, 1, MAX_PANELS, "sweep"))
        if self.name == "speed_m_s":
            speed, velocity = number(value, 0, 1e7, "sweep"), scenario.ue.velocity_m_s
            length = math.hypot(*velocity)
            heading = [part / length for part in velocity] if length else [1, 0, 0]
            return scenario.replace(ue={"velocity_m_s": [speed * part for part in heading]})
        channel = scenario.channel
        if self.name == "kappa" and None not in (channel.kappa_bs_ue, channel.kappa_bs_ris, channel.kappa_ris_ue):
            raise InputError("kappa has no effect, because all three links override it. Remove an override.", "sweep")
        return scenario.replace(**{self.name: value})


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
