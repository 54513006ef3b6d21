"""The base class of impairments that are not random: the paths' true waveforms differ from those that a method fits.

Of a true waveform t, the fitted gain takes up the part ``(s^H t / s^H s) s`` along the model's waveform s. The rest,
summed over the paths, is a fixed disturbance d. It biases each probe p by ``Re(p^H d)``.
"""

from abc import abstractmethod

import numpy as np

from ...support.arrays import Complexes, Floats, energy
from ..linearisation_point import LinearisationPoint
from .impairment import Impairment


def _along_the_model(linearisation: LinearisationPoint, shapes: Complexes) -> Complexes:
    """(rows, paths): ``s^H t / s^H s``, for the true waveforms t (rows, paths, pilots) and the model's s."""
    return np.vecdot(linearisation.shapes, shapes) / np.maximum(energy(linearisation.shapes), 1e-300)


class ModelMismatch(Impairment):
    depends_on_path_phases = True

    @abstractmethod
    def true_shapes(self, linearisation: LinearisationPoint) -> Complexes:
        """(rows, paths, pilots): each path's true waveform at unit gain, in place of the model's ``shapes``."""

    def kept(self, linearisation: LinearisationPoint) -> Complexes:
        return _along_the_model(linearisation, self.true_shapes(linearisation))

    def missed(self, linearisation: LinearisationPoint) -> Complexes:
        """(rows, pilots), sqrt(W): the part d of the true signal that the model does not explain."""
        shapes = self.true_shapes(linearisation)
        kept = _along_the_model(linearisation, shapes)
        gains = np.divide(linearisation.gains, kept, out=np.zeros_like(kept), where=kept != 0)
        return (gains[:, None] @ shapes)[:, 0] - linearisation.signal

    def covariance(self, linearisation: LinearisationPoint, probes: Complexes) -> Floats:
        bias = np.vecdot(probes, self.missed(linearisation)[:, None]).real
        return bias[:, :, None] * bias[:, None]
