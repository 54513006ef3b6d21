"""The highest of many spectra, each of the samples times one direction's waveform.

SciPy's FFT reaches about a fifth of the arithmetic rate of a matrix product. So for short frames the steps of a radix-4
FFT are written as products, which serve many directions at once. Of N bins, the pilots m = r (mod R) give

    Y[r, n] = sum over those m of atom[m] y[m] exp(-2j pi m n / N),    Y[r, n + s N / R] = Y[r, n] exp(-2j pi r s / R)

The first product makes Y for n < N / R, with the samples in its matrix. Each further one adds up four remainders r
and so quarters R, until one spectrum is left.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.fft

from ...support.arrays import Complexes, Floats, Ints, batches

#: The spectra of a tile of directions take this much, and so stay in the processor's cache. Smaller tiles mean more
#: NumPy calls, and each is a chance for two threads to meet at the interpreter's lock.
_FFT_BYTES, _PRODUCT_BYTES = 768 << 10, 1 << 20
#: The products beat the FFT up to so many bins, if the first one sums over this range of pilots.
_MOST_BINS, _FEWEST_TERMS, _MOST_TERMS = 768, 4, 16


def highest_energies(atoms: Complexes, code: Floats, samples: Complexes, size: int) -> Iterator[Floats]:
    """Yield, for each row of samples (rows, pilots), the most energy (size,) that any atom explains in each FFT bin.

    The atoms (n, blocks) are spread over the pilots by the code (L,), and the FFT has ``size`` bins.
    """
    pilots, steps = samples.shape[1], 0
    while not (pilots % 4 ** (steps + 1) or size % 4 ** (steps + 1)) and pilots >= _FEWEST_TERMS * 4 ** (steps + 1):
        steps += 1
    if steps and size <= _MOST_BINS and pilots <= _MOST_TERMS * 4**steps:
        return _by_products(atoms, code, samples, size, steps)
    return _by_fft(atoms, code, samples, size)


def _by_fft(atoms: Complexes, code: Floats, samples: Complexes, size: int) -> Iterator[Floats]:
    padding = (0, 0), (0, size - samples.shape[1])
    coded = np.pad((atoms[:, :, None] * code.astype(np.float32)).reshape(len(atoms), -1), padding)
    tiles = list(batches(len(atoms), 8 * size, _FFT_BYTES))
    for row in np.pad(samples.astype(np.complex64), padding):
        spectra = (scipy.fft.fft(coded[tile] * row, overwrite_x=True) for tile in tiles)
        yield np.max([np.abs(spectrum).max(axis=0) for spectrum in spectra], axis=0) ** 2


def _real(matrices: Complexes) -> Floats:
    """Write complex matrices (..., a, b) as real ones (..., 2 a, 2 b).

    These take vectors with real and imaginary parts interleaved, and give all real parts before all imaginary ones.
    """
    conjugate = np.conjugate(matrices, dtype=np.complex64, order="C")
    return np.concatenate([conjugate, 1j * conjugate], axis=-2).view(np.float32)


def _aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, which makes the products about a sixth faster."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:size].reshape(shape)


def _remainders(steps: int) -> Ints:
    """The remainders modulo ``4 ** steps``, ordered so that each four that the next step adds up are neighbours."""
    return np.arange(4**steps).reshape([4] * steps).T.ravel()


def _by_products(atoms: Complexes, code: Floats, samples: Complexes, size: int, steps: int) -> Iterator[Floats]:
    pilots, count = samples.shape[1], math.ceil(len(atoms) * 8 * size / _PRODUCT_BYTES)
    width = 16 * math.ceil(len(atoms) / count / 16)
    members = (_remainders(steps)[:, None] + np.arange(0, pilots, 4**steps)).reshape(4, 4 ** (steps - 1), -1)
    blocks, places = np.divmod(members, len(code))
    turns = np.exp(-2j * np.pi * np.arange(size // 4**steps)[:, None] * members[:, :, None] / size)
    turns = (turns * code[places][:, :, None]).astype(np.complex64)
    merges = [
        _real(np.exp(-2j * np.pi * np.arange(4)[:, None] * _remainders(step).reshape(-1, 1, 4) / 4**step))
        for step in range(steps, 0, -1)
    ]
    # Where four pilots in a row share their block, one copy of the atoms serves all four.
    blocks = blocks[: 1 if len(code) % 4 == 0 else 4]
    padded = np.pad(atoms, ((0, -len(atoms) % width), (0, 0))).view(np.float32)
    tiles = _aligned(len(padded) // width, *blocks.shape, 2, width)
    padded.reshape(len(tiles), width, -1, 2).transpose(0, 2, 3, 1).take(blocks, axis=1, out=tiles, mode="clip")
    values, spare, tops = *_aligned(2, 2 * size, width), _aligned(size, width)
    start, products = values.reshape(4, -1, 2 * size // 4**steps, width), []
    for merge in merges:
        products.append((merge, values.reshape(len(merge), 8, -1), spare.reshape(len(merge), 8, -1)))
        values, spare = spare, values
    real, imaginary = values.reshape(2, size, width)
    for row in samples.astype(np.complex64):
        first, tops[:] = _real(turns * row[members][:, :, None]), 0
        for tile in tiles.reshape(*tiles.shape[:3], -1, width):
            np.matmul(first, tile, out=start)
            for merge, before, after in products:
                np.matmul(merge, before, out=after)
            np.square(values, out=values)
            np.maximum(tops, np.add(real, imaginary, out=real), out=tops)
        yield tops.max(axis=1)
