"""The signal that a fit expects, around which a cause of error states its covariance.

A *probe* is a series p over the pilots. It measures a disturbance d of the samples as the number ``Re(p^H d)``. The
error of a linearised fit is such a number, and so is the level at which a search meets a disturbance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..scenario.schema import Scenario
from ..support.arrays import Complexes, Floats
from .panel.steering import steering
from .signal_model import Paths, tones
from .site import Site

#: Up to this many profiles their Gram matrix is kept. It then spares each probe a sum over all elements.
_MOST_GRAM_BLOCKS = 512


def circular(values: Complexes) -> Floats:
    """(rows, probes, probes): the covariance of the real parts of ``values`` (rows, probes, n), times n independent
    circular numbers of unit power and summed."""
    reals = np.ascontiguousarray(values).view(float)
    return reals @ reals.mT / 2


@dataclass(frozen=True, eq=False)
class LinearisationPoint:
    """The UE at several points, or at one with several draws of the paths' phases.

    Attributes:
        site: with the UE at each row's point.
        paths: the fit's model, with a position.
        parameters: (rows, unknowns), where the fit settles without noise.
        columns: as ``Paths.columns`` gives them, with their carriers.
        frequencies: (rows, paths), the true ones in cycles a pilot.
        ideal_gains: (rows, paths), sqrt(W), over all rays and with nothing disturbed.
        gains: (rows, paths), what stays coherent of those.
        beams: where the last blocks are aimed, each panel's settings (rows, beams, elements).
        members: (those blocks, beams), 1 where a block takes a beam.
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

    @property
    def scenario(self) -> Scenario:
        return self.site.scenario

    @property
    def points(self) -> Floats:
        return self.parameters[:, -3:]

    @property
    def shapes(self) -> Complexes:
        """(rows, paths, pilots): each path's waveform at unit gain."""
        return self.columns[:, : self.paths.count]

    @cached_property
    def signal(self) -> Complexes:
        """(rows, pilots)."""
        return (self.gains[:, None] @ self.shapes)[:, 0]

    @cached_property
    def slopes(self) -> Complexes:
        """(rows, derivative columns, pilots): the signal's derivatives by each path's frequency, then by the looks."""
        return self.columns[:, self.paths.count :] * self.gains[:, self.paths.owners, None]

    def carrier(self, number: int) -> Complexes:
        """(rows, pilots): the true tone of a panel's path, times its ideal gain."""
        path, pilots = self.paths.los + number, self.paths.receiver.pilots
        return self.ideal_gains[:, path, None] * tones(self.frequencies[:, path], pilots, self.paths.times[0])

    def element_errors(self, probes: Complexes, number: int, *, amplitude_only: bool = False) -> Floats:
        """(rows, probes, probes), for an independent relative error of unit variance on each of a panel's elements.

        Random profiles make an error in amplitude look like any other, but a beam tells them apart.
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
            covariance = circular(random @ profiles)
        if self.members is None:
            return covariance
        hops = aperture.incident * steering(aperture.panel, self.paths.directions(self.parameters)[:, number])
        aimed = weights[..., first:] @ self.members @ (self.beams[number] * hops[:, None])
        return covariance + (aimed.real @ aimed.real.mT if amplitude_only else circular(aimed))
