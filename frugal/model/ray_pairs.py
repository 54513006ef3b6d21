"""The rays to many points as arrays with a row for each point, and a panel's response to all pairs of its rays."""

from dataclasses import fields

import numpy as np

from ..propagation.ray_tracing import DIRECT, Rays
from ..support.arrays import Bools, Complexes, Floats, batches
from .panel.bulk_response import BulkResponse, table_bytes
from .panel.geometry import Panel
from .panel.steering import axis_steering, steering
from .receiver import Aperture

#: A larger table would take longer to build than a budget takes without it.
_MOST_TABLE_BYTES = 64 << 20


def as_rows(rays: Rays, ends: int, *, strongest_first: bool = True) -> Rays:
    """The same rays in arrays (ends, places, ...), with the strongest to each end first or in their own order.

    There is at least one place. Those that an end does not fill hold direct rays of zero gain.
    """
    rays = rays[np.lexsort((-rays.gains * strongest_first, rays.end))]
    ranks = np.arange(len(rays)) - np.searchsorted(rays.end, rays.end)

    def padded(name: str) -> np.ndarray:
        values = getattr(rays, name)
        table = np.full((ends, ranks.max(initial=0) + 1, *values.shape[1:]), DIRECT * (name == "via"), values.dtype)
        table[rays.end, ranks] = values
        return table

    return Rays(*(padded(field.name) for field in fields(Rays)))


def bulk_response_of(aperture: Aperture) -> BulkResponse | None:
    """The aperture's table, which is built on first use. It has none under spherical wavefronts, or if it is huge.

    A planar response depends on the sum of the two directions alone, so one table serves all pairs of rays.
    """
    if len(aperture.arrival) == 3 or table_bytes(aperture.panel, len(aperture.profiles)) > _MOST_TABLE_BYTES:
        return None
    return aperture.once("bulk table", lambda: BulkResponse.of(aperture.panel, aperture.profiles))


def pair_responses(aperture: Aperture, arrivals: Floats, departures: Floats, wanted: Bools) -> Complexes:
    """(rows, outgoing, incoming, blocks): the response to each pair of rays under the aperture's profiles.

    Args:
        arrivals: (incoming, parts), the directions of the rays from the BS.
        departures: (rows, outgoing, parts), those of the rays to the UE.
        wanted: (rows, outgoing, incoming). The other pairs get zero.
    """
    if table := bulk_response_of(aperture):
        return table(departures[:, :, None] + arrivals, wanted, slopes=False)[..., 0, :]
    panel, result = aperture.panel, np.zeros((*wanted.shape, len(aperture.profiles)), np.complex64)
    first_hops, profiles = steering(panel, arrivals).astype(np.complex64), aperture.profiles.astype(np.complex64)
    rows, places = np.nonzero(wanted.any(axis=2))
    for some in batches(len(rows), first_hops.nbytes):
        last_hops = steering(panel, departures[rows[some], places[some]]).astype(np.complex64)
        sums = (last_hops[:, None] * first_hops).reshape(-1, panel.size) @ profiles.T
        result[rows[some], places[some]] = sums.reshape(-1, *result.shape[2:])
    return result * wanted[..., None]


def beam_responses(panel: Panel, arrivals: Floats, departures: Floats, beams: Complexes) -> Complexes:
    """(rows, outgoing, incoming, beams): as ``pair_responses``, but under each row's beams (rows, beams, elements)."""
    rows, outgoing, parts = departures.shape
    result = np.empty((rows, outgoing, len(arrivals), beams.shape[1]), complex)
    if parts == 3:
        first_hops = steering(panel, arrivals)
        for row in range(rows):
            result[row] = np.moveaxis(steering(panel, departures[row]) @ (first_hops * beams[row, :, None]).mT, 0, -1)
        return result
    # A planar steering vector is a product of one along x and one along z.
    first_x, first_z = (axis_steering(panel, axis, arrivals[:, axis]) for axis in (0, 1))
    last_x, last_z = (axis_steering(panel, axis, departures[:, :, None, axis]) for axis in (0, 1))
    for row in range(rows):
        along_x, along_z = (last_x[row] * first_x).reshape(-1, panel.shape[0]), last_z[row] * first_z
        sums = (along_x @ beams[row].reshape(-1, *panel.shape)).reshape(-1, *along_z.shape)
        result[row] = np.moveaxis(np.vecdot(along_z.conj(), sums), 0, -1)
    return result
