"""Specular reflections: the floor plan's rays that bounce once.

With the rays' gains g_i and directions theta_i, a panel's hop becomes::

    sum_i g_i exp(j psi_i) a(theta_i) / sqrt(sum_i g_i^2)

The direct ray has psi = 0, and each reflected ray has a uniform phase that is new in each trial. On the BS-UE link, a
is 1. The root in the denominator is part of the path's gain. A moving UE receives each ray with its own Doppler shift.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...propagation.ray_tracing import DIRECT, Rays
from ...scenario.schema import Scenario
from ...support.arrays import Complexes, Floats, batches
from ..doppler import doppler_matrix
from ..drawn_channels import DrawnChannels, ShiftedRay
from ..linearisation_point import LinearisationPoint, circular_covariance
from ..panel.geometry import Panel
from ..panel.pose_error import misplaced_directions
from ..panel.steering import phasors, steering
from ..random_streams import RandomStreams
from ..signal_model import tones
from ..site import Site
from .impairment import Impairment, Remedies
from .survey import pose_errors

#: The numbers of its random streams.
_INCOMING_STREAM, _OUTGOING_STREAM, _SURFACE_STREAM = 9, 10, 11
#: A map leaves out the pairs of rays with less than this share of a panel's reflected power.
_FAINT = 0.003


def ray_frequencies(scenario: Scenario, rays: Rays, points: Floats) -> Floats:
    """(rays,), cycles per pilot: the CFO plus the Doppler shift of rays that end at these points (n, 3), m."""
    radio = scenario.radio
    shifts_hz = doppler_matrix(rays.start_images, points[rays.end], radio.wavelength) @ scenario.ue.velocity_m_s
    return (radio.cfo_hz + shifts_hz) * radio.symbol_s


def _ray_weights(streams: RandomStreams, rays: Rays, stream: int, path: int) -> tuple[float, Rays, Complexes]:
    """The direct ray's weight, the reflected rays, and their weights (trials, rays) with random phases.

    The weights' squared magnitudes add up to one.
    """
    weights, bounced = rays.gains / max(math.hypot(*rays.gains), 1e-300), rays.via != DIRECT
    turns = phasors(2 * np.pi * streams.stream(stream, path).random((streams.count, int(bounced.sum()))))
    return float(weights[~bounced].sum()), rays[bounced], weights[bounced] * turns


def _directions(site: Site, streams: RandomStreams, panel: Panel, rays: Rays) -> Floats:
    """(rays, trials or 1, parts): each ray's direction at the panel, with the drawn errors of its pose and the
    surfaces."""
    scenario, images = site.scenario, rays.end_images[:, None]
    if spread := scenario.room.surface_std_m:
        surfaces = site.surfaces
        offsets = spread * streams.stream(_SURFACE_STREAM).standard_normal((streams.count, len(surfaces)))
        images = images + 2 * offsets.T[rays.via, :, None] * surfaces.normals[rays.via, None]
    errors = pose_errors(streams, panel.index)
    directions = misplaced_directions(panel, errors, images) if errors.any() else panel.direction_cosines(images)
    return directions[..., : 3 if scenario.channel.spherical else 2]


def _with_bounces(
    site: Site, streams: RandomStreams, panel: Panel, hop: Complexes, rays: Rays, stream: int
) -> Complexes:
    """(trials or 1, elements): the weighted sum of the direct ray's ``hop`` and the reflected rays' steering
    vectors."""
    direct, rays, weights = _ray_weights(streams, rays, stream, panel.index + 1)
    hop = direct * hop
    for directions, weight in zip(_directions(site, streams, panel, rays), weights.T, strict=True):
        hop = hop + weight[:, None] * steering(panel, directions)
    return hop


def _specular(kappa: float) -> float:
    """The share of a hop's amplitude that is not diffuse."""
    return math.sqrt(1 - 1 / (kappa + 1))


def _pair_responses(
    linearisation: LinearisationPoint, number: int, incoming: Rays, outgoing: Rays, gains: Floats
) -> Complexes:
    """(outgoing, incoming, blocks): the panel's response to each pair of rays, times its gain (outgoing, incoming)."""
    aperture, parts = linearisation.paths.receiver.apertures[number], linearisation.paths.receiver.parts
    panel = aperture.panel
    arrivals, departures = (panel.direction_cosines(rays.end_images)[:, :parts] for rays in (incoming, outgoing))
    if parts == 2 and linearisation.paths.responses is None:
        # A planar response depends on the sum of the two directions alone, so one table serves all pairs.
        values = np.zeros((*gains.shape, len(aperture.profiles)), complex)
        counted = gains**2 > _FAINT * np.bincount(outgoing.end, np.sum(gains**2, axis=1))[outgoing.end, None]
        if len(directions := (departures[:, None] + arrivals - aperture.arrival)[counted]):
            values[counted] = aperture.response(directions, np.arange(len(directions)))[:, 0]
        return gains[..., None] * values
    hops = steering(panel, departures)[:, None] * steering(panel, arrivals)
    values = hops @ aperture.profiles.T
    if linearisation.members is not None:
        values[..., -len(linearisation.members) :] = (
            hops @ linearisation.beams[number][outgoing.end].mT @ linearisation.members.T
        )
    return gains[..., None] * values


