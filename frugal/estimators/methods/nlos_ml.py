"""``nlos-ml``: ML estimation without a direct path. Source: the paper's Algorithm 3, which solves (28).

The unknowns are the CFO f, each panel's direction u_r and the panels' gains. At each CFO of a grid, every panel takes
its best direction (48). The CFO is the one that then leaves the least residual (49), or equally explains most energy:

    f = argmax over f of   sum over panels r of   max over u of   |y_r(f)^H x_r(u)|^2 / |x_r(u)|^2

y_r(f) is panel r's series after f is taken off and its code applied (41), and x_r(u) is its response towards u.
``search/cfo_search.py::search_cfo`` does this maximisation, and explains why it need not try every CFO.
``paper_steps.py`` then refines CFO and directions together, and goes on to the position.
"""

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats
from ..estimates import Estimates, Settings
from ..method import Method
from ..search.cfo_search import search_cfo
from .paper_steps import estimate_channel, localise


def ml_cfo(receiver: Receiver, samples: Complexes) -> Floats:
    """Algorithm 3's CFO (trials,) in cycles a pilot, on the search's grid, from samples (trials, pilots)."""
    return search_cfo(receiver, samples).best()[:, 0]


def nlos_ml(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths = Paths(receiver, los=False)
    channel = estimate_channel(paths, samples, settings, ml_cfo)
    return localise(paths, samples, channel, settings)


NLOS_ML = Method(
    name="nlos-ml",
    label="NLoS-ML",
    purpose="The paper's full search for a blocked LoS",
    colour="#009E73",
    marker="square",
    direct=False,
    estimate=nlos_ml,
    stand_in=True,
    effort=7,
)
