"""The uncertainty of ``two-stage`` where the elements do not reflect as the model says.

Multipath and failed elements give each element a relative error that stays through a frame. Random profiles turn it
into something like noise. But a beam that is sent again meets the same error again, so it does not average out, and the
fit takes most of it for a shift in direction. The errors' variance is estimated from the residual in the first stage's
codes, and from that of each beam's mean. Multipath errs in amplitude and phase alike. Failed elements err in amplitude
alone, which hardly moves a beam, so both kinds are tried.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...model.aimed_beams import Beams
from ...model.panel.steering import steering
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats, Ints, energy
from ..fitting.gauss_newton import Fit, freedom, path_waveforms
from ..fitting.position_from_directions import Directions
from ..hardware.hardware_model import HardwareFit
from ..hardware.score_tests import shows_hardware, shows_motion
from ..search.grid_search import decode_series
from .covariance import DirectionCorrection, directions_of
from .unmodelled_bias import extended_fit

#: The variances of an element's relative error that are tried, and for each kind the share of it in amplitude.
_ERROR_VARIANCES = np.append(0, np.geomspace(1e-7, 10, 49))
_AMPLITUDE_SHARES = (0.5, 1.0)
#: Errors in amplitude alone promise the smaller position error, so they must win by this log likelihood.
_AMPLITUDE_MARGIN = 3.0
#: The log likelihood by which some variance must beat zero. Noise alone reaches it in about one trial of four.
_WORTH = 0.2


@dataclass(frozen=True, eq=False)
class _PanelScatter:
    """What one panel's residual tells of the elements' errors, and what those errors do to its direction.

    Attributes:
        first_left: (rows,), the residual's energy in the first stage's code.
        first_power: (rows,), the power that errors of unit variance add to each of those blocks.
        beams_left: (rows, n), what the fit leaves of the beams' means, as real numbers.
        beams_spread: (2, rows, n, n), its covariance under errors of unit variance in amplitude, and in phase.
        direction_spread: (2, rows, parts, parts), the direction's covariance under the same two.
    """

    first_left: Floats
    first_power: Floats
    beams_left: Floats
    beams_spread: Floats
    direction_spread: Floats


def _reals(values: Complexes, axis: int) -> Floats:
    return np.concatenate([values.real, values.imag], axis=axis)


def _panel_scatter(
    paths: Paths, beams: Beams, fit: Fit, residual: Complexes, trials: Ints, number: int
) -> _PanelScatter:
    receiver, aperture = paths.receiver, paths.receiver.apertures[number]
    first, direction = receiver.blocks - len(beams.order), paths.directions(fit.parameters)[:, number]
    frequency = paths.frequency_of_panel(fit.parameters, number)
    series = decode_series(receiver.only([aperture.panel.index]), residual, frequency)[0]
    # ``decode_series`` counts the phase from the first pilot, and the fit from the middle one.
    gain = (
        math.sqrt(receiver.code_length)
        * fit.gains[:, paths.los + number]
        * np.exp(2j * np.pi * frequency * paths.times[0])
    )
    assert paths.responses
    columns = gain[:, None, None] * paths.responses[number](direction, trials)
    design = np.concatenate([columns[:, :1], 1j * columns[:, :1], columns[:, 1:]], axis=1)
    inverse = np.linalg.pinv((design.conj() @ design.mT).real, hermitian=True)[:, 2:]

    # Sums over each beam's blocks, scaled so that noise keeps its power.
    pooling = beams.members / np.sqrt(beams.members.sum(axis=0))
    pooled = _reals(design[..., first:] @ pooling, 2)
    unfitted = np.linalg.svd(pooled)[2][:, design.shape[1] :]
    hops = aperture.incident * steering(aperture.panel, direction) * gain[:, None]
    reflected = np.sqrt(beams.members.sum(axis=0))[:, None] * beams.settings[number][trials] * hops[:, None]
    kinds = np.array([(real := _reals(reflected * turn, 1)) @ real.mT for turn in (1, 1j)])

    first_power = np.abs(gain) ** 2 * aperture.panel.size
    in_first, in_second = inverse @ design[..., :first], inverse @ pooled
    from_first = first_power[:, None, None] / 2 * (in_first.conj() @ in_first.mT).real
    return _PanelScatter(
        energy(series[:, :first]),
        first_power,
        (unfitted @ _reals(series[:, first:] @ pooling, 1)[..., None])[..., 0],
        unfitted @ kinds @ unfitted.mT,
        from_first + in_second @ kinds @ in_second.mT,
    )


def _mixed(spreads: Floats, share: float) -> Floats:
    return share * spreads[0] + (1 - share) * spreads[1]


def _log_likelihoods(panels: list[_PanelScatter], noise: Floats, first_blocks: int, share: float) -> Floats:
    """The log likelihood (rows, variances) of each error variance, for errors with this share in amplitude."""
    total = np.zeros((len(noise), len(_ERROR_VARIANCES)))
    for panel in panels:
        power = noise[:, None] + panel.first_power[:, None] * _ERROR_VARIANCES
        total -= first_blocks * np.log(power) + panel.first_left[:, None] / power
        spreads, axes = np.linalg.eigh(_mixed(panel.beams_spread, share))
        variances = noise[:, None, None] / 2 + np.maximum(spreads, 0)[..., None] * _ERROR_VARIANCES
        total -= np.sum(np.log(variances) + (axes.mT @ panel.beams_left[..., None]) ** 2 / variances, axis=1) / 2
    return total


def _with_scatter(
    paths: Paths, beams: Beams, samples: Complexes, fit: Fit, trials: Ints, usual: Directions
) -> Directions:
    """The fit's directions with the element errors' covariance added, or ``usual`` where there is no sign of any."""
    receiver, first = paths.receiver, paths.receiver.blocks - len(beams.order)
    residual = samples[trials] - path_waveforms(paths, fit, trials).sum(axis=1)
    panels = [_panel_scatter(paths, beams, fit, residual, trials, number) for number in range(len(receiver.apertures))]
    scattered = sum(panel.first_left + energy(panel.beams_left) for panel in panels)
    rest = max(freedom(paths) - sum(first + panel.beams_left.shape[1] / 2 for panel in panels), 1)
    noise = np.maximum(fit.rss - scattered, 1e-6 * fit.rss) / rest

    logs = np.array([_log_likelihoods(panels, noise, first, share) for share in _AMPLITUDE_SHARES])
    both, amplitude_alone = logs.max(axis=2)
    kind, each = (amplitude_alone > both + _AMPLITUDE_MARGIN).astype(int), np.arange(len(trials))
    logs = logs[kind, each]
    # The variance's posterior mean, under a prior that is flat in the standard deviation.
    weights = np.exp(logs - logs.max(axis=1, keepdims=True)) * np.sqrt(_ERROR_VARIANCES)
    error_variance = weights @ _ERROR_VARIANCES / np.maximum(weights.sum(axis=1), 1e-300)

    directions, parts = directions_of(paths, fit, noise, cfo_known=False), receiver.parts
    for number, panel in enumerate(panels):
        own = slice(number * parts, (number + 1) * parts)
        spread = np.array([_mixed(panel.direction_spread, share) for share in _AMPLITUDE_SHARES])[kind, each]
        directions.covariance[:, own, own] += error_variance[:, None, None] * spread
    no_sign = logs.max(axis=1) < logs[:, 0] + _WORTH
    directions[no_sign] = usual[no_sign]
    return directions


def _without_beam_means(paths: Paths, beams: Beams, fit: Fit, residual: Complexes) -> Complexes:
    """The residual (rows, pilots) less what repeats with each beam, which would pass for phase noise."""
    receiver = paths.receiver
    carrier, members = paths.carriers(fit.parameters)[:, 0], beams.members
    blocks = (residual * carrier.conj()).reshape(len(residual), receiver.blocks, -1)
    blocks[:, -len(members) :] -= members @ (members.T / members.sum(axis=0)[:, None]) @ blocks[:, -len(members) :]
    return blocks.reshape(residual.shape) * carrier


def correction_for_beams(beams: Beams) -> DirectionCorrection:
    """The correction of a fit whose last blocks were measured under these beams."""

    def correction(paths: Paths, samples: Complexes, fit: Fit, trials: Ints, own: Directions) -> Directions:
        parts = path_waveforms(paths, fit, trials)
        residual = _without_beam_means(paths, beams, fit, samples[trials] - parts.sum(axis=1))
        corrected = _with_scatter(paths, beams, samples, fit, trials, own)
        rows = shows_hardware(parts.sum(axis=1), residual) | shows_motion(paths, parts, residual)
        if rows.any():
            extended = extended_fit(paths, samples, HardwareFit.start(fit[rows], paths.receiver.pilots), trials[rows])
            corrected[rows] = _with_scatter(
                extended.paths, beams, extended.samples, extended.fit, trials[rows], extended.directions
            )
        return corrected

    return correction
