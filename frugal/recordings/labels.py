"""The truth that a labelled recording holds beside its samples. Only scoring reads it, and no method does."""

from collections.abc import Mapping

import numpy as np

from ..errors import InputError
from .formats.named_arrays import Entry
from .samples import numbers

#: The labels' names, each with the shape of one frame's value.
LABELS = {"true_position_m": (3,), "true_cfo_hz": (), "true_los": (), "true_velocity_m_s": (3,)}


def load_labels(entries: Mapping[str, Entry], frames: int) -> dict[str, np.ndarray]:
    """Those of the labels that are among a file's arrays, each with a row for every frame.

    MATLAB stores a vector as a matrix, and its users may have the frames in columns. Both are taken.
    """
    labels = {}
    for name in LABELS.keys() & entries.keys():
        shape, entry = (frames, *LABELS[name]), entries[name]
        wide = [side for side in entry.shape if side > 1]
        if entry.fault or [side for side in shape if side > 1] not in (wide, wide[::-1]):
            raise InputError(f"expected {name} of the shape {shape}, found {entry.fault or f'{entry.shape}.'}")
        values = numbers(name, entry.load())
        if values.dtype.kind == "c" or not np.all(np.abs(values) <= 1e12):
            raise InputError(f"expected real and finite numbers in {name}.")
        values = (values if len(values) == frames else values.T).reshape(shape)
        labels[name] = values.astype(bool if name == "true_los" else float)
    return labels
