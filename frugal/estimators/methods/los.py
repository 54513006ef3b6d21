"""``los``: estimation with a dominant direct path. Source: the paper's Algorithm 2, which solves (27).

The unknowns are the CFO f, each panel's direction u_r and the gains. With the panels' paths taken as noise, the CFO is
the peak of the periodogram, and the panels are then searched one by one:

    f   = argmax |b(f)^H y|^2                        (39)
    u_r = argmax |y_r^H x_r(u)|^2 / |x_r(u)|^2       (48)

Here y is the samples and b(f) a tone (10). y_r is panel r's series after the CFO is taken off and its code applied
(41), and x_r(u) is its response towards u. ``paper_steps.py`` goes on to the position.
"""

from ...model.receiver import Receiver
from ...model.signal_model import Paths
from ...support.arrays import Complexes, Floats
from ..estimates import Estimates, Settings
from ..method import Method
from ..search.grid_search import fit_tone
from .paper_steps import estimate_channel, localise


def tone_cfo(receiver: Receiver, samples: Complexes) -> Floats:
    """Algorithm 2's CFO (trials,) in cycles a pilot: the frequency of the strongest tone in samples
    (trials, pilots).
    """
    return fit_tone(receiver, samples).parameters[:, 0]


def los(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    paths = Paths(receiver, los=True)
    channel = estimate_channel(paths, samples, settings, tone_cfo)
    return localise(paths, samples, channel, settings)


LOS = Method(
    name="los",
    label="LoS",
    purpose="The paper's method for a clear direct path",
    colour="#0072B2",
    marker="circle",
    direct=True,
    estimate=los,
    stand_in=True,
)
