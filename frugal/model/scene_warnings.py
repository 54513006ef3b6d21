"""Warns of scenes in which a panel or the LoS is blocked, or in which the model's assumptions do not hold."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..scenario.schema import Scenario, units_hint
from ..support.arrays import Floats
from .doppler import doppler_matrix
from .panel.geometry import Panel
from .panel.profile_randomness import tie_neighbours
from .receiver import Aperture
from .receiver_setup import receiver_of
from .site import Site

#: With fewer base profiles than this, a false direction often fits as well as the true one.
_FEW_PROFILES = 8


@dataclass(frozen=True)
class SceneWarning:
    """A warning for the user.

    Attributes:
        title: a few words, for a list.
        text: whole sentences that stand without the title.
    """

    title: str
    text: str


def _in_the_way(site: Site, start: Floats, end: Floats) -> str:
    """What the straight line between two points (3,), m, crosses, such as "wall 1 and block 2"."""
    words = (
        name.split()[0].replace("wall", "wall ").replace("block", "block ") if "=" not in name else name
        for name in site.surfaces_between(start, end)
    )
    return " and ".join(dict.fromkeys(words))


def dead_panels(site: Site) -> list[SceneWarning]:
    """One warning for each panel that lacks a direct ray to the BS or to the UE."""
    found, nodes = [], {"the BS": site.bs, "the UE": site.points[0]}
    for panel in site.panels:
        shares = site.bs_share(panel), site.ue_shares(panel)[0]
        hidden = [name for name, place in nodes.items() if not panel.faces(place)]
        shaded = [name for name, share in zip(nodes, shares, strict=True) if not share]
        carried = "reflections alone" if panel.index in site.serving_panels else "no path"
        title = f"Panel {panel.index + 1} carries {carried}"
        if hidden:
            verb = "is" if len(hidden) == 1 else "are"
            found.append(SceneWarning(title, f"{title}: {' and '.join(hidden)} {verb} behind it or in its plane."))
        elif shaded:
            whys = (f"{name} is behind {_in_the_way(site, panel.centre, nodes[name])}" for name in shaded)
            found.append(SceneWarning(title, f"{title}: {', and '.join(whys)}."))
    return found


def _blocked_los(site: Site) -> Iterator[SceneWarning]:
    if site.scenario.channel.los and not site.has_los:
        obstacles = _in_the_way(site, site.bs, site.points[0])
        rest = "So every curve runs without it."
        if site.has_bs_ue_link:
            rest = "Reflections still lead there, and the methods take them for a direct path."
        yield SceneWarning("The LoS is blocked", f"From the BS, the UE is behind {obstacles}. {rest}")


def has_structured_profiles(site: Site) -> bool:
    """Whether the user's own profiles may let false directions fit, which random ones would not."""

    def is_structured(aperture: Aperture) -> bool:
        return not aperture.random or tie_neighbours(aperture.profiles.reshape(-1, *aperture.panel.shape))

    apertures = receiver_of(site).apertures if site.scenario.own_profiles else ()
    return any(one.once("structured", functools.partial(is_structured, one)) for one in apertures)


def _structured_profiles(site: Site) -> Iterator[SceneWarning]:
    if has_structured_profiles(site):
        yield SceneWarning(
            "Your profiles are not like random ones",
            "Your profiles are not like random ones, so other directions may fit almost as well as the true one. "
            "Neither the bound nor the budget sees that: check them with a run.",
        )


def warnings_for_any_place(site: Site) -> list[SceneWarning]:
    """The warnings that do not depend on where the UE stands."""
    scenario, lit = site.scenario, [panel for panel in site.panels if site.bs_share(panel)]
    units = [SceneWarning("Are the lengths in metres?", hint)] if (hint := units_hint(scenario)) else []
    return [*units, *_aliased_cfo(scenario, lit), *_ambiguous_panels(scenario, lit), *_structured_profiles(site)]


def scene_warnings(site: Site) -> list[SceneWarning]:
    """All warnings that apply to the scene, the gravest first."""
    scenario, live = site.scenario, [site.panels[index] for index in site.panels_in_sight]
    checks = (_beyond_the_search, _fast_motion, _aliased_cfo, _ambiguous_panels, _curved_wavefronts)
    units = [SceneWarning("Are the lengths in metres?", hint)] if (hint := units_hint(scenario)) else []
    others = [caution for check in checks for caution in check(scenario, live)]
    return [*units, *dead_panels(site), *_blocked_los(site), *_structured_profiles(site), *others]


