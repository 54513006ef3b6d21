"""A cause that is the same in every trial: the paths' true waveforms are not the model's."""

from abc import abstractmethod

import numpy as np

from ...support.arrays import Complexes, Floats, energy
from ..linearisation_point import LinearisationPoint
from .impairment import Impairment


def _along_the_model(nominal: LinearisationPoint, shapes: Complexes) -> Complexes:
    return np.vecdot(nominal.shapes, shapes) / np.maximum(energy(nominal.shapes), 1e-300)


class ModelMismatch(Impairment):
    depends_on_path_phases = True

    @abstractmethod
    def true_shapes(self, nominal: LinearisationPoint) -> Complexes:
        """(rows, paths, pilots), in place of ``nominal.shapes``."""

    def kept(self, nominal: LinearisationPoint) -> Complexes:
        return _along_the_model(nominal, self.true_shapes(nominal))

    def missed(self, nominal: LinearisationPoint) -> Complexes:
        """(rows, pilots): the part of the true signal that the model leaves."""
        shapes = self.true_shapes(nominal)
        kept = _along_the_model(nominal, shapes)
        gains = np.divide(nominal.gains, kept, out=np.zeros_like(kept), where=kept != 0)
        return (gains[:, None] @ shapes)[:, 0] - nominal.signal

    def covariance(self, nominal: LinearisationPoint, probes: Complexes) -> Floats:
        bias = np.vecdot(probes, self.missed(nominal)[:, None]).real
        return bias[:, :, None] * bias[:, None]
