"""Rays that bounce once. Each has a phase of its own in each trial, and its own Doppler shift."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...propagation.ray_tracing import DIRECT, Rays
from ...propagation.surfaces import surfaces_of
from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats, batches
from ..doppler import doppler_matrix
from ..drawn_channels import DrawnChannels, ShiftedRay
from ..linearisation_point import LinearisationPoint, circular
from ..panel.geometry import Panel
from ..panel.pose_error import misplaced_directions
from ..panel.steering import phasors, steering
from ..random_streams import Kind, RandomStreams
from ..signal_model import tones
from ..site import direct_link, link_gains, panel_link, path_amplitudes
from .impairment import Impairment
from .survey import pose_errors

#: A map leaves out the pairs of rays with less than this share of a panel's reflected power.
_FAINT = 0.003
#: A ray with this share of the strongest one's amplitude is about as easy to find.
_AS_STRONG = 0.8


def ray_frequencies(scenario: Scenario, rays: Rays, points: Floats) -> Floats:
    """(rays,), in cycles a pilot, for rays that end at these points (n, 3)."""
    radio = scenario.radio
    shifts_hz = doppler_matrix(rays.start_images, points[rays.end], radio.wavelength) @ scenario.ue.velocity_m_s
    return (radio.cfo_hz + shifts_hz) * radio.symbol_s


def _drawn(streams: RandomStreams, rays: Rays, kind: Kind, path: int) -> tuple[float, Rays, Complexes]:
    """The direct ray's weight, the other rays, and their weights (trials, rays). All squares add up to one."""
    weights, bounced = rays.gains / max(math.hypot(*rays.gains), 1e-300), rays.via != DIRECT
    turns = phasors(2 * np.pi * streams.stream(kind, path).random((streams.count, int(bounced.sum()))))
    return float(weights[~bounced].sum()), rays[bounced], weights[bounced] * turns


def _directions(streams: RandomStreams, panel: Panel, rays: Rays) -> Floats:
    """(rays, trials or 1, parts): where the panel sees each ray, as it and the surfaces really stand."""
    scenario, images = streams.scenario, rays.end_images[:, None]
    if spread := scenario.room.surface_std_m:
        surfaces = surfaces_of(scenario)
        offsets = spread * streams.stream(Kind.SURFACES).standard_normal((streams.count, len(surfaces)))
        images = images + 2 * offsets.T[rays.via, :, None] * surfaces.normals[rays.via, None]
    errors = pose_errors(streams, panel.index)
    directions = misplaced_directions(panel, errors, images) if errors.any() else panel.direction_cosines(images)
    return directions[..., : 3 if scenario.channel.spherical else 2]


def _with_bounces(
    streams: RandomStreams, panel: Panel, hop: Complexes, end: tuple[float, ...], kind: Kind
) -> Complexes:
    direct, rays, weights = _drawn(streams, panel_link(streams.scenario, panel, np.array([end])), kind, panel.index + 1)
    hop = direct * hop
    for directions, weight in zip(_directions(streams, panel, rays), weights.T, strict=True):
        hop = hop + weight[:, None] * steering(panel, directions)
    return hop


def _specular(kappa: float) -> float:
    return math.sqrt(1 - 1 / (kappa + 1))


def _reflected(nominal: LinearisationPoint, number: int, incoming: Rays, outgoing: Rays, gains: Floats) -> Complexes:
    """(outgoing, incoming, blocks): what each of a panel's profiles passes on, for pairs of rays with these gains."""
    aperture, parts = nominal.paths.receiver.apertures[number], nominal.paths.receiver.parts
    panel = aperture.panel
    arrivals, departures = (panel.direction_cosines(rays.end_images)[:, :parts] for rays in (incoming, outgoing))
    if parts == 2 and nominal.paths.responses is None:
        # A planar panel sees the sum of two looks, so one table serves all pairs.
        values = np.zeros((*gains.shape, len(aperture.profiles)), complex)
        counted = gains**2 > _FAINT * np.bincount(outgoing.end, np.sum(gains**2, axis=1))[outgoing.end, None]
        if len(directions := (departures[:, None] + arrivals - aperture.arrival)[counted]):
            values[counted] = aperture.response(directions, np.arange(len(directions)))[:, 0]
        return gains[..., None] * values
    hops = steering(panel, departures)[:, None] * steering(panel, arrivals)
    values = hops @ aperture.profiles.T
    if nominal.members is not None:
        values[..., -len(nominal.members) :] = hops @ nominal.beams[number][outgoing.end].mT @ nominal.members.T
    return gains[..., None] * values


