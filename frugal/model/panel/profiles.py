"""The base phase profiles P_r and the Hadamard codes c_r of the paper's equation (14).

Recordings rely on the same seed giving the same profiles, so the draw must never change.
"""

from collections.abc import Sequence

import numpy as np

from ...scenario.schema import Scenario
from ...support.arrays import Floats


def code(row: int, length: int) -> Floats:
    """The code c_r (length,): a row of the Sylvester Hadamard matrix. Row 0 is constant and belongs to the direct
    path."""
    return np.where(np.bitwise_count(row & np.arange(length)) % 2, -1.0, 1.0)


def draw_phases(seed: int, index: int, shape: Sequence[int], bits: int) -> Floats:
    """The base phases (blocks, nx, nz) of the panel with this index, radians.

    They come from PCG64's raw output, which NumPy keeps the same in every version.
    """
    stream = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(0, index + 1)))
    kept = bits or 53
    return 2 * np.pi / 2**kept * (stream.random_raw(tuple(shape)) >> np.uint64(64 - kept))


def base_phases(scenario: Scenario, index: int) -> Floats:
    """The base phases (blocks, nx, nz), radians, of the panel with this index: the user's own, or else the seed's."""
    if scenario.own_profiles:
        return scenario.own_profiles.phases[index]
    panel = scenario.ris[index]
    return draw_phases(scenario.seed, index, (scenario.coded_blocks(), *panel.elements), panel.phase_bits)


def quantise(phases: Floats, bits: int) -> Floats:
    """Round phases, in radians, to the nearest of the levels ``2 pi n / 2^bits``."""
    step = 2 * np.pi / 2**bits
    return step * np.round(phases / step)
