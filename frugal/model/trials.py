"""A batch of drawn channels: the only place where samples are made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats, Ints, batches
from ..scenario.schema import Scenario
from .paths import tones
from .receiver import Receiver
from .steering import beam

#: Changes samples (trials, some pilots). It is told the trials' numbers (trials,) in the chunk, and which pilots.
Distortion = Callable[[Complexes, Ints, slice], Complexes]


@dataclass(frozen=True, eq=False)
class Trials:
    """Drawn channels.

    Attributes:
        receiver: for the panels that carry a path.
        gains: (trials, paths), sqrt(W).
        frequencies: (paths,), cycles a pilot.
        elements: for each panel (trials, elements), or (1, elements) if all trials share them: both hops' product.
        stuck: (trials, panels), what each panel reflects whatever its profile, as a sum over elements.
        noise: (trials, pilots), sqrt(W).
        numbers: (trials,), in the chunk.
        distortions: what the receiver does to the sum of the paths, in order, before the noise is added.
    """

    scenario: Scenario
    receiver: Receiver
    gains: Complexes
    frequencies: Floats
    elements: tuple[Complexes, ...]
    stuck: Complexes
    noise: Complexes
    numbers: Ints
    distortions: tuple[Distortion, ...] = ()

    def __len__(self) -> int:
        return len(self.gains)

    def __getitem__(self, rows: slice) -> "Trials":
        elements = tuple(hops if len(hops) == 1 else hops[rows] for hops in self.elements)
        parts = {name: getattr(self, name)[rows] for name in ("gains", "stuck", "noise", "numbers")}
        return replace(self, elements=elements, **parts)

    def distorted(self, distortion: Distortion) -> "Trials":
        return replace(self, distortions=(*self.distortions, distortion))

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
        samples = self.gains[:, :los] @ carriers[:los]
        for path, (values, aperture) in enumerate(zip(reflected, self.receiver.apertures, strict=True), los):
            coded = (values[..., None] * aperture.code).reshape(len(values), -1) + self.stuck[:, path - los, None]
            samples += self.gains[:, path, None] * (coded * carriers[path])
        for distort in self.distortions:
            samples = distort(samples, self.numbers, slice(start, start + samples.shape[1]))
        return samples + self.noise[:, start:]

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
            total = total + self.gains[:, los + number] * (np.concatenate(reflected)[:, 0, 0] + self.stuck[:, number])
        return np.log2(1 + np.abs(total) ** 2 / self.scenario.radio.noise_w)


def mean_power(gains: Complexes, receiver: Receiver) -> Floats:
    """(rows,), W: what paths with these gains (rows, paths) bring under random profiles."""
    direct = gains.shape[1] - len(receiver.apertures)
    return np.abs(gains) ** 2 @ [*[1] * direct, *(panel.size for panel in receiver.panels)]


def _rows(hops: Complexes, rows: slice, beams: int) -> Complexes:
    """The hops that go with some rows of beams. A single row on either side serves all trials."""
    return hops if 1 in (len(hops), beams) else hops[rows]
