"""A batch of drawn channels: the only place where samples are made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats, Ints, batches
from ..scenario.schema import Scenario
from .paths import tones
from .receiver import Receiver
from .steering import beam


@dataclass(frozen=True, eq=False)
class Trials:
    """Drawn channels.

    Attributes:
        receiver: for the panels that carry a path.
        gains: (trials, paths), sqrt(W).
        frequencies: (paths,), cycles a pilot.
        elements: for each panel (trials, elements), or (1, elements) without multipath: both hops' product.
        noise: (trials, pilots), sqrt(W).
    """

    scenario: Scenario
    receiver: Receiver
    gains: Complexes
    frequencies: Floats
    elements: tuple[Complexes, ...]
    noise: Complexes

    def __len__(self) -> int:
        return len(self.gains)

    def __getitem__(self, rows: slice) -> "Trials":
        elements = tuple(hops if len(hops) == 1 else hops[rows] for hops in self.elements)
        return replace(self, gains=self.gains[rows], elements=elements, noise=self.noise[rows])

    def samples(self) -> Complexes:
        """(trials, pilots), under the scenario's profiles."""
        pairs = zip(self.elements, self.receiver.apertures, strict=True)
        return self._received([hops @ aperture.profiles.T for hops, aperture in pairs], 0)

    def samples_under(self, beams: Sequence[Complexes], order: Ints) -> Complexes:
        """The last ``len(order)`` blocks of samples, under each trial's own beams (trials, beams, elements)."""
        pairs = zip(beams, self.elements, strict=True)
        reflected = [(settings @ hops[..., None])[:, order, 0] for settings, hops in pairs]
        return self._received(reflected, self.receiver.pilots - len(order) * self.receiver.code_length)

    def _received(self, reflected: Sequence[Complexes], start: int) -> Complexes:
        los = self.scenario.channel.los
        carriers = tones(self.frequencies, self.receiver.pilots - start, start)
        samples = self.noise[:, start:] + self.gains[:, :los] @ carriers[:los]
        for path, (values, aperture) in enumerate(zip(reflected, self.receiver.apertures, strict=True), los):
            coded = (values[..., None] * aperture.code).reshape(len(values), -1)
            samples += self.gains[:, path, None] * (coded * carriers[path])
        return samples

    def capacity(self, departures: Floats) -> Floats:
        """(trials,) bit/s/Hz, with each panel aimed at looks (trials or 1, panels, parts)."""
        los = self.scenario.channel.los
        total = self.gains[:, :los].sum(axis=1)
        for number, (hops, aperture) in enumerate(zip(self.elements, self.receiver.apertures, strict=True)):
            panel, arrival = aperture.panel, aperture.arrival[: departures.shape[-1]]
            reflected = [
                (
                    beam(panel, arrival, departures[rows, number])[:, None]
                    @ _rows(hops, rows, len(departures))[..., None]
                )
                for rows in batches(len(departures), 16 * panel.size, 2 << 20)
            ]
            total = total + self.gains[:, los + number] * np.concatenate(reflected)[:, 0, 0]
        return np.log2(1 + np.abs(total) ** 2 / self.scenario.radio.noise_w)


def _rows(hops: Complexes, rows: slice, beams: int) -> Complexes:
    """The hops that go with some rows of beams. A single row on either side serves all trials."""
    return hops if 1 in (len(hops), beams) else hops[rows]
