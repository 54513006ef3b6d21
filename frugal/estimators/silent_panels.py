"""Running a method without being told which panels see the UE, as on a recording or anywhere on the floor.

A joint method weighs each panel by what it receives. The paper's methods cross the rays of all panels, and one ray of
noise would spoil that.
"""

from dataclasses import replace

import numpy as np

from ..model.receiver import Receiver
from ..support.arrays import Bools, Complexes
from .estimates import Estimates, Settings
from .method import Method


def without_silent_panels(method: Method, receiver: Receiver, frames: Complexes, settings: Settings) -> Estimates:
    """The method's estimates from frames (rows, pilots). A frame that fails is tried again with its detected panels."""
    found, indices = method.run(receiver, frames, settings), np.array([panel.index for panel in receiver.panels])
    if method.joint or len(indices) <= 2:
        return found
    # Methods that share their searches also share these arrays, so the changes go into a copy.
    found = found[np.arange(len(frames))]
    for row in np.flatnonzero(~found.reliable):
        frame, known_cfo = frames[row : row + 1], Settings(cfo_hz=float(found.frequencies_hz[row, 1]))
        detected = np.array([method.run(receiver.only([n]), frame, known_cfo).detected[0, 0] for n in indices])
        if 2 <= detected.sum() < len(indices):
            again = method.run(receiver.only(indices[detected].tolist()), frame, settings)
            found[np.array([row])] = _among_all_panels(again, detected)
        found.detected[row] = detected
    return found


def _among_all_panels(found: Estimates, used: Bools) -> Estimates:
    """One row of estimates from the ``used`` (panels,) panels, with blanks for the others."""
    whole = Estimates.blank(1, len(used), found.directions.shape[2])
    whole.directions[:, used], whole.direction_std[:, used] = found.directions, found.direction_std
    whole.frequencies_hz[:, np.append(True, used)] = found.frequencies_hz
    by_panel = ("directions", "direction_std", "detected", "frequencies_hz")
    return replace(found, **{name: getattr(whole, name) for name in by_panel})
