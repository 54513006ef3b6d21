"""A batch of simulated channels, and the samples that they give. This is the only place where samples are made.

The channel is kept element by element, so that the same trial can be sampled under random profiles or aimed beams.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..support.arrays import Complexes, Floats, Ints, batches
from .panel.geometry import Panel
from .panel.steering import beam, beam_sums, steering
from .receiver import Receiver
from .signal_model import tones
from .site import Site

#: A function that distorts samples (trials, some pilots). It is also given the trials' numbers (trials,) in their
#: chunk, and the slice of the pilots that the samples cover.
Distortion = Callable[[Complexes, Ints, slice], Complexes]


class ShiftedRay(NamedTuple):
    """A reflected ray of a path's last hop, which a moving UE receives with a Doppler shift of its own.

    Attributes:
        frequencies: (trials or 1,), cycles per pilot.
        weights: (trials,), its complex share of the hop.
        directions: (trials or 1, parts), in which it leaves the panel. A ray of the BS-UE link has none.
    """

    path: int
    frequencies: Floats
    weights: Complexes
    directions: Floats | None = None

    def of(self, rows: slice) -> "ShiftedRay":
        """The ray in some of the trials."""
        return self._replace(
            frequencies=_of_trials(self.frequencies, rows),
            weights=self.weights[rows],
            directions=None if self.directions is None else _of_trials(self.directions, rows),
        )


def _of_trials(values: np.ndarray, rows: slice) -> np.ndarray:
    """The rows of some trials, from values (trials or 1, ...). A single row serves all trials."""
    return values if len(values) == 1 else values[rows]


@dataclass(frozen=True, eq=False)
class DrawnChannels:
    """The channels of a batch of trials. A slice gives those of some of the trials.

    Attributes:
        site: with one point for all trials, or with one for each.
        receiver: for the panels that carry a path.
        gains: (trials, paths), sqrt(W): ``sqrt(P) alpha_r`` of the paper's equation (11).
        direct: (trials or 1, 1), the factor that fading puts on the BS-UE link's gain.
        frequencies: (trials or 1, paths), cycles per pilot.
        incoming: for each panel, its first hop alone, shaped as ``elements``. It is empty unless the UE moves.
        elements: for each panel (trials or 1, elements), the product of both hops at each element. Without impairments
            that is ``a(phi_r) * a(theta_r)``.
        stuck: (trials, panels), the sum over each panel's failed elements, which it reflects whatever its profile.
        noise: (trials, pilots), sqrt(W).
        numbers: (trials,), each trial's number in its chunk.
        shifted_rays: the reflected rays whose frequency differs from their path's.
        distortions: what the receiver does to the sum of the paths, in order, before the noise is added.
        coefficients: what a panel's elements truly reflect under their settings, unless they follow these exactly.
    """

    site: Site
    receiver: Receiver
    gains: Complexes
    direct: Complexes
    frequencies: Floats
    incoming: tuple[Complexes, ...]
    elements: tuple[Complexes, ...]
    stuck: Complexes
    noise: Complexes
    numbers: Ints
    shifted_rays: tuple[ShiftedRay, ...] = ()
    distortions: tuple[Distortion, ...] = ()
    coefficients: Callable[[Panel, Complexes], Complexes] | None = None

    def __len__(self) -> int:
        return len(self.gains)

    def __getitem__(self, rows: slice) -> "DrawnChannels":
        parts = {name: getattr(self, name)[rows] for name in ("gains", "stuck", "noise", "numbers")}
        parts |= {
            name: tuple(_of_trials(hops, rows) for hops in getattr(self, name)) for name in ("incoming", "elements")
        }
        return replace(
            self,
            site=self.site.at(_of_trials(self.site.points, rows)),
            frequencies=_of_trials(self.frequencies, rows),
            direct=_of_trials(self.direct, rows),
            shifted_rays=tuple(ray.of(rows) for ray in self.shifted_rays if ray.weights[rows].any()),
            **parts,
        )

    @property
    def faded_gains(self) -> Complexes:
        """(trials, paths), sqrt(W): the gains, with the fading of the BS-UE link."""
        gains = self.gains.copy()
        gains[:, : self.site.scenario.channel.los] *= self.direct
        return gains

    def distorted(self, distortion: Distortion) -> "DrawnChannels":
        """The same trials with one more distortion, which acts after the others."""
        return replace(self, distortions=(*self.distortions, distortion))

    def samples(self) -> Complexes:
        """(trials, pilots), sqrt(W): the received samples y under the scenario's profiles."""
        return self._received([a.profiles for a in self.receiver.apertures], lambda own, hops: hops @ own.T, 0)

    def samples_under(self, beams: Sequence[Complexes], order: Ints) -> Complexes:
        """The last blocks of samples if each panel uses each trial's own beams (trials, beams, elements).

        ``order`` (blocks,) says which beam each of those blocks uses.
        """
        start = self.receiver.pilots - len(order) * self.receiver.code_length
        return self._received(beams, lambda own, hops: (own @ hops[..., None])[:, order, 0], start)

    def _received(
        self, settings: Sequence[Complexes], reflect: Callable[[Complexes, Complexes], Complexes], start: int
    ) -> Complexes:
        """(trials, pilots - start): the samples from the pilot ``start`` on.

        ``reflect`` takes a panel's ``settings`` and its hops (trials or 1, elements), and sums the hops under each
        block's setting.
        """
        los, apertures = self.site.scenario.channel.los, self.receiver.apertures
        carriers = tones(self.frequencies, self.receiver.pilots - start, start)

        @functools.cache
        def reflected(number: int, sign: int) -> Complexes:
            assert self.coefficients
            return self.coefficients(apertures[number].panel, sign * settings[number])

        def coded(number: int, hops: Complexes) -> Complexes:
            if self.coefficients:
                plus, minus = (reflect(reflected(number, sign), hops)[..., None] for sign in (1, -1))
                values = np.where(apertures[number].code > 0, plus, minus)
            else:
                values = reflect(settings[number], hops)[..., None] * apertures[number].code
            return values.reshape(len(values), -1)

        samples = np.sum(self.faded_gains[:, :los, None] * carriers[:, :los], axis=1)
        for number, hops in enumerate(self.elements):
            path = los + number
            samples += self.gains[:, path, None] * (
                (coded(number, hops) + self.stuck[:, number, None]) * carriers[:, path]
            )
        for ray in self.shifted_rays:
            # The sum above holds this ray at its path's frequency, so only the difference is added.
            drift = tones(ray.frequencies, samples.shape[1], start) - carriers[:, ray.path]
            if ray.directions is not None:
                number = ray.path - los
                working = self.elements[number] != 0
                drift = drift * coded(
                    number, working * self.incoming[number] * steering(apertures[number].panel, ray.directions)
                )
            samples += (self.gains[:, ray.path] * ray.weights)[:, None] * drift
        for distort in self.distortions:
            samples = distort(samples, self.numbers, slice(start, start + samples.shape[1]))
        return samples + self.noise[:, start:]

    def capacity(self, departures: Floats) -> Floats:
        """(trials,), bit/s/Hz: ``log2(1 + SNR)`` with the panels aimed in the directions (trials or 1, panels,
        parts)."""
        los = self.site.scenario.channel.los
        total = self.faded_gains[:, :los].sum(axis=1)
        for number, (hops, aperture) in enumerate(zip(self.elements, self.receiver.apertures, strict=True)):
            panel, arrival = aperture.panel, aperture.arrival[: departures.shape[-1]]
            reflected = [
                self._beam_sums(panel, arrival, departures[rows, number], _rows(hops, rows, len(departures)))
                for rows in batches(len(departures), 16 * panel.size, 2 << 20)
            ]
            total = total + self.gains[:, los + number] * (np.concatenate(reflected) + self.stuck[:, number])
        return np.log2(1 + np.abs(total) ** 2 / self.site.scenario.radio.noise_w)

    def _beam_sums(self, panel: Panel, arrival: Floats, departures: Floats, hops: Complexes) -> Complexes:
        """``beam_sums``, with what the elements truly reflect."""
        if self.coefficients is None:
            return beam_sums(panel, arrival, departures, hops)
        return np.sum(self.coefficients(panel, beam(panel, arrival, departures)) * hops, axis=1)


def mean_power(gains: Complexes, receiver: Receiver) -> Floats:
    """(rows,), W: the mean received power under random profiles, for paths with these gains (rows, paths), sqrt(W)."""
    direct = gains.shape[1] - len(receiver.apertures)
    return np.abs(gains) ** 2 @ [*[1] * direct, *(panel.size for panel in receiver.panels)]


def _rows(hops: Complexes, rows: slice, beams: int) -> Complexes:
    """The hops that go with some rows of beams. A single row on either side serves all trials."""
    return hops if 1 in (len(hops), beams) else hops[rows]
