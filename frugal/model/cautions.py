"""Plain warnings about a scene that stretches the model."""

import math

import numpy as np

from ..scenario.schema import Scenario
from .geometry import live_panels, panels_of
from .motion import doppler_matrix


def dead_panels(scenario: Scenario) -> list[str]:
    """One sentence for each panel that carries no path."""
    sentences = []
    for panel in panels_of(scenario):
        nodes = {"the BS": scenario.bs.position_m, "the UE": scenario.ue.position_m}
        hidden = [name for name, place in nodes.items() if not panel.faces(np.array(place))]
        if hidden:
            verb = "is" if len(hidden) == 1 else "are"
            sentences.append(
                f"Panel {panel.index + 1} carries no path: {' and '.join(hidden)} {verb} behind it or in its plane."
            )
    return sentences


def cautions(scenario: Scenario) -> list[str]:
    radio = scenario.radio
    bs, ue = np.array(scenario.bs.position_m), np.array(scenario.ue.position_m)
    indices = live_panels(scenario)
    live = [panel for panel in panels_of(scenario) if panel.index in indices]
    found = dead_panels(scenario)

    near = [p for p in live if min(math.dist(p.centre, bs), math.dist(p.centre, ue)) < p.fraunhofer_m]
    if near and not scenario.channel.spherical:
        listed = ", ".join(f"panel {panel.index + 1} ({panel.fraunhofer_m:.3g} m)" for panel in near)
        found.append(
            f"The BS or UE is inside the Fraunhofer distance of {listed}. Real wavefronts are curved there: "
            "try the spherical wavefront."
        )

    for panel in live:
        if scenario.channel.spherical and math.dist(panel.centre, ue) < panel.nearest_m:
            found.append(
                f"The UE is nearer to panel {panel.index + 1} than the {panel.nearest_m:.2g} m that the joint methods "
                "search. The bound holds, but they may miss the UE."
            )

    if len(live) > 1 and sum(min(panel.shape) > 1 for panel in live) < 2:
        found.append("The published methods need two panels with more than one row and column. Use joint.")

    if (blocks := radio.pilots // scenario.code_length) in range(1, 8):
        found.append(
            f"Each panel shows only {blocks} different profiles, so false directions fit almost as well as the true "
            "one. Expect outliers that the bound does not see."
        )

    ends = np.array([bs] * scenario.channel.los + [panel.centre for panel in live]).reshape(-1, 3)
    shifts = doppler_matrix(ends, ue, radio.wavelength) @ scenario.ue.velocity_m_s
    cycles = np.abs(shifts).max(initial=0) * radio.pilots * radio.symbol_s
    if cycles >= 1 / 8:
        limit = math.hypot(*scenario.ue.velocity_m_s) / (8 * cycles)
        found.append(
            f"Doppler turns a path by {cycles:.2g} cycles over the pilots, past the 1/8 rule ({limit:.2g} m/s on "
            "this heading). Only joint-doppler models motion."
        )

    if abs(radio.cfo_hz) * radio.symbol_s >= 0.5:
        found.append(
            f"The CFO is at or outside ±1/(2 Ts) = ±{0.5 / radio.symbol_s:g} Hz. Its estimate is an alias, and its "
            "error is wrapped."
        )

    for panel in live:
        if panel.spacing > radio.wavelength / 2 * (1 + 1e-9):
            found.append(
                f"Panel {panel.index + 1}'s spacing is {panel.spacing / radio.wavelength:.3g} wavelengths. Above 0.5 "
                "it has grating lobes, which the bound does not see."
            )

    low, high = np.array(scenario.room_box)
    if np.any((ue < low) | (ue > high)):
        found.append("The UE is outside the room, and the joint methods search only inside it.")
    return found
