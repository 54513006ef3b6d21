"""Specular reflections: the floor plan's rays that bounce once.

With the rays' gains g_i and directions theta_i, a panel's hop becomes::

    sum_i g_i exp(j psi_i) a(theta_i) / sqrt(sum_i g_i^2)

The direct ray has psi = 0, and each reflected ray has a uniform phase that is new in each trial. On the BS-UE link, a
is 1. The root in the denominator is part of the path's gain. A moving UE receives each ray with its own Doppler shift.
On a walk, psi is a constant for each surface plus the phase of the ray's extra length, from ``walked_rays.py``.
"""

import functools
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
from ..ray_pairs import as_rows, beam_responses, pair_responses
from ..signal_model import tones
from ..site import Site
from ..walk_streams import WalkStreams
from .impairment import Impairment, Remedies
from .survey import pose_errors, surface_offsets
from .walked_rays import direct_ray, reflected_rays

#: The numbers of its random streams.
_INCOMING_STREAM, _OUTGOING_STREAM = 9, 10
#: A map leaves out the pairs of rays with less than this share of a panel's reflected power.
_FAINT = 0.003


def ray_frequencies(scenario: Scenario, rays: Rays, points: Floats) -> Floats:
    """The CFO plus the Doppler shift of rays that end at these points (n, 3), m, in cycles per pilot.

    It has the shape of the rays' gains.
    """
    radio = scenario.radio
    shifts_hz = doppler_matrix(rays.start_images, points[rays.end], radio.wavelength) @ scenario.ue.velocity_m_s
    return (radio.cfo_hz + shifts_hz) * radio.symbol_s


def _ray_phases(site: Site, streams: RandomStreams, rays: Rays, stream: int, path: int) -> Floats:
    """(trials, rays), radians: psi at the first pilot, for reflected rays as ``as_rows`` gives them."""
    if not isinstance(streams, WalkStreams):
        return 2 * np.pi * streams.stream(stream, path).random((streams.count, rays.gains.shape[1]))
    by_surface = 2 * np.pi * streams.lasting.stream(stream, path).random(len(site.surfaces))
    return by_surface[rays.via] + reflected_rays(site, streams, path, rays)[0] - direct_ray(site, streams, path)[0]


def _drawn_frequencies(site: Site, streams: RandomStreams, rays: Rays, path: int) -> Floats:
    """(trials or 1, rays), cycles per pilot: those of reflected rays to the UE, as ``as_rows`` gives them."""
    if isinstance(streams, WalkStreams):
        return reflected_rays(site, streams, path, rays)[1]
    return ray_frequencies(site.scenario, rays, site.points)


def _ray_weights(
    site: Site, streams: RandomStreams, rays: Rays, ends: int, stream: int, path: int
) -> tuple[Floats, Rays, Complexes]:
    """Split a link's rays to one end, or to one end for each trial. The weights' squared magnitudes add up to one.

    Returns:
        The direct ray's weight (ends, 1), the reflected rays as ``as_rows`` gives them, and their weights (trials,
            rays) with random phases.
    """
    rays = replace(rays, gains=rays.gains / np.maximum(rays.total_gains(ends), 1e-300)[rays.end])
    direct, bounced = rays[rays.via == DIRECT], as_rows(rays[rays.via != DIRECT], ends, strongest_first=False)
    turns = phasors(_ray_phases(site, streams, bounced, stream, path))
    return direct.total_gains(ends)[:, None], bounced, bounced.gains * turns


def _directions(site: Site, streams: RandomStreams, panel: Panel, rays: Rays) -> Floats:
    """(rays, trials or 1, parts): the direction at the panel of each of the rays from ``_ray_weights``, with the drawn
    errors of its pose and the surfaces."""
    scenario, images, via = site.scenario, rays.end_images.swapaxes(0, 1), rays.via.T
    if scenario.room.surface_std_m:
        offsets = surface_offsets(site, streams)
        images = images + 2 * offsets[np.arange(len(offsets)), via, None] * site.surfaces.normals[via]
    errors = pose_errors(streams, panel.index)
    directions = misplaced_directions(panel, errors, images) if errors.any() else panel.direction_cosines(images)
    return directions[..., : 3 if scenario.channel.spherical else 2]


def _with_bounces(
    site: Site, streams: RandomStreams, panel: Panel, hop: Complexes, rays: Rays, ends: int, stream: int
) -> Complexes:
    """(trials or 1, elements): the weighted sum of the direct ray's ``hop`` and the reflected rays' steering
    vectors."""
    direct, rays, weights = _ray_weights(site, streams, rays, ends, stream, panel.index + 1)
    hop = direct * hop
    for directions, weight in zip(_directions(site, streams, panel, rays), weights.T, strict=True):
        hop = hop + weight[:, None] * steering(panel, directions)
    return hop


def _specular(kappa: float) -> float:
    """The share of a hop's amplitude that is not diffuse."""
    return math.sqrt(1 - 1 / (kappa + 1))