def _beyond_the_search(scenario: Scenario, live: Sequence[Panel]) -> Iterator[SceneWarning]:
    if not scenario.in_room(scenario.ue.position_m):
        yield SceneWarning(
            "The UE is outside the room", "The UE is outside the room, and the joint methods search only inside it."
        )
    for panel in live:
        if scenario.channel.spherical and math.dist(panel.centre, scenario.ue.position_m) < panel.nearest_m:
            yield SceneWarning(
                f"The UE is too near panel {panel.index + 1}",
                f"The UE is nearer to panel {panel.index + 1} than the {panel.nearest_m:.2g} m that the joint methods "
                "search. The bound holds, but they may miss the UE.",
            )


def _fast_motion(scenario: Scenario, live: Sequence[Panel]) -> Iterator[SceneWarning]:
    radio, ue = scenario.radio, scenario.ue
    ends = [panel.centre for panel in live]
    if scenario.channel.los:
        ends.append(np.array(scenario.bs.position_m))
    shifts = doppler_matrix(np.reshape(ends, (-1, 3)), np.array(ue.position_m), radio.wavelength) @ ue.velocity_m_s
    cycles = np.abs(shifts).max(initial=0) * radio.pilots * radio.symbol_s
    if cycles >= 1 / 8:
        limit = math.hypot(*ue.velocity_m_s) / (8 * cycles)
        yield SceneWarning(
            "The UE moves too fast for most methods",
            f"Doppler turns a path by {cycles:.2g} cycles over the pilots, past the 1/8 rule ({limit:.2g} m/s on "
            "this heading). Only Robust and Joint-Doppler model motion.",
        )


def _aliased_cfo(scenario: Scenario, _: Sequence[Panel]) -> Iterator[SceneWarning]:
    radio = scenario.radio
    if abs(radio.cfo_hz) * radio.symbol_s >= 0.5:
        yield SceneWarning(
            "The CFO is too large to estimate",
            f"The CFO is at or outside ±1/(2 Ts) = ±{0.5 / radio.symbol_s:g} Hz. Its estimate is an alias, and its "
            "error is wrapped.",
        )


def _ambiguous_panels(scenario: Scenario, live: Sequence[Panel]) -> Iterator[SceneWarning]:
    if len(live) > 1 and sum(min(panel.shape) > 1 for panel in live) < 2:
        yield SceneWarning(
            "Too few panels measure both angles",
            "The published methods need two panels with more than one row and column. Use Joint.",
        )
    blocks = scenario.radio.pilots // scenario.code_length
    if 0 < blocks < _FEW_PROFILES:
        yield SceneWarning(
            "Too few pilots for this many panels",
            f"Each panel shows only {blocks} different profiles, so false directions fit almost as well as the true "
            "one. Expect outliers that the bound does not see.",
        )
    for panel in live:
        wavelengths = panel.spacing / panel.wavelength
        if wavelengths > 0.5 * (1 + 1e-9):
            yield SceneWarning(
                f"Panel {panel.index + 1} has grating lobes",
                f"Panel {panel.index + 1}'s spacing is {wavelengths:.3g} wavelengths. Above 0.5 it has grating lobes, "
                "which the bound does not see.",
            )


def _curved_wavefronts(scenario: Scenario, live: Sequence[Panel]) -> Iterator[SceneWarning]:
    ends = scenario.bs.position_m, scenario.ue.position_m
    near = [panel for panel in live if min(math.dist(panel.centre, end) for end in ends) < panel.fraunhofer_m]
    if near and not scenario.channel.spherical:
        listed = ", ".join(f"panel {panel.index + 1} ({panel.fraunhofer_m:.3g} m)" for panel in near)
        yield SceneWarning(
            "Real wavefronts are curved this near to a panel",
            f"The BS or UE is inside the Fraunhofer distance of {listed}. Real wavefronts are curved there: "
            "try the spherical wavefront.",
        )