def _carriers(linearisation: LinearisationPoint, rays: Rays) -> Complexes:
    """(rays, pilots): the tone at which the UE receives each ray."""
    frequencies = ray_frequencies(linearisation.scenario, rays, linearisation.points)
    return tones(frequencies, linearisation.paths.receiver.pilots, linearisation.paths.times[0])


def fading_covariance(linearisation: LinearisationPoint, probes: Complexes) -> Floats:
    """(rows, probes, probes): the BS-UE link's part of ``Reflections.covariance``, for probes (rows, probes, pilots).

    It is zero unless the UE moves. Then the link's rays drift apart in phase, and its gain fades within the frame.
    """
    scenario, paths = linearisation.scenario, linearisation.paths
    total = np.zeros((len(probes), probes.shape[1], probes.shape[1]))
    if paths.los and any(scenario.ue.velocity_m_s):
        rays = linearisation.site.bs_ue_rays
        drift = _carriers(linearisation, rays) - tones(
            linearisation.frequencies[rays.end, 0], paths.receiver.pilots, paths.times[0]
        )
        drift *= _specular(scenario.channel.kappas[0]) * rays.gains[:, None]
        np.add.at(
            total, rays.end, scenario.radio.power_w * circular_covariance(probes[rays.end].conj() @ drift[..., None])
        )
    return total


class Reflections(Impairment):
    name, label = "reflections", "reflections"
    seen_as = "reflections"
    changes_elements = True

    def example(self, los: bool) -> dict[str, Any]:
        return {"room": {"floor_material": "concrete"}}

    def is_in(self, site: Site) -> bool:
        return site.reflects

    def remedies(self, scenario: Scenario) -> Remedies:
        if not scenario.room.plan_known:
            return {"give the receiver the floor plan": {"room": {"plan_known": True}}}
        return (
            {"measure the floor plan more exactly": {"room": {"surface_std_m": 0}}}
            if scenario.room.surface_std_m
            else {}
        )

    def draw_hops(
        self, site: Site, streams: RandomStreams, panel: Panel, incoming: Complexes, outgoing: Complexes
    ) -> tuple[Complexes, Complexes]:
        return (
            _with_bounces(site, streams, panel, incoming, site.incoming_rays(panel), _INCOMING_STREAM),
            _with_bounces(site, streams, panel, outgoing, site.outgoing_rays(panel), _OUTGOING_STREAM),
        )

    def draw_direct(self, site: Site, streams: RandomStreams, hop: Complexes) -> Complexes:
        rays = site.bs_ue_rays
        direct, _, weights = _ray_weights(streams, rays, _OUTGOING_STREAM, 0)
        return direct * hop + weights.sum(axis=1, keepdims=True)

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        """Add the reflected rays that a moving UE receives at other frequencies than their paths'."""
        scenario, position, shifted_rays = site.scenario, site.points, []
        if not any(scenario.ue.velocity_m_s):
            return trials
        direct_kappa, _, last_kappa = scenario.channel.kappas
        if scenario.channel.los:
            _, rays, weights = _ray_weights(streams, site.bs_ue_rays, _OUTGOING_STREAM, 0)
            for frequency, weight in zip(ray_frequencies(scenario, rays, position), weights.T, strict=True):
                shifted_rays.append(ShiftedRay(0, frequency, _specular(direct_kappa) * weight))
        for path, panel in enumerate(trials.receiver.panels, scenario.channel.los):
            _, rays, weights = _ray_weights(streams, site.outgoing_rays(panel), _OUTGOING_STREAM, panel.index + 1)
            each = zip(
                ray_frequencies(scenario, rays, position),
                weights.T,
                _directions(site, streams, panel, rays),
                strict=True,
            )
            shifted_rays += [
                ShiftedRay(path, frequency, _specular(last_kappa) * weight, directions)
                for frequency, weight, directions in each
            ]
        return replace(trials, shifted_rays=tuple(shifted_rays))

    def kept(self, linearisation: LinearisationPoint) -> Complexes:
        """The BS-UE link's rays only change its gain, which is fitted anyway."""
        direct = linearisation.site.direct_amplitudes(linearisation.paths.receiver.panels)
        kept = direct / np.maximum(np.abs(linearisation.ideal_gains), 1e-300)
        kept[:, : linearisation.paths.los] = 1
        return kept

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        """Each ray of the BS-UE link, and each pair of a panel's rays, is a known waveform with a random phase."""
        scenario, receiver = linearisation.scenario, linearisation.paths.receiver
        total, panel_kappas = fading_covariance(linearisation, probes), scenario.channel.kappas[1:]
        for number, aperture in enumerate(receiver.apertures):
            incoming = linearisation.site.incoming_rays(aperture.panel)
            outgoing = linearisation.site.outgoing_rays(aperture.panel)
            each = 16 * (len(incoming) * aperture.panel.size + probes[0].size)
            for rows in batches(len(outgoing) if len(incoming) else 0, each, 32 << 20):
                rays = outgoing[rows]
                bounced = (rays.via != DIRECT)[:, None] | (incoming.via != DIRECT)
                gains = math.prod(map(_specular, panel_kappas)) * rays.gains[:, None] * incoming.gains * bounced
                turned = probes[rays.end].conj() * _carriers(linearisation, rays)[:, None]
                by_block = turned.reshape(*turned.shape[:2], receiver.blocks, -1) @ aperture.code
                measured = by_block @ _pair_responses(linearisation, number, incoming, rays, gains).mT
                np.add.at(total, rays.end, scenario.radio.power_w * circular_covariance(measured))
        return total
