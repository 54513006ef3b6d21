"""The BS-UE link of a UE that moves in a room. Its rays have different Doppler shifts, so it fades within the frame.

    link[m] = exp(j 2 pi f m) * sum_k terms[k] * P_k(m)

P_k is the Legendre polynomial of order k over the frame. This takes out the whole band of the link's rays, and needs no
floor plan. Phase noise does not reach the samples' envelope, so that tells how many terms the link has, and how large
they are. A link that does not fade has one term, and is the paper's direct path.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import fdtri

from ...support.arrays import Bools, Complexes, Floats

#: The most orders that are looked at. The upper half of them gives the level of all that is no fading.
_MOST_ORDERS = 128
#: The probability that chance makes one order stand out.
_FALSE_ALARM = 1e-7
#: So many terms are fitted beyond the last that stands out, and each prior is this many times wider than the envelope
#: asks. A fit starts with the oscillator's slow phase inside the link, and needs that room to move it out.
_SPARE_TERMS, _WIDER = 7, 30


@lru_cache(maxsize=8)
def legendre_basis(pilots: int) -> Floats:
    """(orders, pilots): the Legendre polynomials, made orthogonal over the pilots, at a mean square of one."""
    basis, triangle = np.linalg.qr(legvander(np.linspace(-1, 1, pilots), max(min(_MOST_ORDERS, pilots // 4), 2) - 1))
    return np.ascontiguousarray((basis * np.sign(triangle.diagonal())).T) * np.sqrt(pilots)


def _envelope_powers(samples: Complexes) -> tuple[Floats, Bools]:
    """The power (rows, orders) of each order in the envelope of samples (rows, pilots), and which ones stand out.

    The envelope's square is expanded, because it is as narrow in frequency as the link is, even in a deep fade.
    """
    basis = legendre_basis(samples.shape[1])
    terms = np.abs(samples) ** 2 @ basis.T / samples.shape[1]
    powers, half = terms**2 / (4 * terms[:, :1] + 1e-300), len(basis) // 2
    level = np.maximum(powers[:, half:].mean(axis=1, keepdims=True), 1e-24 * powers[:, :1])
    return powers, powers > level * fdtri(1, len(basis) - half, 1 - _FALSE_ALARM)


def link_fades(samples: Complexes) -> Bools:
    """(rows,): whether the envelope of samples (rows, pilots) changes slowly, and by more than chance allows."""
    return np.any(_envelope_powers(samples)[1][:, 1:], axis=1)


def term_variances(samples: Complexes) -> Floats:
    """(terms,): the prior variance of each term of the link in samples (pilots,).

    The envelope shows only the part of a term that is in phase with the link, and that part may happen to vanish. So
    each term's prior follows the largest power that the envelope has in the order before it, or in any later one.
    """
    powers, stand_out = (part[0] for part in _envelope_powers(samples[None]))
    last = np.flatnonzero(stand_out).max(initial=0)
    largest_from = np.maximum.accumulate(powers[::-1])[::-1]
    return _WIDER * np.append(10 * powers[0], largest_from[:-1])[: last + 1 + _SPARE_TERMS if last else 1] + 1e-30
