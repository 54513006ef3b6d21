"""Simulates the true channel: draws a batch of trials, with all the impairments that the scenario has."""

import numpy as np

from ..support.arrays import Complexes, Floats
from .drawn_channels import DrawnChannels
from .impairments.registry import impairments_in
from .panel.steering import phasors, steering
from .places import places_on_the_floor
from .random_streams import RandomStreams
from .receiver import Aperture, Receiver
from .receiver_setup import receiver_of
from .site import Site


def draw_over_the_floor(site: Site, chunk: int, count: int, seed: int | None = None) -> DrawnChannels:
    """``draw_trials`` with each trial at a random place of its own."""
    places = places_on_the_floor(site, RandomStreams(site.scenario, chunk, count, seed))
    return draw_trials(site.at(places), chunk, count, seed)


def draw_trials(site: Site, chunk: int, count: int, seed: int | None = None) -> DrawnChannels:
    """Draw ``count`` trials of the chunk with this number: the ideal channel with random path phases, which each
    impairment then disturbs in turn.

    Args:
        site: with one point, or with one for each trial. In that case a panel that misses a point has no gain there.
        seed: as in ``RandomStreams``.
    """
    scenario, receiver = site.scenario, receiver_of(site)
    if len(site.points) == 1:
        receiver = receiver.only(site.serving_panels)
    streams, paths = RandomStreams(scenario, chunk, count, seed), path_numbers(site, receiver)
    phases = np.array([streams.path_phases(path) for path in paths]).reshape(-1, count).T
    frequencies = np.full((1, len(paths)), scenario.radio.cfo_hz * scenario.radio.symbol_s)
    return disturbed_channels(site, receiver, streams, phases, frequencies)


def path_numbers(site: Site, receiver: Receiver) -> list[int]:
    """The number of each simulated path: 0 for the direct one if LoS is switched on, and r for that of panel r."""
    return [0] * site.scenario.channel.los + [panel.index + 1 for panel in receiver.panels]


def disturbed_channels(
    site: Site, receiver: Receiver, streams: RandomStreams, phases: Floats, frequencies: Floats
) -> DrawnChannels:
    """The ideal channels, after each impairment has disturbed them in turn.

    Args:
        phases: (trials, paths), radians, at the first pilot.
        frequencies: (trials or 1, paths), cycles per pilot.
    """
    scenario, count, impairments = site.scenario, streams.count, impairments_in(site)

    def both_hops(aperture: Aperture) -> tuple[Complexes, Complexes]:
        panel = aperture.panel
        hops = aperture.incident[None], steering(panel, panel.direction_cosines(site.points)[:, : receiver.parts])
        for impairment in impairments:
            hops = impairment.draw_hops(site, streams, panel, *hops)
        return hops

    direct = np.ones((1, 1), complex)
    if scenario.channel.los:
        for impairment in impairments:
            direct = impairment.draw_direct(site, streams, direct)
    hops = [both_hops(aperture) for aperture in receiver.apertures]
    trials = DrawnChannels(
        site,
        receiver,
        gains=site.total_amplitudes(receiver.panels) * phasors(phases),
        direct=direct,
        frequencies=frequencies,
        incoming=tuple(incoming for incoming, _ in hops) if streams.moving else (),
        elements=tuple(incoming * outgoing for incoming, outgoing in hops),
        stuck=np.zeros((count, len(receiver.apertures)), complex),
        noise=np.zeros((count, receiver.pilots), complex),
        numbers=np.arange(count),
    )
    for impairment in impairments:
        trials = impairment.draw(site, streams, trials)
    return trials
