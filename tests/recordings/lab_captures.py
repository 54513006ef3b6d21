"""Captures as a lab makes them: under its own profiles, and from a receiver that runs freely."""

import numpy as np

import frugal

from ..scenes import TILTED, direct_samples

LAB = TILTED.replace(cfo_hz=-21000)


def own_phases(scene, coded=True, seed=7):
    """Random phases that are not the seed's."""
    stream, count = np.random.default_rng(seed), scene.radio.pilots // (scene.code_length if coded else 1)
    return [stream.uniform(0, 2 * np.pi, (count, *panel.elements)) for panel in scene.ris]


def per_pilot(scene, phases):
    """Base phases with the Hadamard code applied, and uncoded ones as they are."""
    from scipy.linalg import hadamard

    if len(phases[0]) == scene.radio.pilots:
        return phases
    flips = np.pi * (hadamard(scene.code_length)[1:, :, None, None] < 0)
    return [(part[:, None] + flip).reshape(-1, *part.shape[1:]) for part, flip in zip(phases, flips, strict=False)]


def free_running(scene, rate, start, frames, *, phases=None, leak=3000, noise=1.0, transient=0.0, ppm=0, seed=0):
    """Samples at ``rate`` a pilot, in which the repeating sequence begins at the time ``start``, in samples.

    For the first ``transient`` of each pilot the panels reflect something else. A panel's path has an amplitude of the
    root of its elements, and the noise after a pilot's samples are averaged has ``noise`` in each part.
    """
    stream, phases = np.random.default_rng(seed), per_pilot(scene, phases or frugal.profiles(scene))
    gains = np.exp(2j * np.pi * stream.random(len(phases)))
    pilots = direct_samples(scene.replace(cfo_hz=0), phases, gains)
    count = int(np.ceil(start + (frames + 0.3) * len(pilots) * rate))
    times = (np.arange(count) - start) / rate / (1 + ppm * 1e-6) + 1e-9
    held = pilots[np.floor(times).astype(int) % len(pilots)]
    switching = 30 * stream.standard_normal(2 * count).view(complex)
    y = (leak + np.where(times % 1 < transient, switching, held)) * np.exp(
        2j * np.pi * scene.radio.cfo_hz * scene.radio.symbol_s * times
    )
    return y + noise * np.sqrt(rate) * stream.standard_normal(2 * count).view(complex)
