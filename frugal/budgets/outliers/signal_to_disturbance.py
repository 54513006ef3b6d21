"""The signal-to-disturbance ratio (SDR) that a method's search meets in each panel's series.

The search correlates the samples with the waveform of each direction on a grid. At the true direction it finds the
path's energy E. At a wrong one it finds only the disturbances, whose mean energy there is called the *floor*. So

    SDR = E / (sum of the impairments' floors + a margin for fading).

An impairment's floor is twice its variance under a probe of unit energy that looks like a wrong direction.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...estimators.registry import Method
from ...model.impairments.impairment import Impairment
from ...model.impairments.reflections import fading_covariance
from ...model.linearisation_point import LinearisationPoint
from ...model.panel.steering import phasors
from ...model.signal_model import tones
from ...support.arrays import Bools, Complexes, Floats, energy
from ..doppler_reach import has_too_few_profiles, is_too_fast
from ..expected_signal import coherent_gains, fits_reflections, follows_motion
from ..special_impairments import FRONT_END, NOISE, OSCILLATOR, REFLECTIONS
from .ray_strengths import has_rival_reflection, strongest_pairs

#: So many random series in a panel's code stand for its wrong directions. More would only steady a single tone's floor.
_PROBES = 8
#: A direct path with this many times the power of the panels' paths gives the CFO, and an envelope to search in.
_STRONG_DIRECT_PATH = 2.5
#: The mean share of a peak's energy that shows at the nearest point of the search's grid.
_ON_THE_GRID = 0.9
#: A disturbance with few degrees of freedom, such as a fading link, has this many times its mean power in a bad frame.
_BAD_FRAME = 3.0


@dataclass(frozen=True, eq=False)
class Search:
    """The signal and the disturbances in each panel's search.

    Attributes:
        energies: (rows, panels), W times pilots: the energy that the true direction explains.
        floors: for each impairment (rows, panels), W: the mean energy that it gives a wrong direction.
        residual_floors: the floors that are left in the raw samples once a method has fitted all reflected rays.
        fading_margin: (rows, panels), W: how far the fading of the BS-UE link raises the floor in a bad frame.
        blocks: the number of profiles that are searched.
        has_rival_reflection: (rows,), where a reflection may be taken for a direct ray that the method needs.
        misses_motion: (rows,), where a method that fits the Doppler shifts cannot be trusted to find them.
        alias_floors: for each impairment (rows,), W: its floor at the worst frequency. It is empty unless the method
            searches a frequency for each path, and there is a direct path.
    """

    energies: Floats
    floors: dict[Impairment, Floats]
    residual_floors: dict[Impairment, Floats]
    fading_margin: Floats
    blocks: int
    has_rival_reflection: Bools
    misses_motion: Bools
    alias_floors: dict[Impairment, Floats] = field(default_factory=dict)

    @property
    def disturbance(self) -> Floats:
        """(rows, panels), W: the whole floor in a bad frame."""
        return sum(self.floors.values()) + self.fading_margin

    @property
    def sdr(self) -> Floats:
        """(rows, panels), as a ratio of powers."""
        return self.energies / self.disturbance


def search_of(linearisation: LinearisationPoint, method: Method, impairments: list[Impairment]) -> Search:
    """The energies and floors that this method's search meets.

    A method looks for each panel's direct ray or, if it fits the reflections, for its strongest pair of rays. A method
    that fits the hardware first takes out what it can of the front end and of the phase noise.
    """
    if fits_reflections(method, impairments):
        search = _search_for_strongest_rays(linearisation, method, impairments)
    else:
        search = _search_for_direct_rays(linearisation, method, impairments)
    if follows_motion(method, impairments):
        few_profiles = has_too_few_profiles(linearisation.site, linearisation.paths.receiver)
        search = replace(search, misses_motion=is_too_fast(linearisation) | few_profiles)
    if not method.fits_hardware:
        return search

    strong_direct_path = has_strong_direct_path(linearisation)[:, None]
    if FRONT_END in impairments:
        # The DC offset and the I/Q image are fitted to a strong direct path, and removed before the search.
        search = replace(search, floors=search.floors | {FRONT_END: search.floors[FRONT_END] * ~strong_direct_path})
    if OSCILLATOR in impairments:
        in_samples, in_envelope = _in_the_samples(search, linearisation), _in_the_envelope(search)
        search = _either(strong_direct_path & (in_envelope.sdr > in_samples.sdr), in_envelope, in_samples)
    return search


def direct_over_panels(linearisation: LinearisationPoint) -> Floats:
    """(rows,): the direct path's energy over that of all panels' paths. It is zero without LoS."""
    energies, los = _path_energies(linearisation), linearisation.paths.los
    return energies[:, :los].sum(axis=1) / np.maximum(energies[:, los:].sum(axis=1), 1e-200)


def has_strong_direct_path(linearisation: LinearisationPoint) -> Bools:
    """(rows,): where the direct path is a tone that gives the CFO without a search over the directions."""
    return direct_over_panels(linearisation) > _STRONG_DIRECT_PATH


def _path_energies(linearisation: LinearisationPoint) -> Floats:
    """(rows, paths), W times pilots."""
    return np.abs(linearisation.gains) ** 2 * energy(linearisation.shapes)


def _wrong_directions(linearisation: LinearisationPoint) -> Complexes:
    """Probes (rows, panels * _PROBES, pilots) of unit energy: random phases, in a panel's code and on its carrier."""
    paths, receiver = linearisation.paths, linearisation.paths.receiver
    turns = np.random.default_rng(0).random((len(receiver.apertures), _PROBES, receiver.blocks, 1))
    codes = np.array([aperture.code for aperture in receiver.apertures])[:, None, None]
    coded = (phasors(2 * np.pi * turns) * codes).reshape(len(codes), _PROBES, -1) / math.sqrt(receiver.pilots)
    carriers = paths.carriers(linearisation.parameters)[:, paths.los if paths.doppler else 0 :]
    return (coded * carriers[:, :, None]).reshape(len(carriers), -1, receiver.pilots)


