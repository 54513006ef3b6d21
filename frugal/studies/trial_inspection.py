"""Repeating one trial to show what the estimator searched: the CFO cost, and each panel's angle spectrum."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..estimators.estimates import Settings, normalised
from ..estimators.hardware.precompensation import precompensate
from ..estimators.registry import parse_method
from ..estimators.search.cfo_scan import scan
from ..estimators.search.cfo_search import low_complexity_cost
from ..estimators.search.dictionary import dictionary_of
from ..estimators.search.grid_search import decode_series, frequency_grid, periodogram
from ..model.aimed_beams import first_stage_blocks
from ..model.site import site_of
from ..scenario.schema import Scenario
from ..scenario.value_checks import whole
from ..support.arrays import Floats, wrap
from .running.runner import Run
from .running.trial_chunks import chunk_count, chunk_start, draw_chunk, estimate
from .study import FLOOR, MAX_TRIALS, Study, with_direct_path

#: A spectrum has at most this many cells along each side.
_MAX_SIDE = 260


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One panel's angle spectrum: how well each direction from the panel matches its part of the samples.

    Attributes:
        panel: the panel's number, from 1.
        ux, uz: the grid of direction cosines along the panel's local x and z.
        level_db: (len(uz), len(ux)), relative to the peak. It is NaN where a pair of cosines is no real direction.
        truth, estimate: (2,), the direction cosines of the UE, and the method's estimate of them.
    """

    panel: int
    ux: Floats
    uz: Floats
    level_db: Floats
    truth: Floats
    estimate: Floats


@dataclass(frozen=True, eq=False)
class Trial:
    """The inside of one trial, as ``inspect_trial`` returns it.

    Attributes:
        scenario: the scene, with the direct path that the method runs with.
        method: the method's name.
        cfo_hz: (points,), the grid of the CFO search.
        cost: (points,), the share of the samples' energy that the search explains at each CFO.
        cost_name: which cost that is: the direct path's tone, the ML cost or the low-complexity cost.
        true_cfo_hz: the scenario's CFO, aliased into the range of the grid.
        estimated_cfo_hz: the method's estimate of it.
        spectra: the angle spectrum of each panel that the receiver uses.
        position_m: (3,), the estimated position, or NaN if there is none.
        reliable: whether the method flags its estimate as reliable.
    """

    scenario: Scenario
    method: str
    cfo_hz: Floats
    cost: Floats
    cost_name: str
    true_cfo_hz: float
    estimated_cfo_hz: float
    spectra: list[Spectrum]
    position_m: Floats
    reliable: bool


def inspect_one_trial(
    scenario: Scenario, name: str, trial: int, settings: Settings, over_the_floor: bool = False
) -> Trial:
    """Repeat trial number ``trial`` (from 1) of a run at this scenario."""
    method, los = parse_method(name)
    trial = whole(trial, 1, MAX_TRIALS, "trial")
    site = with_direct_path(site_of(scenario), los, over_the_floor=over_the_floor)
    scenario = site.scenario
    # Making a run refuses a scene that is impossible or too large for the memory.
    Run(
        scenario,
        Study(f"power_dbm={scenario.radio.power_dbm}", [name], places=FLOOR if over_the_floor else Study.places),
        workers=1,
    )
    chunk = chunk_count(trial) - 1
    place = trial - 1 - chunk_start(chunk)
    one = draw_chunk(site, chunk, over_the_floor=over_the_floor)[place : place + 1]
    found = estimate(method, one, settings, over_the_floor=over_the_floor)[0]
    scenario = scenario.replace(ue={"position_m": one.site.points[0]})
    receiver = method.view(one.receiver)
    if method.adapt:
        receiver = receiver.first_blocks(first_stage_blocks(receiver.blocks))
    if receiver.pilots < 2:
        raise InputError("there are too few pilots to draw a cost.", "radio.pilots")
    samples = normalised(one.samples()[:, : receiver.pilots])

    if found.los[0]:
        cost_name, cost = "Direct path's tone", periodogram(samples)
    elif method.cfo_cost == "lc":
        cost_name, cost = "Low-complexity cost", low_complexity_cost(receiver, samples)
    else:
        cost_name, cost = "ML cost", scan(receiver, samples)

    if method.fits_hardware:
        samples = precompensate(receiver, samples, settings.frequency(receiver.symbol_s))[0]
    spectra = []
    for number, aperture in enumerate(receiver.apertures):
        panel, dictionary = aperture.panel, dictionary_of(aperture)
        frequency = np.nan_to_num(found.frequencies_hz[:, 1 + number], nan=found.cfo_hz[0]) * receiver.symbol_s
        levels = dictionary.spectrum(decode_series(receiver, samples, frequency)[number])[0]
        levels = 10 * np.log10(np.maximum(levels / levels.max(), 1e-6))
        levels[-1] = np.nan
        grid = levels[dictionary.index[:, 1:-1, 1:-1]].max(axis=0)
        axes = [dictionary.origin[n] + dictionary.steps[n] * np.arange(1, grid.shape[n] + 1) for n in (0, 1)]
        for n in (0, 1):
            # A large panel's grid is pooled by its maxima, so that no peak falls between the drawn cells.
            starts = np.arange(0, grid.shape[n], -(-grid.shape[n] // _MAX_SIDE))
            shift = (starts[1] - 1) / 2 * dictionary.steps[n] if len(starts) > 1 else 0
            grid, axes[n] = np.fmax.reduceat(grid, starts, axis=n), axes[n][starts] + shift
        truth = panel.direction_cosines(np.array(scenario.ue.position_m))[:2]
        spectra.append(
            Spectrum(panel.index + 1, axes[0], axes[1], grid.T.astype(float), truth, found.directions[0, number, :2])
        )

    return Trial(
        scenario,
        method.name,
        np.fft.fftshift(frequency_grid(receiver.pilots)) / receiver.symbol_s,
        np.fft.fftshift(cost[0]) / receiver.pilots,
        cost_name,
        float(wrap(np.array(scenario.radio.cfo_hz), 1 / receiver.symbol_s)),
        float(found.cfo_hz[0]),
        spectra,
        found.position[0],
        bool(found.reliable[0]),
    )
