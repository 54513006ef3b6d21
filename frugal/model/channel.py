"""The true channel of a batch of trials: the only place where samples are made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats, Ints, batches
from ..scenario.schema import Scenario
from .geometry import live_panels
from .motion import doppler_matrix, path_ends
from .paths import tones
from .receiver import Receiver, receiver_of
from .steering import beam, phasors, steering

_PHASE, _MULTIPATH_IN, _MULTIPATH_OUT, _NOISE = range(1, 5)


def path_amplitudes(scenario: Scenario, receiver: Receiver, points: Floats) -> Floats:
    """(points, paths): each path's free-space amplitude at the UE in sqrt(W), the direct one first if present."""
    spread = scenario.radio.wavelength / (4 * np.pi)
    ends = path_ends(receiver, scenario.channel.los)
    before = [10 ** (-scenario.channel.los_loss_db / 20)] * scenario.channel.los
    before += [spread / math.dist(receiver.bs, panel.centre) for panel in receiver.panels]
    last_hops = np.maximum(np.linalg.norm(ends - points[:, None], axis=-1), 1e-12)
    return math.sqrt(scenario.radio.power_w) * np.array(before) * spread / last_hops


def _gaussian(stream: np.random.Generator, rows: int, columns: int) -> Complexes:
    return stream.standard_normal((rows, 2 * columns)).view(complex) / math.sqrt(2)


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


def draw_trials(scenario: Scenario, chunk: int, count: int) -> Trials:
    """Draw path phases, multipath and noise.

    Each path and each kind of draw has its own stream, so adding a panel leaves the others' draws as they were, and
    all methods meet the same trials. Noise and multipath also depend on the settings that a sweep varies: with the same
    noise at every point, the chance error of one point would shift a whole curve and look like a bias.
    """
    receiver = receiver_of(scenario).only(live_panels(scenario))
    radio, los = scenario.radio, scenario.channel.los
    kappa_direct, kappa_in, kappa_out = scenario.channel.kappas
    position = np.array(scenario.ue.position_m)
    swept = [radio.power_dbm, radio.cfo_hz, scenario.channel.los_loss_db, *scenario.channel.kappas]
    point = np.array([*swept, *scenario.ue.velocity_m_s], "<f8").view("<u4").tolist()

    def stream(kind: int, path: int) -> np.random.Generator:
        key = (kind, path, chunk, *(point if kind != _PHASE else ()))
        return np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=key))

    def rician(direct: Complexes, kappa: float, kind: int, path: int) -> Complexes:
        if math.isinf(kappa):
            return direct
        return (math.sqrt(kappa) * direct + _gaussian(stream(kind, path), count, direct.shape[1])) / math.sqrt(
            kappa + 1
        )

    paths = [0] * los + [panel.index + 1 for panel in receiver.panels]
    phases = np.array([stream(_PHASE, path).random(count) for path in paths]).reshape(-1, count).T
    gains = path_amplitudes(scenario, receiver, position[None]) * phasors(2 * np.pi * phases)
    gains[:, :los] *= rician(np.ones((1, 1)), kappa_direct, _MULTIPATH_OUT, 0)
    elements = []
    for aperture in receiver.apertures:
        panel = aperture.panel
        outgoing = steering(panel, panel.look(position[None])[:, : receiver.parts])
        incoming = rician(aperture.incident[None], kappa_in, _MULTIPATH_IN, panel.index + 1)
        elements.append(incoming * rician(outgoing, kappa_out, _MULTIPATH_OUT, panel.index + 1))
    shifts = doppler_matrix(path_ends(receiver, los), position, radio.wavelength) @ scenario.ue.velocity_m_s
    noise = math.sqrt(radio.noise_w) * _gaussian(stream(_NOISE, 0), count, receiver.pilots)
    return Trials(scenario, receiver, gains, (radio.cfo_hz + shifts) * radio.symbol_s, tuple(elements), noise)