def _floor(covariance: Floats) -> Floats:
    """(rows, n), W: the mean energy in each group of probes, from their covariance (rows, n * _PROBES, n * _PROBES)."""
    return 2 * covariance.diagonal(0, 1, 2).reshape(len(covariance), -1, _PROBES).mean(axis=2)


def _floors(
    linearisation: LinearisationPoint,
    impairments: list[Impairment],
    probes: Complexes,
    without: Impairment | None = None,
) -> dict[Impairment, Floats]:
    """The floor (rows, n), W, of each impairment that has one, under probes (rows, n * _PROBES, pilots)."""
    raising = [impairment for impairment in impairments if impairment.raises_search_floor and impairment is not without]
    return {impairment: _floor(impairment.covariance(linearisation, probes)) for impairment in raising}


def _alias_floors(linearisation: LinearisationPoint, impairments: list[Impairment]) -> dict[Impairment, Floats]:
    """Each impairment's highest floor (rows,), W, in a search that is free to choose a panel's frequency.

    A code is a sum of tones, so at some frequency, an *alias*, it lets through what it is meant to keep out: the slow
    changes of the direct path, its I/Q image and the DC offset. These lie at the direct path's frequency, at its
    negative and at zero. Noise is left out, since it is the same at every frequency.
    """
    receiver, direct = linearisation.paths.receiver, linearisation.shapes[:, :1]
    turns = np.random.default_rng(0).random((_PROBES, receiver.blocks)).repeat(receiver.code_length, axis=1)
    carriers = tones(linearisation.frequencies[:, :1] * [1, -1, 0], receiver.pilots, linearisation.paths.times[0])
    probes = (phasors(2 * np.pi * turns) * carriers[:, :, None]).reshape(len(direct), -1, receiver.pilots)
    probes = (probes - direct * np.vecdot(direct, probes)[..., None] / receiver.pilots) / math.sqrt(receiver.pilots)
    return {
        impairment: floor.max(axis=1)
        for impairment, floor in _floors(linearisation, impairments, probes, NOISE).items()
    }


