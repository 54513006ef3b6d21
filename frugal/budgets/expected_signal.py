"""The signal that a method's fit expects in a scene."""

from dataclasses import replace

import numpy as np

from ..estimators.registry import Method
from ..model.aimed_beams import beams_around
from ..model.impairments.impairment import Impairment
from ..model.impairments.model_mismatch import ModelMismatch
from ..model.impairments.motion import true_frequencies
from ..model.impairments.oscillator import Oscillator
from ..model.impairments.reflections import Reflections
from ..model.impairments.registry import impairments_in
from ..model.impairments.wavefront import Wavefront
from ..model.linearisation_point import LinearisationPoint
from ..model.panel.steering import phasors
from ..model.receiver import Receiver
from ..model.signal_model import Paths
from ..model.site import Site
from ..support.arrays import Complexes, Floats, energy

_GOLDEN_TURN = np.pi * (3 - 5**0.5)


def impairments_for(site: Site, method: Method) -> list[Impairment]:
    """The scene's causes. Curved wavefronts are none for a method that models them."""
    return [
        impairment for impairment in impairments_in(site) if not (method.joint and isinstance(impairment, Wavefront))
    ]


def is_ideal(site: Site, method: Method) -> bool:
    """Whether noise is the only cause, so that the budget is the method's bound."""
    return len(impairments_for(site, method)) == 1


def fits_reflections(method: Method, impairments: list[Impairment]) -> bool:
    return method.fits_reflections and any(isinstance(impairment, Reflections) for impairment in impairments)


def uses_plan(site: Site, method: Method) -> bool:
    """Whether the method can also place a UE that the panels see by reflections alone."""
    return site.scenario.room.plan_known and fits_reflections(method, impairments_in(site))


def coherent_gains(nominal: LinearisationPoint, impairments: list[Impairment]) -> Complexes:
    """(rows, paths): what a fit of the reflections and the oscillator's phase finds of each path, over all its rays."""
    gains = nominal.ideal_gains
    for impairment in impairments:
        if not isinstance(impairment, Reflections | Oscillator | ModelMismatch):
            gains = gains * impairment.kept(nominal)
    return gains


def _path_phases(paths: int, draws: int) -> Floats:
    """(draws, paths), radians. Each path turns through the draws at another rate, so that cross terms average out."""
    return np.arange(paths) * (1 + _GOLDEN_TURN * np.arange(draws)[:, None])


def _shared_frequency(frequencies: Floats, energies: Floats, pilots: int) -> Floats:
    """(rows,): where one frequency explains most of paths with these frequencies and energies, each (rows, paths)."""
    mean = np.vecdot(energies, frequencies) / energies.sum(axis=1)
    tried = np.column_stack([mean, frequencies])
    explained = np.sinc(pilots * (tried[:, :, None] - frequencies[:, None])) ** 2 @ energies[..., None]
    return tried[np.arange(len(tried)), explained[..., 0].argmax(axis=1)]


def _unlucky_frequency(frequencies: Floats, energies: Floats, pilots: int) -> Floats:
    """(rows,): the worst CFO at which a search may stop. It stops at the grid point nearest to the strongest path,
    which can be a quarter of a Fourier bin off, on the side away from the other paths."""
    each = np.arange(len(frequencies))
    strongest = frequencies[each, energies.argmax(axis=1)]
    offsets = (frequencies - strongest[:, None]) * (energies > 1e-12 * energies.max(axis=1, keepdims=True))
    return strongest - np.sign(offsets[each, np.abs(offsets).argmax(axis=1)]) * 0.25 / pilots


def linearisation_point(
    site: Site,
    method: Method,
    receiver: Receiver,
    draws: int,
    *,
    exact: bool,
    aims: Floats | None = None,
    unlucky_cfo: bool = False,
) -> LinearisationPoint:
    """``draws`` rows for each of the site's n points, with other phases of the paths.

    Args:
        receiver: as the method sees it.
        exact: sum over the elements, which is cheaper than a table for a few points.
        aims: (n * draws, 3), where a second stage points its beams.
        unlucky_cfo: take the worst CFO at which a search may stop, and not the one on which a fit settles.
    """
    scenario, points = site.scenario, site.points
    responses = [aperture.exact for aperture in receiver.apertures] if exact else None
    paths = Paths(receiver, scenario.channel.los, True, method.doppler, front_only=True, responses=responses)
    turns = np.tile(phasors(_path_phases(paths.count, draws)), (len(points), 1))
    rows, beams = np.arange(len(points)).repeat(draws), None
    if aims is not None:
        # Each draw has beams of its own, and so shares no waveform with the others.
        points, rows, beams = points[rows], np.arange(len(rows)), beams_around(receiver, paths.directions(aims))
        paths = replace(paths, responses=beams.responses(receiver))

    frequencies, amplitudes = (
        true_frequencies(scenario, receiver, points),
        site.at(points).total_amplitudes(receiver.panels),
    )
    parameters = np.hstack([frequencies[:, : paths.frequencies], points])
    columns = paths.columns(parameters, np.arange(len(points)))
    if not method.doppler:
        energies = amplitudes**2 * energy(columns[:, : paths.count]) + 1e-300
        parameters[:, 0] = (_unlucky_frequency if unlucky_cfo else _shared_frequency)(
            frequencies, energies, receiver.pilots
        )
        columns *= paths.carriers(parameters)

    gains = amplitudes[rows] * turns
    nominal = LinearisationPoint(
        site.at(points[rows]), paths, parameters[rows], columns[rows], frequencies[rows], gains, gains
    )
    if beams:
        nominal = replace(nominal, beams=beams.settings, members=beams.members)
    for impairment in impairments_for(site, method):
        if not (method.fits_hardware and isinstance(impairment, Oscillator)):
            gains = gains * impairment.kept(nominal)
    return replace(nominal, gains=gains)