def _reflected_pairs(linearisation: LinearisationPoint, number: int) -> tuple[Rays, Floats, Complexes]:
    """The pairs of rays with a bounce, at the receiver's panel with this number.

    Returns:
        The outgoing rays as ``as_rows`` gives them, each pair's gain (rows, outgoing, incoming), and the panel's
            response to it (rows, outgoing, incoming, blocks).
    """
    site, paths, members = linearisation.site, linearisation.paths, linearisation.members
    aperture, parts = paths.receiver.apertures[number], paths.receiver.parts
    panel = aperture.panel
    incoming, outgoing = as_rows(site.incoming_rays(panel), 1), as_rows(site.outgoing_rays(panel), len(site.points))
    bounced = (outgoing.via != DIRECT)[..., None] | (incoming.via != DIRECT)
    gains = math.prod(map(_specular, site.scenario.channel.kappas[1:])) * outgoing.gains[..., None] * incoming.gains
    gains *= bounced
    least = _FAINT * np.sum(gains**2, axis=(1, 2), keepdims=True) if parts == 2 and paths.responses is None else 0
    arrivals, departures = (panel.direction_cosines(rays.end_images)[..., :parts] for rays in (incoming, outgoing))
    if members is None:
        return outgoing, gains, pair_responses(aperture, arrivals[0], departures, gains**2 > least)
    random = aperture.first_blocks(paths.receiver.blocks - len(members))
    first = pair_responses(random, arrivals[0], departures, gains > 0)
    aimed = beam_responses(panel, arrivals[0], departures, linearisation.beams[number])
    return outgoing, gains, np.concatenate([first, aimed.astype(first.dtype)[..., members.argmax(axis=1)]], axis=-1)


def _by_block(probes: Complexes, frequencies: Floats, code: Floats, start: float) -> Complexes:
    """(rows, tones, probes, blocks): what the probes (rows, probes, pilots) measure of each block of the code (L,).

    The code rides on each of the tones (rows, tones), in cycles per pilot, whose first pilot has the time ``start``.
    """
    (rows, count, pilots), length = probes.shape, len(code)
    within = tones(-frequencies, length, start) * code
    sums = (within @ probes.reshape(rows, -1, length).mT).reshape(rows, -1, count, pilots // length)
    np.conjugate(sums, out=sums)
    sums *= tones(frequencies * length, pilots // length)[:, :, None]
    return sums


def fading_covariance(linearisation: LinearisationPoint, probes: Complexes) -> Floats:
    """(rows, probes, probes): the BS-UE link's part of ``Reflections.covariance``, for probes (rows, probes, pilots).

    It is zero unless the UE moves. Then the link's rays drift apart in phase, and its gain fades within the frame.
    """
    scenario, paths = linearisation.scenario, linearisation.paths
    if not (paths.los and any(scenario.ue.velocity_m_s)):
        return np.zeros((len(probes), probes.shape[1], probes.shape[1]))
    rays = as_rows(linearisation.site.bs_ue_rays, len(probes))
    of_rays, of_path = (
        tones(-frequencies, paths.receiver.pilots, paths.times[0])
        for frequencies in (ray_frequencies(scenario, rays, linearisation.points), linearisation.frequencies[:, :1])
    )
    measured = probes @ (of_rays - of_path).mT * (_specular(scenario.channel.kappas[0]) * rays.gains[:, None])
    return scenario.radio.power_w * circular_covariance(measured)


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
            _with_bounces(site, streams.lasting, panel, incoming, site.incoming_rays(panel), 1, _INCOMING_STREAM),
            _with_bounces(
                site, streams, panel, outgoing, site.outgoing_rays(panel), len(site.points), _OUTGOING_STREAM
            ),
        )

    def draw_direct(self, site: Site, streams: RandomStreams, hop: Complexes) -> Complexes:
        rays = site.bs_ue_rays
        direct, _, weights = _ray_weights(site, streams, rays, len(site.points), _OUTGOING_STREAM, 0)
        return direct * hop + weights.sum(axis=1, keepdims=True)

    def draw(self, site: Site, streams: RandomStreams, trials: DrawnChannels) -> DrawnChannels:
        """Add the reflected rays that a moving UE receives at other frequencies than their paths'."""
        scenario, shifted_rays = site.scenario, []
        if not streams.moving:
            return trials
        direct_kappa, _, last_kappa = scenario.channel.kappas
        if scenario.channel.los:
            _, rays, weights = _ray_weights(site, streams, site.bs_ue_rays, len(site.points), _OUTGOING_STREAM, 0)
            for frequency, weight in zip(_drawn_frequencies(site, streams, rays, 0).T, weights.T, strict=True):
                shifted_rays.append(ShiftedRay(0, frequency, _specular(direct_kappa) * weight))
        for path, panel in enumerate(trials.receiver.panels, scenario.channel.los):
            _, rays, weights = _ray_weights(
                site, streams, site.outgoing_rays(panel), len(site.points), _OUTGOING_STREAM, panel.index + 1
            )
            each = zip(
                _drawn_frequencies(site, streams, rays, panel.index + 1).T,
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
        scenario, paths = linearisation.scenario, linearisation.paths
        total = fading_covariance(linearisation, probes)
        for number, aperture in enumerate(paths.receiver.apertures):
            build = functools.partial(_reflected_pairs, linearisation, number)
            outgoing, gains, responses = linearisation.once((self, number), build)
            frequencies = ray_frequencies(scenario, outgoing, linearisation.points)
            if not any(scenario.ue.velocity_m_s):
                # All rays of a UE at rest share one tone.
                frequencies, responses = frequencies[:, :1], responses.reshape(len(probes), 1, -1, responses.shape[-1])
            for rows in batches(len(probes), 16 * frequencies.shape[1] * probes[0].size // len(aperture.code), 1 << 20):
                by_block = _by_block(probes[rows], frequencies[rows], aperture.code, paths.times[0])
                measured = (responses[rows].astype(complex) @ by_block.mT).reshape(len(by_block), -1, probes.shape[1])
                measured *= gains[rows].reshape(len(by_block), -1, 1)
                total[rows] += scenario.radio.power_w * circular_covariance(measured.mT)
        return total
