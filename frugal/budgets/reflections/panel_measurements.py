"""The series in which each panel measures its true rays, as real values in white noise.

As in ``estimators/reflections/panel_series.py``, each block's complex value is projected on two *views*, of which the
phase noise may leave only one. Here the values list both views of each block in turn, and a view that is left out
gives zeros.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...estimators.reflections.panel_series import LEAST_WEIGHT, code_weights
from ...model.impairments.impairment import Impairment
from ...model.linearisation_point import LinearisationPoint
from ...support.arrays import Bools, Complexes, Floats
from ..linear_errors import Covariances, true_variances
from ..special_impairments import NOISE, OSCILLATOR, REFLECTIONS
from .true_rays import TrueRays


@dataclass(frozen=True, eq=False)
class PanelMeasurement:
    """What one panel measures at each row's point, under one draw of the rays' phases.

    Attributes:
        gains, terms: as the methods of ``rays`` give them.
        views: (rows, 2, 2), sqrt(W): it maps a term's real and imaginary part to its values in the two views.
        counted: (rows,), how many of the views count.
        variances: for each impairment (rows, 2), W: the variance that it gives a value in each view.
    """

    rays: TrueRays
    gains: Complexes
    terms: Complexes
    views: Floats
    counted: Floats
    variances: dict[Impairment, Floats]

    def __getitem__(self, rows: Bools) -> "PanelMeasurement":
        if rows.all():
            return self
        variances = {impairment: part[rows] for impairment, part in self.variances.items()}
        return PanelMeasurement(
            self.rays[rows], self.gains[rows], self.terms[rows], self.views[rows], self.counted[rows], variances
        )

    @property
    def noise_variance(self) -> Floats:
        """(rows,), W: the variance of a value under all impairments together."""
        return np.sum(list(self.variances.values()), axis=(0, 2)) / self.counted

    def seen(self, terms: Complexes) -> Floats:
        """(rows, n, 2 blocks), sqrt(W): the values of terms (rows, ..., blocks), whose middle axes become one."""
        parts = np.ascontiguousarray(terms, complex).view(float).reshape(len(terms), -1, 2)
        return (parts @ self.views).reshape(len(terms), -1, 2 * terms.shape[-1])

    def errors(self, influence: Floats) -> Covariances:
        """Each impairment's covariance of some unknowns, from their derivatives (rows, unknowns, 2 blocks) by the
        values."""
        by_view = np.stack([influence[..., 0::2], influence[..., 1::2]], axis=1)
        products = by_view @ by_view.mT
        return {key: np.sum(products * part[..., None, None], axis=1) for key, part in self.variances.items()}


def panel_measurements(
    linearisation: LinearisationPoint,
    rays: Sequence[TrueRays],
    path_gains: Complexes,
    floors: dict[Impairment, Floats],
    draw: int,
) -> list[PanelMeasurement]:
    """What each panel measures at one draw of the rays' phases, with each impairment as white noise at its floor.

    Args:
        path_gains: (rows, paths), sqrt(W): what stays coherent of each path over all its rays.
        floors: for each impairment (rows, panels), W. If the oscillator is among them, the method fits the phase noise.
    """
    scenario, receiver, los = linearisation.scenario, linearisation.paths.receiver, linearisation.paths.los
    length, rows, amplitudes = receiver.code_length, len(path_gains), np.abs(path_gains[:, los:])
    gains = [one.gains(number, draw) for number, one in enumerate(rays)]
    terms = [one.terms(own) for one, own in zip(rays, gains, strict=True)]

    fits_phase, sizes = OSCILLATOR in floors, [panel.size for panel in receiver.panels]
    floors = {impairment: floor for impairment, floor in floors.items() if impairment is not OSCILLATOR}
    # The rays that are too faint to be fitted raise the floor.
    unfitted = 1 - np.column_stack([one.shares for one in rays])
    floors[REFLECTIONS] = floors[REFLECTIONS] + length * amplitudes**2 * unfitted * sizes
    diffuse = np.sum([floor for impairment, floor in floors.items() if impairment is not NOISE], axis=(0, 2))
    noise = scenario.radio.noise_w + diffuse / length

    weights = [np.broadcast_to(np.eye(2), (rows, 2, 2))] * len(rays)
    if fits_phase:
        series = np.stack([own[:, one.incoming :, 0].sum(axis=1) for one, own in zip(rays, terms, strict=True)], axis=2)
        codes = np.array([aperture.code for aperture in receiver.apertures])
        signal = (series * amplitudes[:, None] @ codes).reshape(rows, -1) + path_gains[:, :los].sum(axis=1)[:, None]
        weights = [code_weights(true_variances(scenario, noise), signal, code) for code in codes]

    found = []
    for number, one in enumerate(rays):
        squares, axes = np.linalg.eigh(weights[number])
        counted = squares > LEAST_WEIGHT * squares[:, -1:]
        squares = squares * counted
        variances = {key: squares * floor[:, number, None] / (2 * length) for key, floor in floors.items()}
        if fits_phase:
            variances[OSCILLATOR] = counted * np.maximum(1 - squares, 0) * noise[:, None] / (2 * length)
        views = axes * (np.sqrt(squares) * amplitudes[:, number, None])[:, None]
        found.append(PanelMeasurement(one, gains[number], terms[number], views, counted.sum(axis=1), variances))
    return found