def _hops(nominal: LinearisationPoint, panel: Panel) -> tuple[Rays, int]:
    """The panel's rays to the BS and then to each point, and the number of those ends."""
    ends = np.vstack([nominal.paths.receiver.bs, nominal.points])
    return panel_link(nominal.scenario, panel, ends), len(ends)


def _in_step(nominal: LinearisationPoint, rays: Rays) -> Floats:
    """(rays,), for rays as ``_hops`` gives them: the share of its amplitude that a fit with one frequency finds."""
    shares, to_ue = np.ones(len(rays)), rays.end > 0
    if not nominal.paths.doppler:
        outgoing = replace(rays[to_ue], end=rays.end[to_ue] - 1)
        offsets = ray_frequencies(nominal.scenario, outgoing, nominal.points) - nominal.parameters[outgoing.end, 0]
        shares[to_ue] = np.abs(np.sinc(offsets * nominal.paths.receiver.pilots))
    return shares


def strongest_reflections(nominal: LinearisationPoint) -> Floats:
    """(rows, panels): the amplitude of the strongest pair of rays with a bounce, over the direct pair's.

    Under motion each ray counts as far as it stays in step with the fitted frequency.
    """
    ratios = []
    for panel in nominal.paths.receiver.panels:
        rays, ends = _hops(nominal, panel)
        best = np.zeros((ends, 2))
        np.maximum.at(best, (rays.end, (rays.via != DIRECT).astype(int)), rays.gains * _in_step(nominal, rays))
        hops = best[:, 1] / np.maximum(best[:, 0], 1e-100)
        ratios.append(np.maximum(np.maximum(hops[0], hops[1:]), hops[0] * hops[1:]))
    return np.stack(ratios, axis=1)


def strongest_pairs(nominal: LinearisationPoint) -> tuple[Floats, Floats]:
    """The share (rows, panels) of a path's power in its strongest pair of rays, and how many are about as strong."""
    shares, counts = [], []
    for panel in nominal.paths.receiver.panels:
        rays, ends = _hops(nominal, panel)
        best = np.zeros(ends)
        np.maximum.at(best, rays.end, rays.gains)
        share = (best / np.maximum(link_gains(rays, ends), 1e-100)) ** 2
        count = np.bincount(rays.end, rays.gains >= _AS_STRONG * best[rays.end], ends)
        shares.append(share[0] * share[1:])
        counts.append(count[0] * count[1:])
    return np.stack(shares, axis=1), np.stack(counts, axis=1)


def leading_rays(nominal: LinearisationPoint, count: int) -> tuple[Floats, Floats]:
    """What a panel shows most clearly.

    Returns:
        (panels,), how many of its rays to the BS are about as strong as the strongest; and (rows, panels, count),
        the powers of its strongest rays to the UE, over that of the first.
    """
    gains = np.zeros((1 + len(nominal.points), len(nominal.paths.receiver.panels), count))
    for number, panel in enumerate(nominal.paths.receiver.panels):
        rays, _ = _hops(nominal, panel)
        rays = rays[np.lexsort((-rays.gains, rays.end))]
        ranks = np.arange(len(rays.end)) - np.searchsorted(rays.end, rays.end)
        kept = ranks < count
        gains[rays.end[kept], number, ranks[kept]] = rays.gains[kept]
    gains /= np.maximum(gains[..., :1], 1e-100)
    return np.sum(gains[0] >= _AS_STRONG, axis=1), gains[1:] ** 2


def _carriers(nominal: LinearisationPoint, rays: Rays) -> Complexes:
    frequencies = ray_frequencies(nominal.scenario, rays, nominal.points)
    return tones(frequencies, nominal.paths.receiver.pilots, nominal.paths.times[0])


def fading_covariance(nominal: LinearisationPoint, probes: Complexes) -> Floats:
    """The part of ``Reflections.covariance`` that is the BS-UE link's: a moving UE hears its rays drift apart."""
    scenario, paths = nominal.scenario, nominal.paths
    total = np.zeros((len(probes), probes.shape[1], probes.shape[1]))
    if paths.los and any(scenario.ue.velocity_m_s):
        rays = direct_link(scenario, nominal.points)
        drift = _carriers(nominal, rays) - tones(
            nominal.frequencies[rays.end, 0], paths.receiver.pilots, paths.times[0]
        )
        drift *= _specular(scenario.channel.kappas[0]) * rays.gains[:, None]
        np.add.at(total, rays.end, scenario.radio.power_w * circular(probes[rays.end].conj() @ drift[..., None]))
    return total


