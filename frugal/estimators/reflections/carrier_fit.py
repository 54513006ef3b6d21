"""All that lies between the panels' series and the samples: the CFO, the direct path and the hardware.

It is fitted with the panels' series held as they are, and the rays with it held in turn. Each hardly moves the other.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...model.panel.planar_response import Response
from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Bools, Complexes, Floats, Ints
from ..fitting.gauss_newton import evidence, refine, waveforms
from ..hardware.hardware_fit import as_fit, follow
from ..hardware.hardware_model import HardwareFit, linearised
from ..hardware.score_tests import shows_hardware
from ..search.grid_search import separate
from .panel_series import PanelSeries, code_weights, series_of


def _held(shapes: Complexes) -> Response:
    """The response that is each trial's shape (trials, blocks), whatever the look."""

    def response(directions: Floats, trials: Ints) -> Complexes:
        values = np.zeros((len(trials), 1 + directions.shape[1], shapes.shape[1]), complex)
        values[:, 0] = shapes[trials]
        return values

    return response


@dataclass(frozen=True, eq=False)
class Carrier:
    """
    Attributes:
        samples: (trials, pilots).
        shapes: (panels, trials, blocks), each panel's series, up to the track's gain.
        track: of the model with a direct path.
        tracked: (trials,), where the track follows the hardware.
    """

    receiver: Receiver
    samples: Complexes
    shapes: Complexes
    track: HardwareFit
    tracked: Bools

    @classmethod
    def of(cls, receiver: Receiver, samples: Complexes, track: HardwareFit, tracked: Bools) -> "Carrier":
        """From a track of one free look for each panel."""
        directions, trials = Paths(receiver, los=True).directions(track.parameters), np.arange(len(samples))
        shapes = [aperture.response(directions[:, n], trials)[:, 0] for n, aperture in enumerate(receiver.apertures)]
        return cls(receiver, samples, np.array(shapes), track, tracked)

    @property
    def paths(self) -> Paths:
        return Paths(self.receiver, los=True, responses=[_held(shapes) for shapes in self.shapes])

    def series(self, trials: Ints) -> tuple[list[list[PanelSeries]], Complexes]:
        """Each of these trials' series, and what is left (panels, rows, blocks) in them as the oscillator weighs it."""
        receiver, track = self.receiver, self.track[trials]
        model, back = linearised(self.paths, self.samples, track, trials), self.paths.carriers(-track.parameters)[:, 0]
        left = separate(receiver, model.residual * track.kept * back, np.zeros(len(trials))) / math.sqrt(
            receiver.code_length
        )
        explained = self.shapes[:, trials] * track.gains.T[1:, :, None]
        by_panel = [
            [
                series_of(aperture, *parts)
                for parts in zip(code_weights(track.levels, model.paths_sum * back, aperture.code), *own, strict=True)
            ]
            for aperture, *own in zip(receiver.apertures, explained, left, strict=True)
        ]
        return [list(one) for one in zip(*by_panel, strict=True)], left

    def refit(self, trials: Ints, shapes: Complexes, *, fixed_frequency: bool) -> tuple[Floats, Complexes]:
        """Fit these trials again, in place, around new series (panels, rows, blocks).

        Returns:
            The LoS test's statistic (rows,), and what the old fit leaves of the new series, as ``series`` gives it.
        """
        self.shapes[:, trials], self.track.gains[trials, 1:] = shapes, 1
        before, paths = self.series(trials)[1], self.paths
        statistic, plain = np.zeros(len(self.samples)), trials[~self.tracked[trials]]
        if len(plain):
            fit = refine(
                paths, self.samples, self.track.parameters[plain], trials=plain, fixed_frequency=fixed_frequency
            )
            signal = waveforms(paths, fit, plain)
            self.track[plain] = HardwareFit.start(fit, self.receiver.pilots)
            self.tracked[plain] = shows_hardware(signal, self.samples[plain] - signal)
            statistic[plain] = evidence(paths, fit.rss + fit.energies[:, 0], fit.rss)
        if len(flawed := trials[self.tracked[trials]]):
            self.track[flawed] = follow(
                paths, self.samples, self.track[flawed], flawed, fixed_frequency=fixed_frequency
            )
            fit = as_fit(paths, self.samples, self.track[flawed], flawed)[0]
            statistic[flawed] = evidence(paths, fit.rss + fit.energies[:, 0], fit.rss)
        return statistic[trials], before
