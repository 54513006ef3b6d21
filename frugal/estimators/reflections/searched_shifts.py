"""The Doppler shifts that a search for a reflected ray tries."""

import math

import numpy as np

from ...model.receiver import Receiver
from ...support.arrays import Floats
from ..search.grid_search import OVERSAMPLING
from .panel_series import Motion

#: Reflections are searched for up to this speed, or further if the direct paths or the link's band ask for that.
_ROOM_SPEED_M_S = 5.5


def reach_in_a_room(receiver: Receiver) -> float:
    """The most by which the frequencies of two rays differ at ``_ROOM_SPEED_M_S``, in cycles a pilot."""
    return 2 * _ROOM_SPEED_M_S / receiver.wavelength * receiver.symbol_s


def shifts_within(receiver: Receiver, reach: float) -> Floats:
    """The Doppler shifts (bins,), in cycles a block, that a search tries up to ``reach`` cycles a pilot either way."""
    count = min(math.ceil(reach * OVERSAMPLING * receiver.pilots) + 1, receiver.blocks)
    return np.arange(-count, count + 1) / (OVERSAMPLING * receiver.blocks)


def at_any_shift(receiver: Receiver) -> Motion:
    """All shifts within ``reach_in_a_room``, for a series whose views do not turn."""
    return Motion(np.ones(receiver.blocks, complex), shifts_within(receiver, reach_in_a_room(receiver)))