class Reflections(Impairment):
    name, label = "reflections", "reflections"
    seen_as = "reflections"
    changes_elements = True

    def is_in(self, scenario: Scenario) -> bool:
        return bool(surfaces_of(scenario).reflecting.any())

    def remedies(self, scenario: Scenario) -> dict[str, dict[str, Any]]:
        if not scenario.room.plan_known:
            return {"give the receiver the floor plan": {"room": {"plan_known": True}}}
        return (
            {"measure the floor plan more exactly": {"room": {"surface_std_m": 0}}}
            if scenario.room.surface_std_m
            else {}
        )

    def draw_hops(
        self, streams: RandomStreams, panel: Panel, incoming: Complexes, outgoing: Complexes
    ) -> tuple[Complexes, Complexes]:
        return (
            _with_bounces(streams, panel, incoming, streams.scenario.bs.position_m, Kind.RAYS_IN),
            _with_bounces(streams, panel, outgoing, streams.scenario.ue.position_m, Kind.RAYS_OUT),
        )

    def draw_direct(self, streams: RandomStreams, hop: Complexes) -> Complexes:
        rays = direct_link(streams.scenario, np.array([streams.scenario.ue.position_m]))
        direct, _, weights = _drawn(streams, rays, Kind.RAYS_OUT, 0)
        return direct * hop + weights.sum(axis=1, keepdims=True)

    def draw(self, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        """Tell the trials which parts of their paths a moving UE hears at other frequencies."""
        scenario, position, shifted_rays = streams.scenario, np.array([streams.scenario.ue.position_m]), []
        if not any(scenario.ue.velocity_m_s):
            return trials
        direct_kappa, _, last_kappa = scenario.channel.kappas
        if scenario.channel.los:
            _, rays, weights = _drawn(streams, direct_link(scenario, position), Kind.RAYS_OUT, 0)
            for frequency, weight in zip(ray_frequencies(scenario, rays, position), weights.T, strict=True):
                shifted_rays.append(ShiftedRay(0, frequency, _specular(direct_kappa) * weight))
        for path, panel in enumerate(trials.receiver.panels, scenario.channel.los):
            _, rays, weights = _drawn(streams, panel_link(scenario, panel, position), Kind.RAYS_OUT, panel.index + 1)
            each = zip(
                ray_frequencies(scenario, rays, position), weights.T, _directions(streams, panel, rays), strict=True
            )
            shifted_rays += [
                ShiftedRay(path, frequency, _specular(last_kappa) * weight, directions)
                for frequency, weight, directions in each
            ]
        return replace(trials, shifted_rays=tuple(shifted_rays))

    def kept(self, nominal: LinearisationPoint) -> Complexes:
        """The BS-UE link's rays only change its gain, which is fitted anyway."""
        direct = path_amplitudes(nominal.scenario, nominal.paths.receiver, nominal.points)
        kept = direct / np.maximum(np.abs(nominal.ideal_gains), 1e-300)
        kept[:, : nominal.paths.los] = 1
        return kept

    def covariance(self, nominal: LinearisationPoint, probes: Complexes) -> Floats:
        """Each ray of the BS-UE link, and each pair of a panel's rays, is a known waveform with a random phase."""
        scenario, receiver, points = nominal.scenario, nominal.paths.receiver, nominal.points
        total, panel_kappas = fading_covariance(nominal, probes), scenario.channel.kappas[1:]
        for number, aperture in enumerate(receiver.apertures):
            incoming = panel_link(scenario, aperture.panel, receiver.bs[None])
            outgoing = panel_link(scenario, aperture.panel, points)
            each = 16 * (len(incoming) * aperture.panel.size + probes[0].size)
            for rows in batches(len(outgoing) if len(incoming) else 0, each, 32 << 20):
                rays = outgoing[rows]
                bounced = (rays.via != DIRECT)[:, None] | (incoming.via != DIRECT)
                gains = math.prod(map(_specular, panel_kappas)) * rays.gains[:, None] * incoming.gains * bounced
                turned = probes[rays.end].conj() * _carriers(nominal, rays)[:, None]
                by_block = turned.reshape(*turned.shape[:2], receiver.blocks, -1) @ aperture.code
                measured = by_block @ _reflected(nominal, number, incoming, rays, gains).mT
                np.add.at(total, rays.end, scenario.radio.power_w * circular(measured))
        return total
