"""Builds the ``Receiver`` of a site. The drawn profiles are cached, so that later scenarios can share them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

from ..errors import InputError
from ..propagation.surfaces import no_surfaces
from ..scenario.schema import Scenario
from ..scenario.sections import PANEL_IMPAIRMENT_KEYS
from ..support.memory import require_memory
from .panel.geometry import Panel
from .panel.pose_error import pose_covariance
from .panel.profiles import base_phases, code
from .panel.steering import phasors
from .receiver import Aperture, Receiver
from .site import Site

#: The oldest apertures are dropped while the cache holds more profile entries than this (about 200 MB with tables).
_CACHED_ENTRIES = 1_600_000


def profile_bytes(scenario: Scenario, blocks: int) -> int:
    """The memory for all profiles, and for drawing the largest."""
    sizes = [panel.elements[0] * panel.elements[1] for panel in scenario.ris]
    return 16 * blocks * (sum(sizes) + max(sizes))


_cache: OrderedDict[Hashable, tuple[Aperture, ...]] = OrderedDict()
_cache_lock = threading.Lock()


def receiver_of(site: Site) -> Receiver:
    """The receiver for the panels that have the BS in front."""
    scenario, bs, radio = site.scenario, site.bs, site.scenario.radio
    blocks, length, parts = scenario.coded_blocks(), scenario.code_length, 3 if scenario.channel.spherical else 2

    def aperture(panel: Panel) -> Aperture:
        profiles = phasors(base_phases(scenario, panel.index)).reshape(blocks, panel.size)
        return Aperture(panel, profiles, code(panel.index + 1, length), panel.direction_cosines(bs)[:parts])

    def build() -> tuple[Aperture, ...]:
        require_memory(profile_bytes(scenario, blocks), "These panels and pilots")
        return tuple(map(aperture, site.panels))

    apertures, room = _cached(apertures_key(scenario), build), np.array(scenario.room_box)
    survey = np.array([pose_covariance(panel) for panel in scenario.ris])
    plan = site.surfaces if scenario.room.plan_known else no_surfaces(radio.wavelength)
    timing = radio.pilots, length, radio.wavelength, radio.symbol_s
    return Receiver(bs, apertures, *timing, room, parts, survey, plan, scenario.room.surface_std_m, apertures).in_full()


def require_a_path(receiver: Receiver) -> None:
    if not receiver.apertures:
        raise InputError("the BS is behind every panel or in its plane, so no panel carries a path. Check their yaw.")


def apertures_key(scenario: Scenario) -> Hashable:
    """All that the apertures and their tables depend on. Scenarios with the same key share them."""
    radio, source = scenario.radio, scenario.own_profiles.digest if scenario.own_profiles else scenario.seed
    builds = tuple(
        value for ris in scenario.ris for key, value in vars(ris).items() if key not in PANEL_IMPAIRMENT_KEYS
    )
    return source, scenario.bs, builds, radio.wavelength, radio.pilots, scenario.channel.spherical


def _cached(key: Hashable, build: Callable[[], tuple[Aperture, ...]]) -> tuple[Aperture, ...]:
    """Cache recent apertures, so that a process builds each table and dictionary once for a whole study."""
    with _cache_lock:
        if key not in _cache:
            _cache[key] = build()
        _cache.move_to_end(key)
        while len(_cache) > 1 and sum(64 + a.profiles.size for kept in _cache.values() for a in kept) > _CACHED_ENTRIES:
            _cache.popitem(last=False)
        return _cache[key]