def _search_for_direct_rays(linearisation: LinearisationPoint, method: Method, impairments: list[Impairment]) -> Search:
    """The search of a method to which every reflection is a disturbance."""
    probes, energies = _wrong_directions(linearisation), _path_energies(linearisation)[:, linearisation.paths.los :]
    floors = _floors(linearisation, impairments, probes)
    return Search(
        energies=_ON_THE_GRID * energies,
        floors=floors,
        residual_floors=floors,
        fading_margin=(_BAD_FRAME - 1) * _floor(fading_covariance(linearisation, probes)),
        blocks=linearisation.paths.receiver.blocks,
        has_rival_reflection=has_rival_reflection(linearisation, method, impairments),
        misses_motion=np.zeros(len(energies), bool),
        alias_floors=_alias_floors(linearisation, impairments) if method.doppler and linearisation.paths.los else {},
    )


def _search_for_strongest_rays(
    linearisation: LinearisationPoint, method: Method, impairments: list[Impairment]
) -> Search:
    """The search for each panel's strongest pair of rays, one from the BS and one to the UE, direct or not.

    Let T be the energy of all the panel's rays, and s the strongest pair's share. The peak has ``T s``. The rest
    spreads over the K profiles, so the other rays add ``T (1 - s) / K`` to the floor until they are fitted.
    """
    receiver, probes = linearisation.paths.receiver, _wrong_directions(linearisation)
    gains = coherent_gains(linearisation, impairments)[:, linearisation.paths.los :]
    totals = np.abs(gains) ** 2 * [panel.size for panel in receiver.panels] * receiver.pilots

    # The fit leaves nothing of the reflections, and takes out the fading of the BS-UE link.
    residual = _floors(linearisation, impairments, probes, without=REFLECTIONS) | {REFLECTIONS: np.zeros(totals.shape)}
    strongest = strongest_pairs(linearisation).shares
    return Search(
        energies=_ON_THE_GRID * totals * strongest,
        floors=residual | {REFLECTIONS: totals * (1 - strongest) / receiver.blocks},
        residual_floors=residual,
        fading_margin=np.zeros(totals.shape),
        blocks=receiver.blocks,
        has_rival_reflection=has_rival_reflection(linearisation, method, impairments),
        misses_motion=np.zeros(len(totals), bool),
    )


def _in_the_samples(search: Search, linearisation: LinearisationPoint) -> Search:
    """The search in the samples as they are, with their phase noise of variance v.

    A path keeps the share ``exp(-v)`` of its energy. The first-order floor grows as v, but phase noise scatters no more
    than the paths lose, so that floor is scaled by ``(1 - exp(-v)) / v``.
    """
    kept = np.clip(np.abs(OSCILLATOR.kept(linearisation)) ** 2, 1e-12, 1 - 1e-12)
    scattered = search.floors[OSCILLATOR] * (kept - 1) / np.log(kept)
    return replace(search, energies=search.energies * kept, floors=search.floors | {OSCILLATOR: scattered})


def _in_the_envelope(search: Search) -> Search:
    """The search in the samples' envelope, which needs a strong direct path and has no phase noise.

    Half of a path's energy E shows at its direction. The other half is in its complex conjugate, which spreads over the
    K profiles. That floor of ``E / (2 K)`` is booked to the oscillator.
    """
    half = search.energies / 2
    return replace(search, energies=half, floors=search.floors | {OSCILLATOR: half / search.blocks})


def _either(condition: Bools, first: Search, second: Search) -> Search:
    """The first search's energies and floors where the condition (rows, panels) holds, and elsewhere the second's."""
    floors = {key: np.where(condition, first.floors[key], floor) for key, floor in second.floors.items()}
    return replace(second, energies=np.where(condition, first.energies, second.energies), floors=floors)
