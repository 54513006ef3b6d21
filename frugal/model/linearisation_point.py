"""The noise-free signal around which the error budget linearises a fit.

A small disturbance d of the samples moves each fitted parameter by a linear function of d, which can be written as
``Re(p^H d)``. We call the vector p (pilots,) a *probe*. For a least-squares fit whose signal has the derivatives D,
with the gains projected out, the parameters' probes are the columns of ``D Re(D^H D)^-1``. The level at which a search
meets a disturbance is measured by a probe as well.

Each impairment is given a ``LinearisationPoint`` and some probes, and returns ``E[Re(p_i^H d) Re(p_j^H d)]`` for its
own disturbance d. So it needs to know nothing of the methods.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats
from .panel.steering import steering
from .signal_model import Paths, tones
from .site import Site

T = TypeVar("T")

#: Up to this many profiles their Gram matrix is kept. It then spares each probe a sum over all elements.
_MOST_GRAM_BLOCKS = 512


def circular_covariance(values: Complexes) -> Floats:
    """(rows, probes, probes): the covariance ``Re(V V^H) / 2`` of ``Re(V w)``, for ``values`` V (rows, probes, n).

    The n entries of w are independent, circularly symmetric and of unit power. So a disturbance ``d = B w`` has the
    covariance ``circular_covariance(probes.conj() @ B)``.
    """
    reals = np.ascontiguousarray(values).view(float)
    return reals @ reals.mT / 2


@dataclass(frozen=True, eq=False)
class LinearisationPoint:
    """A fit's model at the truth. Each row is a point of the UE, or one draw of the paths' phases at a single point.

    Attributes:
        site: with the UE at each row's point.
        paths: the fit's model, whose geometry is a position.
        parameters: (rows, unknowns), where the fit settles without noise.
        columns: (rows, paths + derivative columns, pilots), as ``Paths.columns`` gives them, but with their tones.
        frequencies: (rows, paths), the true ones in cycles per pilot.
        ideal_gains: (rows, paths), sqrt(W): each path's gain over all its rays, without impairments.
        gains: (rows, paths), sqrt(W): the part of those that stays coherent under the impairments.
        beams: if the last blocks use aimed beams, each panel's settings (rows, beams, elements).
        members: (aimed blocks, beams), 1 where a block uses a beam.
    """

    site: Site
    paths: Paths
    parameters: Floats
    columns: Complexes
    frequencies: Floats
    ideal_gains: Complexes
    gains: Complexes
    beams: Sequence[Complexes] = ()
    members: Floats | None = None
    _built: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, key: Hashable, build: Callable[[], T]) -> T:
        """Keep what ``build`` derives from this point under the key, for an impairment that meets several probes."""
        if key not in self._built:
            self._built[key] = build()
        return self._built[key]

    @property
    def scenario(self) -> Scenario:
        return self.site.scenario

    @property
    def points(self) -> Floats:
        """(rows, 3), m: the UE's position."""
        return self.parameters[:, -3:]

    @property
    def shapes(self) -> Complexes:
        """(rows, paths, pilots): each path's waveform at unit gain."""
        return self.columns[:, : self.paths.count]

    @cached_property
    def signal(self) -> Complexes:
        """(rows, pilots), sqrt(W): the noise-free samples of the fit's model."""
        return (self.gains[:, None] @ self.shapes)[:, 0]

    @cached_property
    def slopes(self) -> Complexes:
        """(rows, derivative columns, pilots): the signal's derivatives by the frequencies, then by the directions."""
        return self.columns[:, self.paths.count :] * self.gains[:, self.paths.owners, None]

    def carrier(self, number: int) -> Complexes:
        """(rows, pilots), sqrt(W): the true tone times the ideal gain, of the receiver's panel with this number."""
        path, pilots = self.paths.los + number, self.paths.receiver.pilots
        return self.ideal_gains[:, path, None] * tones(self.frequencies[:, path], pilots, self.paths.times[0])

    def element_errors(self, probes: Complexes, number: int, *, amplitude_only: bool = False) -> Floats:
        """(rows, probes, probes): the covariance that the probes (rows, probes, pilots) measure if each element of the
        receiver's panel with this number has an independent relative error of unit variance.

        The errors are circular, or real with ``amplitude_only``. Random profiles make the two alike, but an aimed beam
        tells them apart.
        """
        receiver, aperture = self.paths.receiver, self.paths.receiver.apertures[number]
        blocks = (probes.conj() * self.carrier(number)[:, None]).reshape(*probes.shape[:2], receiver.blocks, -1)
        weights = (blocks.reshape(-1, len(aperture.code)) @ aperture.code.astype(complex)).reshape(blocks.shape[:3])
        first = receiver.blocks - (0 if self.members is None else len(self.members))
        random, profiles = weights[..., :first], aperture.profiles[:first]
        if first <= _MOST_GRAM_BLOCKS:
            gram = aperture.once(("gram", first), lambda: profiles @ profiles.conj().T)
            covariance = ((random.reshape(-1, first) @ gram).reshape(random.shape) @ random.conj().mT).real / 2
        else:
            covariance = circular_covariance(random @ profiles)
        if self.members is None:
            return covariance
        hops = aperture.incident * steering(aperture.panel, self.paths.directions(self.parameters)[:, number])
        aimed = weights[..., first:] @ self.members @ (self.beams[number] * hops[:, None])
        return covariance + (aimed.real @ aimed.real.mT if amplitude_only else circular_covariance(aimed))
