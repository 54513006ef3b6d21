"""A panel's search grid: the normalised response towards every visible direction, in single precision."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.panel.geometry import Panel
from ...model.panel.planar_response import separable_transform
from ...model.panel.steering import axis_steering, bend_of
from ...model.receiver import Aperture
from ...support.arrays import Bools, Complexes, Floats, Ints, batches

_COARSEST_STEP = 1 / 16
#: Tiles are large, because each NumPy call is a chance for two threads to meet at the interpreter's lock.
TILE_BYTES = 6 << 20


def grid_steps(panel: Panel) -> Floats:
    """(2,): the grid's spacing in each cosine, half the panel's resolution."""
    return np.minimum(panel.cell[:2] / 2, _COARSEST_STEP)


@dataclass(frozen=True, eq=False)
class Dictionary:
    """
    Attributes:
        atoms: (count + 1, blocks), conjugate unit responses. The last is zero and stands for every invisible cell.
        cells: (count + 1, 3), each atom's shell and place on the grid.
        index: (shells, gx + 2, gz + 2), each cell's atom. A border of invisible cells surrounds the grid.
        origin, steps: (3,), the look of cell zero and the spacing, in the order ux, uz, 1/r.
        coarse: the first so many atoms form a checkerboard.
        lobe: (2,), the main lobe's half width in cells.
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
        """The atom (rows,) that explains most of each series, of all or of the coarse ones, and that energy."""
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
        """(rows, count): the highest atoms that lie in different main lobes."""
        spectrum, rows = spectrum.copy(), np.arange(len(spectrum))[:, None]
        found = []
        for _ in range(count):
            found.append(spectrum[:, :-1].argmax(axis=1))
            near = [
                np.clip(self.cells[found[-1], 1 + axis, None] + np.arange(-reach, reach + 1), 0, size - 1)
                for axis, (reach, size) in enumerate(zip(self.lobe, self.index.shape[1:], strict=True))
            ]
            lobes = self.index[:, near[0][:, :, None], near[1][:, None, :]]
            spectrum[rows, np.moveaxis(lobes, 0, 1).reshape(len(rows), -1)] = -1
        return np.stack(found, axis=1)

    def directions(self, series: Complexes, atoms: Ints) -> Floats:
        """(rows, ..., parts): the looks of atoms (rows, ...), moved to the top of a parabola through the neighbours."""
        cells = self.cells[atoms]
        shell, x, z = (cells[..., part, None] for part in range(3))
        around = self.index[shell, x + np.array([0, -1, 1, 0, 0]), z + np.array([0, 0, 0, -1, 1])]
        heights = np.abs(self.atoms[around.reshape(len(series), -1)] @ series[..., None]).reshape(around.shape)
        before, after = heights[..., 1::2], heights[..., 2::2]
        shifts = np.where((before > 0) & (after > 0), vertex(before, heights[..., :1], after), 0)
        places = np.concatenate([cells[..., 1:] + shifts, shell], axis=-1)
        return (self.origin + self.steps * places)[..., : self.parts]

    def nearest(self, directions: Floats) -> Ints:
        """The atom nearest to each look (..., 3)."""
        places = np.rint((directions - self.origin) / self.steps).astype(np.intp)
        shells, gx, gz = self.index.shape
        x = np.clip(places[..., 0], 1, gx - 2)
        return self.index[np.clip(places[..., 2], 0, shells - 1), x, np.clip(places[..., 1], 1, gz - 2)]


def vertex(before: Floats, middle: Floats, after: Floats) -> Floats:
    """Where a parabola through three evenly spaced heights peaks, within half a step of the middle one."""
    bend = 2 * middle - before - after
    return np.clip((after - before) / np.where(bend > 0, 2 * bend, np.inf), -0.5, 0.5)


def dictionary_of(aperture: Aperture) -> Dictionary:
    return aperture.once("dictionary", lambda: _build(aperture))


def _build(aperture: Aperture) -> Dictionary:
    panel, parts = aperture.panel, len(aperture.arrival)
    weights = np.ascontiguousarray((aperture.profiles * aperture.incident).T, np.complex64).reshape(*panel.shape, -1)
    steps = grid_steps(panel)
    axes = [step * np.arange(-int(1 / step + 1e-9), int(1 / step + 1e-9) + 1) for step in steps]
    for axis in np.flatnonzero(aperture.blind).tolist():
        # Every cosine on a blind axis gives the same atom, so keep the one where the fixed pattern is strongest.
        line = np.moveaxis(weights, axis, 0)[:, 0, 0]
        axes[axis] = axes[axis][[np.abs(axis_steering(panel, axis, axes[axis]) @ line).argmax()]]
    curvatures = panel.shells if parts == 3 else np.zeros(1)

    reach = [np.maximum(np.abs(axis) - step / 2, 0) * (len(axis) > 1) for axis, step in zip(axes, steps, strict=True)]
    visible: Bools = reach[0][:, None] ** 2 + reach[1] ** 2 <= 1
    cells = np.argwhere(np.broadcast_to(visible, (len(curvatures), *visible.shape))) + np.array([0, 1, 1])
    odd = (cells[:, 1] + cells[:, 2]) % 2
    cells = cells[np.argsort(odd, kind="stable")]
    index = np.full((len(curvatures), len(axes[0]) + 2, len(axes[1]) + 2), len(cells), np.int32)
    index[tuple(cells.T)] = np.arange(len(cells))

    atoms = np.zeros((len(cells) + 1, weights.shape[2]), np.complex64)
    along_x, along_z = (axis_steering(panel, axis, axes[axis]).astype(np.complex64) for axis in (0, 1))
    for shell, curvature in enumerate(curvatures):
        places = index[shell, 1:-1, 1:-1]
        if curvature == 0:
            atoms[places] = separable_transform(weights, along_x, along_z)
            continue
        for xs, zs in _patches(panel, axes, curvature):
            if visible[xs, zs].any():
                bend = bend_of(panel, np.array([axes[0][xs].mean(), axes[1][zs].mean(), curvature]))
                summed_over_z = (along_z[zs] * bend[:, None]) @ weights
                summed = along_x[xs] @ summed_over_z.reshape(len(weights), -1)
                atoms[places[xs, zs]] = summed.reshape(len(summed), -1, weights.shape[2])
    atoms[-1] = 0
    if len(aperture.code) == 1:
        # No code keeps a constant path out of uncoded samples, so the atoms are made blind to one.
        atoms -= atoms.mean(axis=1, keepdims=True)
    norms = np.sqrt(np.vecdot(atoms, atoms).real)[:, None]
    atoms /= np.where(norms > 1e-4 * math.sqrt(aperture.profiles.size), norms, np.float32(np.inf))
    np.conjugate(atoms, out=atoms)

    origin = np.array([axes[0][0] - steps[0], axes[1][0] - steps[1], curvatures[0]])
    coarse = len(cells) if aperture.blind.any() else int(np.sum(odd == 0))
    lobe = np.minimum(np.rint(panel.cell[:2] / steps).astype(int), [len(axis) // 4 for axis in axes])
    steps = np.append(steps, 2 * curvatures[0] or np.inf)
    return Dictionary(atoms, np.vstack([cells, cells[:1]]), index, origin, np.minimum(steps, 1e30), coarse, lobe, parts)


def _patches(panel: Panel, axes: list[Floats], curvature: float) -> Iterator[tuple[slice, ...]]:
    """Of the grid, so small that the wavefront's bend at a patch's middle serves all of it."""
    count = 1 + int(8 * curvature / panel.cell[2] * 1.5)
    return itertools.product(*(batches(len(axis), count, len(axis)) for axis in axes))
