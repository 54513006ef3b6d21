"""The posterior Cramer-Rao bound along a route: the tracker's own recursion, run at the true states without noise.

Each frame adds the Fisher information of its samples. That counts the noise, the oscillator's phase noise, the survey
errors, and the rays that the receiver knows of. It leaves out diffuse multipath and the faults of the elements. The
route is no random process, so the bound takes the jerk's level from the route itself, for each axis and each frame.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..estimators.hardware.hardware_model import HardwareFit
from ..estimators.hardware.noise_variances import NoiseVariances
from ..estimators.motion.fading_link import legendre_basis, term_variances
from ..estimators.motion.frame_fit import FrameFit, PanelsModel, fit_frame
from ..estimators.tracking.fit_starts import panels_prior
from ..estimators.tracking.frame_model import FrameModel
from ..estimators.tracking.measurement import Measurement, measurement_of
from ..estimators.tracking.motion_model import JERK_LEVELS, motion_parts
from ..estimators.tracking.smoother import Smoother
from ..estimators.tracking.track import Track
from ..model.aimed_beams import beams_around
from ..model.doppler import doppler_matrix
from ..model.impairments.oscillator import phase_variances
from ..model.panel.steering import phasors
from ..model.receiver_setup import receiver_of
from ..model.route import RouteFrames
from ..model.signal_model import tones
from ..model.site import Site
from ..propagation.ray_tracing import DIRECT, Rays
from ..support.arrays import Complexes, Floats, batches, energy

#: The jerk's level is taken from the acceleration's change over so long, and is averaged over twice that.
_JERK_WINDOW_S = 0.5
_FRAMES_TRACED_TOGETHER = 128


def jerk_levels(frames: RouteFrames, frame_s: float) -> Floats:
    """(frames, 3), m^2/s^5: the level of white jerk that changes the acceleration as much as the route does.

    A smooth route changes it most over the whole window, and a shaky one over a few frames.
    """
    window, count = max(1, round(_JERK_WINDOW_S / frame_s)), len(frames)
    levels = np.full((count, 3), JERK_LEVELS[0])
    for lag in {1, math.isqrt(window), window}:
        later, earlier = ((np.arange(count) + shift).clip(0, count - 1) for shift in (lag // 2, lag // 2 - lag))
        changes = (frames.accelerations[later] - frames.accelerations[earlier]) ** 2 / (lag * frame_s)
        levels = np.maximum(levels, uniform_filter1d(changes, 2 * lag + 1, axis=0, mode="nearest"))
    return levels


def posterior_bound(
    site: Site, frames: RouteFrames, *, smooth: bool, aim: bool, progress: Callable[[int], None] | None = None
) -> Floats:
    """(frames,), m: the bound on the position's RMSE. ``progress`` is called with the number of frames done."""
    scenario, receiver = site.scenario, receiver_of(site)
    assert scenario.route
    jerks, bounds, smoother = jerk_levels(frames, scenario.route.frame_s), np.empty(len(frames)), Smoother()
    motions = np.column_stack([frames.points, frames.velocities, frames.accelerations, np.zeros(len(frames))])
    motions[:, 9] = scenario.radio.cfo_hz
    in_the_room = np.diag(np.ptp(receiver.room, axis=0) ** 2 / 12)
    track = Track.start(receiver, motions[0], in_the_room, receiver.surface_std_m, cfo_known=False, levels=1)
    for rows in batches(len(frames), 1, _FRAMES_TRACED_TOGETHER):
        here, count = site.at(frames.points[rows]), rows.stop - rows.start
        links = [here.bs_ue_rays, *map(here.outgoing_rays, receiver.panels)]
        for number, (link, *to_ue) in enumerate(zip(*(rays.by_end(count) for rays in links), strict=True), rows.start):
            if number:
                track.predict(scenario.route.frame_s, jerks[number, None])
            means = track.belief.means.copy()
            means[0, track.belief.index(motion_parts(number))] = motions[number]
            track.belief = replace(track.belief, means=means)
            track.update(_true_measurement(site, track, link, to_ue, aim and number > 0))
            if smooth:
                smoother.add(track)
            track.forget()
            bounds[number] = np.trace(track.belief.moments([("position", number)])[1])
        if progress:
            progress(rows.stop)
    return np.sqrt([np.trace(covariance[:3, :3]) for _, covariance in smoother.smoothed()] if smooth else bounds)


