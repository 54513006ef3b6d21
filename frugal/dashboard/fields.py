"""The page's input fields: how each reads its text from the state, and how new text changes the state."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, shown
from ..scenario.schema import SPEED_OF_LIGHT
from ..scenario.sweep import SWEEPS
from ..scenario.values import number
from .state import State


@dataclass(frozen=True)
class Field:
    """
    Attributes:
        empty: what an empty field means. Without it a value is required.
    """

    label: str
    help: str
    read: Callable[[State], Any]
    write: Callable[[State, Any], State]
    empty: str = ""

    def shown(self, state: State) -> Any:
        value = self.read(state)
        if isinstance(value, bool | str | list):
            return value
        return "" if value is None else str(value) if isinstance(value, int) else f"{value + 0.0:.10g}"

    def apply(self, state: State, value: Any) -> State:
        if value is None or (isinstance(value, str) and not value.strip()):
            if not self.empty:
                raise InputError("needs a value.")
            value = None
        return self.write(state, value)


def _top(key: str, label: str, help: str) -> Field:
    return Field(label, help, lambda s: getattr(s.scenario, key), lambda s, value: s.changed(**{key: value}))


def _key(section: str, key: str, label: str, help: str, empty: str = "") -> Field:
    def read(state: State) -> Any:
        return getattr(getattr(state.scenario, section), key)

    return Field(label, help, read, lambda s, value: s.changed(**{key: value}), empty)


def _panel(key: str, label: str, help: str, empty: str = "") -> Field:
    return Field(label, help, lambda s: getattr(s.panel, key), lambda s, value: s.with_panel(**{key: value}), empty)


def _study(key: str, label: str, help: str, empty: str = "") -> Field:
    return Field(label, help, lambda s: getattr(s.study, key), lambda s, value: s.with_study(**{key: value}), empty)


def _parts(
    name: str, labels: list[str], help: str, read: Callable[[State], Any], write: Callable[[State, list[Any]], State]
) -> dict[str, Field]:
    """One field for each number of a list."""

    def part(index: int) -> Field:
        def put(state: State, value: Any) -> State:
            return write(state, [value if n == index else old for n, old in enumerate(read(state))])

        return Field(labels[index], help, lambda state: read(state)[index], put)

    return {f"{name}-{suffix}": part(n) for n, suffix in enumerate("xyz" if len(labels) == 3 else "xz")}


def _node(key: str, name: str) -> dict[str, Field]:
    return _parts(
        key,
        [f"{name} {axis} (m)" for axis in "xyz"],
        f"Where the {name} stands. You can also drag it in the scene.",
        lambda s: getattr(s.scenario, key).position_m,
        lambda s, place: s.changed(**{key: {"position_m": place}}),
    )


def _corner(index: int, key: str, label: str) -> dict[str, Field]:
    return _parts(
        f"room-{key}",
        [f"{label} {axis} (m)" for axis in "xyz"],
        "The room bounds the map, the layout and the joint methods' search.",
        lambda s: s.scenario.room_box[index],
        lambda s, place: s.changed(room={f"{key}_m": place}),
    )


def _moving(state: State, speed: float, heading: float, climb: float) -> State:
    level = speed * math.cos(math.radians(climb))
    velocity = (
        level * math.cos(math.radians(heading)),
        level * math.sin(math.radians(heading)),
        speed * math.sin(math.radians(climb)),
    )
    rounded = [float(f"{part:.14g}") if abs(part) > 1e-13 * speed else 0.0 for part in velocity]
    return replace(state.changed(ue={"velocity_m_s": rounded}), bearing=(heading, climb))


def _motion(index: int, label: str, help: str, low: float, high: float) -> Field:
    def write(state: State, value: Any) -> State:
        return _moving(state, *(number(value, low, high) if n == index else old for n, old in enumerate(state.motion)))

    return Field(label, help, lambda state: round(state.motion[index], 9), write)


def _sweep_name(state: State, name: Any) -> State:
    if not isinstance(name, str) or name not in SWEEPS:
        raise InputError(f"unknown sweep {shown(name)}.")
    return state.with_study(sweep=f"{name}={SWEEPS[name][1]}")


_KAPPA = "Overrides kappa on this link."

FIELDS: dict[str, Field] = {
    "power": _key("radio", "power_dbm", "Power (dBm)", "The BS's transmit power."),
    "cfo": _key(
        "radio", "cfo_hz", "CFO (Hz)", "The carrier frequency offset between BS and UE. The receiver does not know it."
    ),
    "kappa": _key("channel", "kappa", "Kappa (linear)", "The Rician factor of all links. inf means no multipath."),
    "speed": _motion(0, "Speed (m/s)", "The UE's speed. Motion shifts each path's frequency.", 0, 1e7),
    "heading": _motion(1, "Heading (°)", "Where the UE moves: 0 is +x, and 90 is +y.", -360, 360),
    "climb": _motion(2, "Climb (°)", "The UE's motion above the horizontal.", -90, 90),
    "los": _key(
        "channel", "los", "LoS present", "The direct path, for the live bound and for methods that do not fix it."
    ),
    "los-loss": _key("channel", "los_loss_db", "LoS loss (dB)", "A partial blockage of the direct path."),
    "wavefront": _key(
        "channel", "wavefront", "Wavefront", "Spherical is the near field. Only the joint methods model it."
    ),
    **_node("ue", "UE"),
    **_node("bs", "BS"),
    **_parts(
        "ris",
        [f"{axis} (m)" for axis in "xyz"],
        "The panel's centre. You can also drag it in the scene.",
        lambda s: s.panel.position_m,
        lambda s, place: s.with_panel(position_m=place),
    ),
    "yaw": _panel("yaw_deg", "Yaw (°)", "Yaw 0 faces +y, and yaw 90 faces -x."),
    "pitch": _panel("pitch_deg", "Pitch (°)", "Pitch -90 faces the floor."),
    "roll": _panel("roll_deg", "Roll (°)", "The turn about the panel's normal."),
    **_parts(
        "elements",
        ["Elements, x", "Elements, z"],
        "The number of elements along the panel's local x or z axis.",
        lambda s: s.panel.elements,
        lambda s, counts: s.with_panel(elements=counts),
    ),
    "spacing": _panel("spacing_m", "Spacing (m)", "The distance between elements. Empty is half a wavelength.", "λ/2"),
    "bits": _panel("phase_bits", "Phase bits", "The bits of each element's phase. 0 is continuous."),
    "methods": Field(
        "Methods",
        "A suffix @los or @nlos fixes the direct path for that curve.",
        lambda s: list(s.study.methods),
        lambda s, names: s.with_study(methods=names),
    ),
    # The values come before the name, so that a new name's default values are not overwritten by the old ones.
    "sweep-values": Field(
        "Values",
        "start:stop:step with the stop included, or a list such as 1,10,100.",
        lambda s: s.study.axis.values_text,
        lambda s, values: s.with_study(sweep=f"{s.study.axis.name}={values}"),
    ),
    "sweep-name": Field("Sweep", "The setting along the charts' x axis.", lambda s: s.study.axis.name, _sweep_name),
    "trials": _study("trials", "Trials", "Monte-Carlo trials at each point of the sweep."),
    "name": _top("name", "Name", "Names the downloads and the report."),
    "seed": _top("seed", "Seed", "Draws the profiles and the trials. One seed always gives the same numbers."),
    "pilots": _key("radio", "pilots", "Pilots", "Symbols in a frame: a multiple of the code length."),
    "wavelength": Field(
        "Wavelength (m)",
        "Sets the carrier too.",
        lambda s: s.scenario.radio.wavelength,
        lambda s, value: s.changed(wavelength_m=value),
    ),
    "carrier": Field(
        "Carrier (Hz)",
        "Sets the wavelength too, with c = 3e8 m/s. 28e9 is 28 GHz.",
        lambda s: f"{SPEED_OF_LIGHT / s.scenario.radio.wavelength / 1e9:.8g}e9",
        lambda s, value: s.changed(carrier_hz=value),
    ),
    "symbol": _key("radio", "symbol_s", "Symbol (s)", "The time Ts from one pilot to the next."),
    "noise": _key("radio", "noise_psd_dbm_hz", "Noise (dBm/Hz)", "The noise's power spectral density."),
    "noise-figure": _key("radio", "noise_figure_db", "Noise figure (dB)", "The UE's noise figure."),
    "kappa-direct": _key("channel", "kappa_bs_ue", "Kappa BS-UE", _KAPPA, "kappa"),
    "kappa-in": _key("channel", "kappa_bs_ris", "Kappa BS-RIS", _KAPPA, "kappa"),
    "kappa-out": _key("channel", "kappa_ris_ue", "Kappa RIS-UE", _KAPPA, "kappa"),
    **_corner(0, "min", "Min"),
    **_corner(1, "max", "Max"),
    "false-alarm": _study("false_alarm", "False-alarm rate", "The rate that sets the LoS tests' threshold."),
    "threshold": _study(
        "threshold", "LoS threshold", "Replaces the threshold on the LoS statistic, in noise powers.", "from rate"
    ),
    "precision": _study(
        "precision", "Stop at precision", "Stop a point once its RMSE is known to this share, as 0.1.", "off"
    ),
    "min-trials": _study(
        "min_trials", "But not before (trials)", "The floor under an early stop, so that outliers show."
    ),
}
