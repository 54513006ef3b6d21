"""A panel's dictionary: its normalised response towards every direction of the search grid, in single precision.

An *atom* is ``conj(x(u)) / |x(u)|`` for the response x(u) towards one direction u. The squared size of its product with
a series is the energy that u explains, which is the cost (48). Under spherical wavefronts the grid has several
*shells*, one for each inverse range.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.panel.geometry import Panel
from ...model.panel.response import separable_transform
from ...model.panel.steering import axis_steering, bend_of
from ...model.receiver import Aperture
from ...support.arrays import Bools, Complexes, Floats, Ints, batches

_COARSEST_STEP = 1 / 16
#: Tiles are large, because each NumPy call is a chance for two threads to meet at the interpreter's lock.
TILE_BYTES = 6 << 20


def grid_steps(panel: Panel) -> Floats:
    """The grid's spacing (2,) in each direction cosine: half the panel's resolution, or less for a small panel."""
    return np.minimum(panel.cell[:2] / 2, _COARSEST_STEP)


@dataclass(frozen=True, eq=False)
class Dictionary:
    """The atoms of one panel, and where they lie on the grid.

    Attributes:
        atoms: (count + 1, blocks). The last is zero, and stands for every cell outside the visible directions.
        cells: (count + 1, 3), each atom's shell and its indices along x and z.
        index: (shells, gx + 2, gz + 2), each cell's atom. A border of invisible cells surrounds the grid.
        origin, steps: (3,), the direction of cell zero and the spacing, in the order ux, uz, 1/r.
        coarse: the number of leading atoms that form the coarse grid, which is one colour of a checkerboard.
        lobe: (2,), the main lobe's half width in cells.
        parts: the length of a direction.
    """

    atoms: Complexes
    cells: Ints
    index: Ints
    origin: Floats
    steps: Floats
    coarse: int
    lobe: Ints
    parts: int

    def spectrum(self, series: Complexes) -> Floats:
        """(rows, count + 1): the energy that each atom explains of each series (rows, blocks)."""
        amplitudes = np.empty((len(series), len(self.atoms)), series.real.dtype)
        for tile in batches(len(self.atoms), 8 * len(series), TILE_BYTES):
            np.abs(series @ self.atoms[tile].T, out=amplitudes[:, tile])
        return np.square(amplitudes, out=amplitudes)

    def best(self, series: Complexes, *, coarse: bool = False) -> tuple[Ints, Floats]:
        """The atom (rows,) that explains most of each series (rows, blocks), and that energy (rows,).

        With ``coarse`` it searches the coarse grid alone.
        """
        atoms, heights = np.zeros(len(series), int), np.zeros(len(series), np.float32)
        for rows in batches(len(series), 1, 256):
            some, each = series[rows], np.arange(rows.stop - rows.start)
            for tile in batches(self.coarse if coarse else len(self.atoms) - 1, 8 * len(some), TILE_BYTES):
                amplitudes = np.abs(some @ self.atoms[tile].T)
                top = amplitudes.argmax(axis=1)
                height = amplitudes[each, top]
                atoms[rows] = np.where(height > heights[rows], top + tile.start, atoms[rows])
                heights[rows] = np.maximum(heights[rows], height)
        return atoms, heights**2

    def peaks(self, spectrum: Floats, count: int) -> Ints:
        """The highest atoms (rows, count) of a spectrum (rows, atoms) that lie in different main lobes."""
        spectrum, rows = spectrum.copy(), np.arange(len(spectrum))[:, None, None]
        along_x, along_z = (np.arange(-reach, reach + 1) for reach in self.lobe)
        (_, gx, gz), found = self.index.shape, np.empty((len(spectrum), count), np.intp)
        for rank in range(count):
            found[:, rank] = spectrum[:, :-1].argmax(axis=1)
            cells = self.cells[found[:, rank]]
            x = np.minimum(np.maximum(cells[:, 1:2] + along_x, 0), gx - 1)
            z = np.minimum(np.maximum(cells[:, 2:] + along_z, 0), gz - 1)
            spectrum[rows, self.index[:, x[:, :, None], z[:, None, :]]] = -1
        return found

    def directions(self, series: Complexes, atoms: Ints) -> Floats:
        """The directions (rows, ..., parts) of atoms (rows, ...), interpolated between the grid's points.

        Each moves to the top of a parabola through its own and its neighbours' match with the series (rows, blocks).
        """
        cells = self.cells[atoms]
        shell, x, z = (cells[..., part, None] for part in range(3))
        around = self.index[shell, x + np.array([0, -1, 1, 0, 0]), z + np.array([0, 0, 0, -1, 1])]
        heights = np.abs(self.atoms[around.reshape(len(series), -1)] @ series[..., None]).reshape(around.shape)
        before, after = heights[..., 1::2], heights[..., 2::2]
        shifts = np.where((before > 0) & (after > 0), vertex(before, heights[..., :1], after), 0)
        places = np.concatenate([cells[..., 1:] + shifts, shell], axis=-1)
        return (self.origin + self.steps * places)[..., : self.parts]

    def nearest(self, directions: Floats) -> Ints:
        """The atom (...) nearest to each direction (..., 3)."""
        places = np.rint((directions - self.origin) / self.steps).astype(np.intp)
        shells, gx, gz = self.index.shape
        x = np.clip(places[..., 0], 1, gx - 2)
        return self.index[np.clip(places[..., 2], 0, shells - 1), x, np.clip(places[..., 1], 1, gz - 2)]


def vertex(before: Floats, middle: Floats, after: Floats) -> Floats:
    """Where a parabola through three evenly spaced heights peaks, within half a step of the middle one."""
    bend = 2 * middle - before - after
    return np.clip((after - before) / np.where(bend > 0, 2 * bend, np.inf), -0.5, 0.5)


def dictionary_of(aperture: Aperture) -> Dictionary:
    """The aperture's dictionary, which is built on first use."""
    return aperture.once("dictionary", lambda: _build(aperture))


