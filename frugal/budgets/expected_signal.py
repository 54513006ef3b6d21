"""The impairments that a method meets in a scene, and the noiseless signal around which its fit is linearised."""

from dataclasses import replace

import numpy as np

from ..estimators.registry import Method
from ..model.aimed_beams import beams_around
from ..model.impairments.impairment import Impairment
from ..model.impairments.motion import true_frequencies
from ..model.impairments.registry import impairments_in
from ..model.linearisation_point import LinearisationPoint
from ..model.panel.steering import phasors
from ..model.point_response import remembered_response
from ..model.receiver import Receiver
from ..model.signal_model import Paths
from ..model.site import Site
from ..support.arrays import Complexes, Floats, energy
from .special_impairments import MOTION, OSCILLATOR, REFLECTIONS, WAVEFRONT

#: An error that depends on the paths' phases does so by about 5% under random profiles. It is averaged over so many
#: draws of the phases.
PHASE_DRAWS = 4
_GOLDEN_TURN = np.pi * (3 - 5**0.5)


def impairments_for(site: Site, method: Method) -> list[Impairment]:
    """The scene's impairments. Curved wavefronts do not count for a method that models them."""
    return [impairment for impairment in impairments_in(site) if not (method.joint and impairment is WAVEFRONT)]


def is_ideal(site: Site, method: Method) -> bool:
    """Whether noise is the only impairment, so that the budget is the method's bound."""
    return len(impairments_for(site, method)) == 1


def fits_reflections(method: Method, impairments: list[Impairment]) -> bool:
    """Whether there are reflections, and the method fits them."""
    return method.fits_reflections and REFLECTIONS in impairments


def follows_motion(method: Method, impairments: list[Impairment]) -> bool:
    """Whether the UE moves, and the method then gives each ray a Doppler shift. One that fits reflections does."""
    return method.fits_reflections and MOTION in impairments


def uses_plan(site: Site, method: Method) -> bool:
    """Whether the method can also place a UE that the panels see by reflections alone."""
    return site.scenario.room.plan_known and fits_reflections(method, impairments_in(site))


def coherent_gains(linearisation: LinearisationPoint, impairments: list[Impairment]) -> Complexes:
    """(rows, paths), sqrt(W): each path's gain over all its rays, for a fit of the reflections and the phase noise."""
    gains = linearisation.ideal_gains
    for impairment in impairments:
        if impairment not in (REFLECTIONS, OSCILLATOR, MOTION, WAVEFRONT):
            gains = gains * impairment.kept(linearisation)
    return gains


def _path_phases(paths: int, draws: int) -> Floats:
    """(draws, paths), radians. Each path turns through the draws at another rate, so that cross terms average out."""
    return np.arange(paths) * (1 + _GOLDEN_TURN * np.arange(draws)[:, None])


def _shared_frequency(frequencies: Floats, energies: Floats, pilots: int) -> Floats:
    """(rows,): the one frequency that explains most energy, among the paths' own and their weighted mean.

    Frequencies are in cycles a pilot, and both arrays are (rows, paths).
    """
    mean = np.vecdot(energies, frequencies) / energies.sum(axis=1)
    tried = np.column_stack([mean, frequencies])
    explained = np.sinc(pilots * (tried[:, :, None] - frequencies[:, None])) ** 2 @ energies[..., None]
    return tried[np.arange(len(tried)), explained[..., 0].argmax(axis=1)]


def _worst_grid_frequency(frequencies: Floats, energies: Floats, pilots: int) -> Floats:
    """(rows,): the worst CFO at which a grid search may stop, from the same arrays as ``_shared_frequency``.

    The search stops at the grid point nearest to the strongest path. That can be a quarter of a Fourier bin off, on the
    side away from the other paths.
    """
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
    worst_cfo: bool = False,
) -> LinearisationPoint:
    """The signal that the method's fit settles on. Each of the site's n points gets a row for each draw of the phases.

    Args:
        receiver: as the method sees it.
        exact: sum over the elements, which is cheaper than a table for a few points, and count even the faintest
            reflections.
        aims: (n * draws, 3), m: where a second stage points its beams.
        worst_cfo: take the worst CFO at which a search may stop, and not the one on which a fit settles.
    """
    scenario, points = site.scenario, site.points
    responses = [remembered_response(aperture) for aperture in receiver.apertures] if exact else None
    impairments = impairments_for(site, method)
    doppler = method.doppler or follows_motion(method, impairments)
    paths = Paths(receiver, scenario.channel.los, True, doppler, front_only=True, responses=responses)
    turns = np.tile(phasors(_path_phases(paths.count, draws)), (len(points), 1))
    rows, beams = np.arange(len(points)).repeat(draws), None
    amplitudes = site.total_amplitudes(receiver.panels)
    if aims is not None:
        # Each draw has beams of its own, and so shares no waveform with the others.
        points, amplitudes, rows = points[rows], amplitudes[rows], np.arange(len(rows))
        beams = beams_around(receiver, paths.directions(aims))
        paths = replace(paths, responses=beams.responses(receiver))

    frequencies = true_frequencies(scenario, receiver, points)
    parameters = np.hstack([frequencies[:, : paths.frequencies], points])
    columns = paths.columns(parameters, np.arange(len(points)))
    if not doppler:
        energies = amplitudes**2 * energy(columns[:, : paths.count]) + 1e-300
        choose = _worst_grid_frequency if worst_cfo else _shared_frequency
        parameters[:, 0] = choose(frequencies, energies, receiver.pilots)
        columns *= paths.carriers(parameters)

    gains, columns = amplitudes[rows] * turns, columns if len(rows) == len(columns) else columns[rows]
    linearisation = LinearisationPoint(
        site.repeated(draws), paths, parameters[rows], columns, frequencies[rows], gains, gains
    )
    if beams:
        linearisation = replace(linearisation, beams=beams.settings, members=beams.members)
    for impairment in impairments:
        if not (method.fits_hardware and impairment is OSCILLATOR):
            gains = gains * impairment.kept(linearisation)
    return replace(linearisation, gains=gains)


def first_draw(linearisation: LinearisationPoint, site: Site) -> LinearisationPoint:
    """One row for each of the site's points, from a linearisation point with several draws for each."""
    draws = len(linearisation.gains) // len(site.points)
    if draws == 1:
        return linearisation
    names = ("parameters", "columns", "frequencies", "ideal_gains", "gains")
    return replace(linearisation, site=site, **{name: getattr(linearisation, name)[::draws] for name in names})