def _gains(rays: Rays, vias: list[int], wavelength: float) -> Complexes:
    """(vias,): the gains of the rays off these surfaces, with the phases of their lengths. A ray may be missing."""
    gains = dict(zip(rays.via.tolist(), rays.gains * phasors(-2 * np.pi * rays.lengths_m / wavelength), strict=True))
    return np.array([gains.get(via, 0) for via in vias], complex)


def _link_samples(site: Site, track: Track, rays: Rays) -> tuple[Complexes, float]:
    """The BS-UE link (pilots,), sqrt(W), and the frequency of its strongest ray in cycles a pilot."""
    radio, receiver = site.scenario.radio, track.receiver
    rays = rays[(receiver.has_plan | (rays.via == DIRECT)) & site.scenario.channel.los]
    shifts_hz = doppler_matrix(rays.start_images, track.part("position"), radio.wavelength) @ track.part("velocity")
    frequencies = (radio.cfo_hz + shifts_hz) * radio.symbol_s
    gains = math.sqrt(radio.power_w) * _gains(rays, rays.via.tolist(), radio.wavelength)
    samples = gains @ tones(frequencies, receiver.pilots, -(receiver.pilots - 1) / 2)
    return samples, frequencies[rays.gains.argmax()] if len(rays) else radio.cfo_hz * radio.symbol_s


def _true_measurement(site: Site, track: Track, link_rays: Rays, to_ue: list[Rays], aim: bool) -> Measurement:
    """What the present frame would tell if its fit ended at the truth. All is in units of the noise's amplitude."""
    radio, receiver, noise = site.scenario.radio, track.receiver, math.sqrt(site.scenario.radio.noise_w)
    track.trace_around(track.part("position"), track.part("velocity"))
    beams = beams_around(receiver, track.directions()[None]) if aim else None
    apertures = beams.apertures(receiver) if beams else receiver.apertures
    model = FrameModel(track.plan_rays, apertures, track.frame, radio.cfo_hz, held={})
    mean, covariance = track.belief.moments(model.names)
    unknowns = np.append(mean, np.zeros(model.size - model.state_size))
    for number, own in model.outgoing.items():
        panel, plan = receiver.panels[number], track.plan_rays
        incoming = _gains(site.incoming_rays(panel), plan.arrivals[number].via.tolist(), radio.wavelength)
        outgoing = _gains(to_ue[number], plan.departures[number].via.tolist(), radio.wavelength)
        unknowns[model.incoming[number]] = (incoming[1:] / (incoming[0] or 1)).view(float)
        unknowns[own] = (math.sqrt(radio.power_w * panel.size) / noise * incoming[0] * outgoing).view(float)
    signal = model.signal(unknowns)[0]

    link, frequency = _link_samples(site, track, link_rays)
    link, pilots = link / noise, receiver.pilots
    # The link gets as many terms as stand out of the noise.
    scale = math.sqrt(energy(link + signal) / pilots + 1)
    variances = term_variances((link + np.random.default_rng(0).normal(0, 0.5**0.5, 2 * pilots).view(complex)) / scale)
    shapes = legendre_basis(pilots)[: len(variances)] * tones(np.array(frequency), pilots, -(pilots - 1) / 2)
    terms = shapes.conj() @ link / pilots / scale
    unknowns[model.state_size :] /= scale
    hardware = HardwareFit(
        np.append(unknowns, frequency)[None],
        terms[None],
        np.zeros((1, 2), complex),
        np.zeros((1, pilots)),
        np.ones((1, pilots), bool),
        NoiseVariances(*np.array([scale**-2, *phase_variances(site.scenario)])[:, None]),
    )
    powers = np.array([energy(model.latest[n]) / pilots if n in model.latest else 0 for n in range(len(apertures))])
    precision = panels_prior(model, mean, covariance, (powers + 1) / scale**2)[1]
    fit = FrameFit(signal / scale + terms @ shapes, hardware, variances)
    solution = fit_frame(fit, PanelsModel(model.signal, unknowns, precision), 0, fixed_variances=True)
    measurement = measurement_of(model, solution, precision, track.frame, scale)
    # The belief's mean stands for the truth, also in the gains of the rays from the BS.
    phases = measurement.phases
    phases = phases._replace(offset=phases.offset + phases.matrix @ (measurement.point - mean))
    return replace(measurement, point=mean, gradient=np.zeros(len(mean)), phases=phases)
