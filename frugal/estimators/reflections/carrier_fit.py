"""Fit the *carrier*: the CFO, the direct path and the hardware, which turn the panels' series into the samples.

The carrier is fitted with the series held, and the rays with the carrier held, in turn. Each hardly moves the other.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...model.panel.response import Response
from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints
from ..fitting.gauss_newton import evidence, refine, waveforms
from ..hardware.hardware_fit import as_ordinary_fit, fit_hardware
from ..hardware.hardware_model import HardwareFit, linearised
from ..hardware.score_tests import shows_hardware
from ..search.grid_search import decode_series
from .panel_series import PanelSeries, code_weights, series_of


def _held(shapes: Complexes) -> Response:
    """A response that returns each trial's fixed series (trials, blocks) for any direction, with zero derivatives."""

    def response(directions: Floats, trials: Ints) -> Complexes:
        values = np.zeros((len(trials), 1 + directions.shape[1], shapes.shape[1]), complex)
        values[:, 0] = shapes[trials]
        return values

    return response


@dataclass(frozen=True, eq=False)
class CarrierFit:
    """The carrier of each trial, around fixed series of the panels.

    Attributes:
        samples: (trials, pilots).
        shapes: (panels, trials, blocks), each panel's series, up to its gain in ``hardware``.
        hardware: the fit of the model with a direct path.
        hardware_fitted: (trials,), where that fit includes the impairments. Elsewhere its hardware is ideal.
    """

    receiver: Receiver
    samples: Complexes
    shapes: Complexes
    hardware: HardwareFit
    hardware_fitted: Bools

    @classmethod
    def of(cls, receiver: Receiver, samples: Complexes, hardware: HardwareFit, hardware_fitted: Bools) -> "CarrierFit":
        """Start from a hardware fit with one free direction for each panel."""
        directions, trials = Paths(receiver, los=True).directions(hardware.parameters), np.arange(len(samples))
        shapes = [aperture.response(directions[:, n], trials)[:, 0] for n, aperture in enumerate(receiver.apertures)]
        return cls(receiver, samples, np.array(shapes), hardware, hardware_fitted)

    @property
    def paths(self) -> Paths:
        return Paths(self.receiver, los=True, responses=[_held(shapes) for shapes in self.shapes])

    def series(self, trials: Ints) -> tuple[list[list[PanelSeries]], Complexes]:
        """Each panel's series for each of the trials (rows,), and the weighted residual (panels, rows, blocks)."""
        receiver, hardware = self.receiver, self.hardware[trials]
        model, back = (
            linearised(self.paths, self.samples, hardware, trials),
            self.paths.carriers(-hardware.parameters)[:, 0],
        )
        left = decode_series(receiver, model.residual * hardware.kept * back, np.zeros(len(trials))) / math.sqrt(
            receiver.code_length
        )
        explained = self.shapes[:, trials] * hardware.gains.T[1:, :, None]
        by_panel = [
            [
                series_of(aperture, *parts)
                for parts in zip(
                    code_weights(hardware.variances, model.paths_sum * back, aperture.code), *own, strict=True
                )
            ]
            for aperture, *own in zip(receiver.apertures, explained, left, strict=True)
        ]
        return [list(one) for one in zip(*by_panel, strict=True)], left

    def refit(self, trials: Ints, shapes: Complexes, *, fixed_frequency: bool) -> tuple[Floats, Complexes]:
        """Fit these trials again, in place, around new series (panels, rows, blocks).

        Returns:
            The LoS test's statistic (rows,), and what the old fit leaves of the new series, as ``series`` gives it.
        """
        self.shapes[:, trials], self.hardware.gains[trials, 1:] = shapes, 1
        before, paths = self.series(trials)[1], self.paths
        statistic, plain = np.zeros(len(self.samples)), trials[~self.hardware_fitted[trials]]
        if len(plain):
            fit = refine(
                paths, self.samples, self.hardware.parameters[plain], trials=plain, fixed_frequency=fixed_frequency
            )
            signal = waveforms(paths, fit, plain)
            self.hardware[plain] = HardwareFit.start(fit, self.receiver.pilots)
            self.hardware_fitted[plain] = shows_hardware(signal, self.samples[plain] - signal)
            statistic[plain] = evidence(paths, fit.rss + fit.energies[:, 0], fit.rss)
        if len(flawed := trials[self.hardware_fitted[trials]]):
            self.hardware[flawed] = fit_hardware(
                paths, self.samples, self.hardware[flawed], flawed, fixed_frequency=fixed_frequency
            )
            fit = as_ordinary_fit(paths, self.samples, self.hardware[flawed], flawed)[0]
            statistic[flawed] = evidence(paths, fit.rss + fit.energies[:, 0], fit.rss)
        return statistic[trials], before
