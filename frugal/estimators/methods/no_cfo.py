"""``no-cfo``: the baseline that ignores the CFO. Source: the paper's "Comparison with Existing Methods".

It is Algorithm 2 with the CFO fixed at zero in place of (39), so the unknowns are each panel's direction (48) and the
gains. The direct path's code is orthogonal to the panels', so the same fit serves with and without a direct path.
"""

from dataclasses import replace

import numpy as np

from ...model.receiver import Receiver
from ...support.arrays import Complexes
from ..estimates import Estimates, Settings
from ..method import Method
from .los import los


def no_cfo(receiver: Receiver, samples: Complexes, settings: Settings) -> Estimates:
    found = los(receiver, samples, replace(settings, cfo_hz=0.0))
    found.cfo_hz[:] = np.nan
    return found


NO_CFO = Method(
    name="no-cfo",
    label="No CFO",
    purpose="A baseline that ignores the CFO",
    colour="#999933",
    marker="triangle-left",
    estimate=no_cfo,
    ignores_cfo=True,
)
