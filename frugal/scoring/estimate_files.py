"""Reading estimated positions, one for each frame, from a table, an array or a list of fixes."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..calibration.point_table.reading import read_point_table
from ..errors import InputError, shown, warn
from ..estimators.fixes import Fix
from ..recordings.array_names import name_list
from ..recordings.formats.named_arrays import Entry
from ..recordings.formats.numpy_files import npy_entry
from ..recordings.reading import errors_naming, named_arrays_in
from ..support.arrays import Floats
from ..support.files import read_bytes
from ..support.nesting_limit import parse_json
from ..support.text import decode

MAX_BYTES = 256 << 20
#: A larger coordinate is the mark of a search that has run away, and counts as no fix.
_LARGEST_M = 1e30


def read_estimates(source: Any, frames: int) -> Floats:
    """The positions (frames, 3), m, with a row of NaN where a frame has none. ``source`` is a file or the values."""
    if not isinstance(source, str | os.PathLike):
        return _checked(source, frames)
    name, data = Path(source).name, read_bytes(source, MAX_BYTES)
    with errors_naming(name, "a table or an array of positions"):
        return _checked(_in_file(name.lower(), data, frames), frames)


def _in_file(name: str, data: bytes, frames: int) -> Any:
    if data.startswith(b"\x93NUMPY"):
        return _chosen_array({"the file": npy_entry(lambda: io.BytesIO(data))}, frames)
    if entries := named_arrays_in(name, io.BytesIO(data), data[:520]):
        return _chosen_array(entries, frames)
    if name.endswith(".json"):
        return parse_json("the estimates", decode(data)[0])
    notices = list[str]()
    points = read_point_table(data, notices, frames, with_gaps=True)
    for notice in notices:
        warn(notice)
    # pandas writes the numbers of unnamed columns as a header.
    return points[1:] if len(points) == frames + 1 and points[0] == [0, 1, 2] else points


def _chosen_array(entries: Mapping[str, Entry], frames: int) -> Any:
    """The array position_m, or the only one of its shape, or else the three vectors x, y and z. The truth is none."""
    usable = {name: entry for name, entry in entries.items() if not entry.fault and not name.startswith("true_")}
    fitting = [name for name, entry in usable.items() if entry.size == 3 * frames and 3 in entry.shape]
    if len(fitting) == 1 or "position_m" in fitting:
        return usable["position_m" if "position_m" in fitting else fitting[0]].load()
    for axes in (("x", "y", "z"), ("x_m", "y_m", "z_m")):
        if all(axis in usable and usable[axis].size == frames for axis in axes):
            return np.column_stack([np.ravel(usable[axis].load()) for axis in axes])
    shapes = ", ".join(f"{name} {entry.shape}" for name, entry in usable.items())[:300] or name_list(entries)
    how = " Name the estimates position_m." * (len(fitting) > 1)
    raise InputError(f"expected one array of the shape ({frames}, 3) or the vectors x, y and z, found {shapes}.{how}")


def _position(row: Any) -> Any:
    position = (
        row.position_m if isinstance(row, Fix) else row.get("position_m", ()) if isinstance(row, Mapping) else row
    )
    return [np.nan] * 3 if position is None else position


def _checked(values: Any, frames: int) -> Floats:
    """Rows of x, y and z. Columns are taken too, as MATLAB's users often have them."""
    try:
        array = np.array(list(map(_position, values)) if isinstance(values, list | tuple) else values)
        if array.dtype.kind == "c":
            raise TypeError
        array = np.atleast_2d(array.astype(float))
    except (TypeError, ValueError):
        raise InputError(f"expected the estimates as rows of three real numbers, found {shown(values)}.") from None
    if array.shape == (3, frames) and frames != 3:
        array = array.T
    if array.shape != (frames, 3):
        raise InputError(
            f"expected x, y and z for each of the {frames:,} frames, found the shape {array.shape}. "
            "Keep the frames' order, and write NaN where there is no fix."
        )
    return np.where((np.abs(array) < _LARGEST_M).all(axis=1, keepdims=True), array, np.nan)
