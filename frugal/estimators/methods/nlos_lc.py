"""``nlos-lc``: low-complexity estimation without a direct path. Source: the paper's Algorithm 4, which solves (28).

The unknowns are the CFO f, each panel's direction and the panels' gains. For the CFO, the panels' series are taken to
be arbitrary (50), so no direction is searched. The estimate is the CFO that puts most energy within the panels' codes:

    f = argmax |C^H D(f)^H Y|^2       (58)

Y has one block of L samples in each column (15), D(f) is the CFO's rotation within a block, and C has the panels' codes
as columns (51). ``search/cfo_search.py::low_complexity_cost`` computes this cost. ``paper_steps.py`` does the rest.
"""

import numpy as np

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats
from ..estimates import Estimates, Settings
from ..method import Method
from ..search.cfo_search import low_complexity_cost
from ..search.grid_search import frequency_grid, search_directions
from .nlos_ml import NLOS_ML
from .paper_steps import estimate_channel, localise


def low_complexity_cfo(receiver: Receiver, samples: Complexes) -> Floats:
    """Algorithm 4's CFO (trials,) in cycles a pilot, on the search's grid, from samples (trials, pilots).

    Where a shift by a multiple of 1/L maps the codes onto each other, the cost has exact aliases. The paper does not
    treat that case, and here the ML cost picks among them.
    """
    costs, grid = low_complexity_cost(receiver, samples), frequency_grid(receiver.pilots)
    aliases = (costs.argmax(axis=1)[:, None] + np.arange(0, len(grid), len(grid) // receiver.code_length)) % len(grid)
    heights = np.take_along_axis(costs, aliases, axis=1)
    tied = heights >= heights[:, :1] * (1 - 1e-9)
    scores = np.where(tied, 0, -np.inf)
    rows, columns = np.nonzero(tied & (tied.sum(axis=1, keepdims=True) > 1))
    if len(rows):
        scores[rows, columns] = search_directions(receiver, samples[rows], grid[aliases[rows, columns]])[1]
    return grid[aliases[np.arange(len(samples)), scores.argmax(axis=1)]]


def nlos_lc(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths = Paths(receiver, los=False)
    channel = estimate_channel(paths, samples, settings, low_complexity_cfo)
    return localise(paths, samples, channel, settings)


NLOS_LC = Method(
    name="nlos-lc",
    label="NLoS-LC",
    purpose="A fast search, which needs more power",
    colour="#E69F00",
    marker="diamond",
    direct=False,
    estimate=nlos_lc,
    cfo_cost="lc",
    at_lower_power=NLOS_ML,
)