def _build(aperture: Aperture) -> Dictionary:
    """Lay a grid over the visible directions, and compute the normalised response at each of its cells."""
    panel, parts, steps = aperture.panel, len(aperture.arrival), grid_steps(aperture.panel)
    # (nx, nz, blocks): the paper's uncoded W of (43), each profile times the steering vector towards the BS.
    weights = np.ascontiguousarray((aperture.profiles * aperture.incident).T, np.complex64).reshape(*panel.shape, -1)
    axes = [_grid_axis(aperture, weights, axis) for axis in (0, 1)]
    inverse_ranges = panel.shells if parts == 3 else np.zeros(1)

    visible = _visible(axes, steps)
    cells, index, checkerboard = _numbered_cells(visible, len(inverse_ranges))
    atoms = _responses(panel, weights, axes, inverse_ranges, index, len(cells))
    _make_matched_filters(aperture, atoms)
    return Dictionary(
        atoms=atoms,
        cells=np.vstack([cells, cells[:1]]),
        index=index,
        origin=np.array([axes[0][0] - steps[0], axes[1][0] - steps[1], inverse_ranges[0]]),
        # The planar model has one shell, and a huge step sends every range to it.
        steps=np.append(steps, 2 * inverse_ranges[0] or 1e30),
        coarse=len(cells) if aperture.blind.any() else checkerboard,
        lobe=np.minimum(np.rint(panel.cell[:2] / steps).astype(int), [len(axis) // 4 for axis in axes]),
        parts=parts,
    )


def _grid_axis(aperture: Aperture, weights: Complexes, axis: int) -> Floats:
    """The grid's cosines (n,) along local x (axis 0) or z (axis 1), for weights (nx, nz, blocks)."""
    step = grid_steps(aperture.panel)[axis]
    cosines = step * np.arange(-int(1 / step + 1e-9), int(1 / step + 1e-9) + 1)
    if not aperture.blind[axis]:
        return cosines
    # Every cosine on a blind axis gives the same atom, so keep the one where the fixed pattern is strongest.
    line = np.moveaxis(weights, axis, 0)[:, 0, 0]
    return cosines[[np.abs(axis_steering(aperture.panel, axis, cosines) @ line).argmax()]]


def _visible(axes: list[Floats], steps: Floats) -> Bools:
    """Which cells (gx, gz) reach into the unit disc ``ux^2 + uz^2 <= 1``, for the two axes' cosines and steps."""
    ux, uz = (np.maximum(np.abs(axis) - step / 2, 0) * (len(axis) > 1) for axis, step in zip(axes, steps, strict=True))
    return ux[:, None] ** 2 + uz**2 <= 1


def _numbered_cells(visible: Bools, shells: int) -> tuple[Ints, Ints, int]:
    """Number the visible cells (gx, gz) of every shell, those of one checkerboard colour first.

    Returns:
        ``cells`` (count, 3) and ``index`` as ``Dictionary`` defines them, and the number of cells of that colour.
    """
    cells = np.argwhere(np.broadcast_to(visible, (shells, *visible.shape))) + np.array([0, 1, 1])
    odd = (cells[:, 1] + cells[:, 2]) % 2
    cells = cells[np.argsort(odd, kind="stable")]
    index = np.full((shells, visible.shape[0] + 2, visible.shape[1] + 2), len(cells), np.int32)
    index[tuple(cells.T)] = np.arange(len(cells))
    return cells, index, int(np.sum(odd == 0))


def _responses(
    panel: Panel, weights: Complexes, axes: list[Floats], inverse_ranges: Floats, index: Ints, count: int
) -> Complexes:
    """The response ``x(u) = W' a(u)`` (count + 1, blocks) at each numbered cell, and zero in the last row.

    A planar steering vector is a product of one along x and one along z, so the sum over the elements of ``weights``
    (nx, nz, blocks) is made one axis at a time. A spherical one is that times a bend, which is held within a patch.
    """
    responses = np.zeros((count + 1, weights.shape[2]), np.complex64)
    along_x, along_z = (axis_steering(panel, axis, axes[axis]).astype(np.complex64) for axis in (0, 1))
    for numbers, inverse_range in zip(index[:, 1:-1, 1:-1], inverse_ranges, strict=True):
        if inverse_range == 0:
            responses[numbers] = separable_transform(weights, along_x, along_z)
            continue
        for xs, zs in _patches(panel, axes, inverse_range):
            if np.any(numbers[xs, zs] < count):
                bend = bend_of(panel, np.array([axes[0][xs].mean(), axes[1][zs].mean(), inverse_range]))
                summed_over_z = (along_z[zs] * bend[:, None]) @ weights
                summed = along_x[xs] @ summed_over_z.reshape(len(weights), -1)
                responses[numbers[xs, zs]] = summed.reshape(len(summed), -1, weights.shape[2])
    responses[-1] = 0  # The invisible cells have all written here.
    return responses


def _make_matched_filters(aperture: Aperture, atoms: Complexes) -> None:
    """Turn responses x (count + 1, blocks) into ``conj(x) / |x|`` in place. One that all but vanishes becomes zero."""
    if len(aperture.code) == 1:
        # No code keeps a constant path out of uncoded samples, so the atoms are made orthogonal to a constant.
        atoms -= atoms.mean(axis=1, keepdims=True)
    norms = np.sqrt(np.vecdot(atoms, atoms).real)[:, None]
    atoms /= np.where(norms > 1e-4 * math.sqrt(aperture.profiles.size), norms, np.float32(np.inf))
    np.conjugate(atoms, out=atoms)


def _patches(panel: Panel, axes: list[Floats], inverse_range: float) -> Iterator[tuple[slice, ...]]:
    """Split the grid into patches so small that the wavefront's bend at a patch's middle serves all of it."""
    count = 1 + int(8 * inverse_range / panel.cell[2] * 1.5)
    return itertools.product(*(batches(len(axis), count, len(axis)) for axis in axes))
