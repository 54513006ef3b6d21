"""Builds the ``Receiver`` of a site. The drawn profiles are cached, so that later scenarios can share them."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ..propagation.surfaces import no_surfaces
from ..scenario.schema import Scenario
from ..scenario.sections import PANEL_IMPAIRMENT_KEYS
from ..support.arrays import Floats
from ..support.memory import require_memory
from .panel.geometry import Panel
from .panel.pose_error import pose_covariance
from .panel.profiles import code, draw_phases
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


def receiver_of(site: Site, phases: Sequence[Floats] | None = None, *, coded: bool = True) -> Receiver:
    """The receiver for the panels that have the BS in front.

    Args:
        phases: each panel's (blocks, nx, nz) in radians, in place of the seed's.
        coded: whether the given phases are base profiles under the Hadamard code, or one configuration a pilot.
    """
    scenario, bs = site.scenario, site.bs
    length = scenario.code_length if coded else 1
    parts = 3 if scenario.channel.spherical else 2
    blocks = scenario.coded_blocks() if phases is None else len(phases[0])

    def aperture(panel: Panel) -> Aperture:
        if phases is None:
            radians = draw_phases(scenario.seed, panel.index, (blocks, *panel.shape), panel.bits)
        else:
            radians = np.asarray(phases[panel.index], float)
        profiles = phasors(radians).reshape(blocks, panel.size)
        return Aperture(panel, profiles, code(panel.index + 1, length), panel.direction_cosines(bs)[:parts])

    def build() -> tuple[Aperture, ...]:
        require_memory(profile_bytes(scenario, blocks), "These panels and pilots")
        return tuple(aperture(panel) for panel in site.panels if panel.faces(bs))

    radio = scenario.radio
    source = None if phases is None else _digest(phases)
    apertures = _cached((apertures_key(scenario), source, blocks, length), build)
    room = np.array(scenario.room_box)
    survey = np.array([pose_covariance(panel) for panel in scenario.ris])
    plan = site.surfaces if scenario.room.plan_known else no_surfaces(radio.wavelength)
    timing = blocks * length, length, radio.wavelength, radio.symbol_s
    return Receiver(bs, apertures, *timing, room, parts, survey, plan, scenario.room.surface_std_m)


def apertures_key(scenario: Scenario) -> Hashable:
    """All that the apertures and their tables depend on. Scenarios with the same key share them."""
    builds = tuple(
        value for panel in scenario.ris for key, value in vars(panel).items() if key not in PANEL_IMPAIRMENT_KEYS
    )
    radio = scenario.radio
    return scenario.seed, scenario.bs, builds, radio.wavelength, radio.pilots, scenario.channel.spherical


def _digest(phases: Sequence[Floats]) -> bytes:
    digest = hashlib.sha256()
    for part in phases:
        digest.update(np.ascontiguousarray(part, float).data)
    return digest.digest()


def _cached(key: Hashable, build: Callable[[], tuple[Aperture, ...]]) -> tuple[Aperture, ...]:
    """Cache recent apertures, so that a process builds each table and dictionary once for a whole study."""
    with _cache_lock:
        if key not in _cache:
            _cache[key] = build()
        _cache.move_to_end(key)
        while len(_cache) > 1 and sum(64 + a.profiles.size for kept in _cache.values() for a in kept) > _CACHED_ENTRIES:
            _cache.popitem(last=False)
        return _cache[key]
