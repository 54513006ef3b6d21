"""A panel's exact response for the bound and the budgets at one point, which all ask for the same direction."""

import functools

import numpy as np

from ..support.arrays import Complexes
from .panel.response import Response
from .receiver import Aperture


def remembered_response(aperture: Aperture) -> Response:
    """The same as ``aperture.exact``, but the sums for the last two requests are kept."""

    def build() -> Response:
        exact, parts = aperture.exact, len(aperture.arrival)

        @functools.lru_cache(maxsize=2)
        def sums(directions: bytes) -> Complexes:
            return exact(np.frombuffer(directions).reshape(-1, parts), np.zeros(1, int))

        return lambda directions, _: sums(directions.tobytes()).copy()

    return aperture.once("remembered", build)
