"""The fields for the scenario's radio, channel, nodes and room, and helpers that make a field from a key."""

from collections.abc import Callable, Sequence
from typing import Any

from ...scenario.sections import SPEED_OF_LIGHT
from ...scenario.value_checks import number
from ..state.tab_state import State
from .field import Field


def _scenario_field(key: str, label: str, help: str, **more: Any) -> Field:
    return Field(label, help, lambda s: getattr(s.scenario, key), lambda s, value: s.changed(**{key: value}), **more)


def section_field(section: str, key: str, label: str, help: str, **more: Any) -> Field:
    """The field for a key in a section of the scenario, such as "power_dbm" in "radio"."""

    def read(state: State) -> Any:
        return getattr(getattr(state.scenario, section), key)

    return Field(label, help, read, lambda s, value: s.changed(**{section: {key: value}}), **more)


def panel_field(key: str, label: str, help: str, **more: Any) -> Field:
    """The field for a key of the selected panel."""
    return Field(label, help, lambda s: getattr(s.panel, key), lambda s, value: s.with_panel(**{key: value}), **more)


def part_fields(
    labels: dict[str, str],
    help: str,
    read: Callable[[State], Sequence[Any]],
    write: Callable[[State, list[Any]], State],
    **more: Any,
) -> dict[str, Field]:
    """One field for each number of a list, such as a position. ``labels`` maps the fields' names to their labels."""

    def part(index: int, label: str) -> Field:
        def put(state: State, value: Any) -> State:
            return write(state, [value if n == index else old for n, old in enumerate(read(state))])

        return Field(label, help, lambda state: read(state)[index], put, **more)

    return {name: part(index, label) for index, (name, label) in enumerate(labels.items())}


def place_fields(
    name: str,
    title: str,
    help: str,
    read: Callable[[State], Sequence[float]],
    write: Callable[[State, list[Any]], State],
) -> dict[str, Field]:
    """The three fields for a point's x, y and z in metres."""
    return part_fields({f"{name}-{axis}": f"{title} {axis}" for axis in "xyz"}, help, read, write, unit="m", step=0.1)


def _node(key: str) -> dict[str, Field]:
    return place_fields(
        key,
        key.upper(),
        f"Where the {key.upper()} stands. You can also drag it in the scene.",
        lambda s: getattr(s.scenario, key).position_m,
        lambda s, place: s.changed(**{key: {"position_m": place}}),
    )


def _corner(index: int, key: str, title: str) -> dict[str, Field]:
    return place_fields(
        f"room-{key}",
        title,
        "The room bounds the map, the layout and the joint methods' search.",
        lambda s: s.scenario.room_box[index],
        lambda s, place: s.changed(room={f"{key}_m": place}),
    )


def _motion(index: int, label: str, help: str, low: float, high: float, **more: Any) -> Field:
    """The field for one entry of ``State.motion``: the UE's speed, heading or climb."""

    def write(state: State, value: Any) -> State:
        return state.moving(*(number(value, low, high) if n == index else old for n, old in enumerate(state.motion)))

    return Field(label, help, lambda state: round(state.motion[index], 9), write, **more)


def _link_kappa(key: str, label: str) -> Field:
    return section_field("channel", key, label, "Overrides kappa on this link.", measure="ratio", empty="kappa")


SCENE_FIELDS: dict[str, Field] = {
    "power": section_field("radio", "power_dbm", "Transmit power", "The BS's transmit power.", unit="dBm"),
    "cfo": section_field(
        "radio", "cfo_hz", "CFO", "The carrier frequency offset between BS and UE. The UE does not know it.", unit="Hz"
    ),
    "kappa": section_field(
        "channel", "kappa", "Kappa", "The Rician factor of all links: lower means more multipath.", measure="ratio"
    ),
    "speed": _motion(0, "UE speed", "Motion shifts each path's frequency.", 0, 1e7, unit="m/s"),
    "heading": _motion(1, "Heading", "Where the UE moves: 0 is +x, and 90 is +y.", -360, 360, unit="°", step=1),
    "climb": _motion(2, "Climb", "The UE's motion above the horizontal.", -90, 90, unit="°", step=1),
    "los": section_field(
        "channel",
        "los",
        "LoS present",
        "Whether the scene has a direct path. The bound follows it, but a curve only if set to “as in the scene”.",
        kind="switch",
    ),
    "los-loss": section_field(
        "channel", "los_loss_db", "LoS loss", "A partial blockage of the direct path.", unit="dB", step=1
    ),
    "wavefront": section_field(
        "channel",
        "wavefront",
        "Wavefront",
        "Spherical is the near field. Only the joint methods model it.",
        kind="choice",
        choices=lambda _: {"planar": "planar", "spherical": "spherical"},
    ),
    **_node("ue"),
    **_node("bs"),
    **place_fields(
        "ris",
        "Panel",
        "The panel's centre. You can also drag it in the scene.",
        lambda s: s.panel.position_m,
        lambda s, place: s.with_panel(position_m=place),
    ),
    "yaw": panel_field("yaw_deg", "Yaw", "Yaw 0 faces +y, and yaw 90 faces -x.", unit="°", step=1),
    "pitch": panel_field("pitch_deg", "Pitch", "Pitch -90 faces the floor.", unit="°", step=1),
    "roll": panel_field("roll_deg", "Roll", "The turn about the panel's normal.", unit="°", step=1),
    **part_fields(
        {"elements-x": "Columns", "elements-z": "Rows"},
        "The panel's elements: columns along its local x axis, and rows along its local z axis.",
        lambda s: s.panel.elements,
        lambda s, counts: s.with_panel(elements=counts),
        step=1,
    ),
    "spacing": panel_field(
        "spacing_m", "Spacing", "The distance between elements. Empty is half a wavelength.", unit="m", empty="λ/2"
    ),
    "bits": panel_field("phase_bits", "Phase bits", "The bits of each element's phase. 0 is continuous.", step=1),
    "name": _scenario_field("name", "Name", "Names the downloads and the report.", kind="text"),
    "seed": _scenario_field(
        "seed", "Seed", "Draws the profiles and the trials. One seed always gives the same numbers.", step=1
    ),
    "pilots": section_field("radio", "pilots", "Pilots", "Symbols in a frame: a multiple of the code length."),
    "wavelength": Field(
        "Wavelength",
        "Sets the carrier too.",
        lambda s: s.scenario.radio.wavelength,
        lambda s, value: s.changed(wavelength_m=value),
        unit="m",
    ),
    "carrier": Field(
        "Carrier",
        "Sets the wavelength too, with c = 3e8 m/s. A bare number is in Hz.",
        lambda s: f"{SPEED_OF_LIGHT / s.scenario.radio.wavelength / 1e9:.8g} GHz",
        lambda s, value: s.changed(carrier_hz=value),
        measure="Hz",
    ),
    "symbol": section_field("radio", "symbol_s", "Symbol time", "The time Ts from one pilot to the next.", unit="s"),
    "noise": section_field(
        "radio", "noise_psd_dbm_hz", "Noise", "The noise's power spectral density.", unit="dBm/Hz", step=1
    ),
    "noise-figure": section_field(
        "radio", "noise_figure_db", "Noise figure", "The UE's noise figure.", unit="dB", step=1
    ),
    "kappa-direct": _link_kappa("kappa_bs_ue", "BS to UE"),
    "kappa-in": _link_kappa("kappa_bs_ris", "BS to panel"),
    "kappa-out": _link_kappa("kappa_ris_ue", "Panel to UE"),
    **_corner(0, "min", "From"),
    **_corner(1, "max", "To"),
}
