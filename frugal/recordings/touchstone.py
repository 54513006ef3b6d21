"""A network analyser's sweep over time, as a Touchstone file. Each point is a sample."""

import io
import re
import warnings
from dataclasses import replace

import numpy as np

from ..errors import InputError, shown, warn
from ..text import decode
from .samples import Samples, in_memory, sample_rows

SUFFIX = re.compile(r"\.(s\d+p|ts)$", re.IGNORECASE)
#: Analysers put a unit of time in the option line of a sweep over time, which the standard does not know.
_TIME_UNIT = re.compile(r"^(\s*#\s*)[munp]?s(?:ec)?(?=\s+[syzgh]\b)", re.IGNORECASE | re.MULTILINE)


def touchstone_samples(name: str, data: bytes, variable: str | None) -> Samples:
    """Of S21, or of a one-port's S11, unless another parameter is named."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise InputError("reading Touchstone needs scikit-rf. Install the extra: pip install '.[touchstone]'") from None
    text, timed = _TIME_UNIT.subn(r"\1Hz", decode(data)[0])
    file = io.StringIO(text)
    file.name = name
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        axis, values = Touchstone(file).get_sparameter_arrays()
    ports = values.shape[1]
    match = re.fullmatch(r"s([1-9])([1-9])", (variable or ("s21" if ports > 1 else "s11")).lower())
    if not match or max(int(match[1]), int(match[2])) > ports:
        raise InputError(f"expected a parameter from S11 to S{ports}{ports}, found {shown(variable)}.", "variable")
    samples = in_memory(sample_rows(match[0].upper(), values[:, int(match[1]) - 1, int(match[2]) - 1]), shaped=False)
    if timed or axis.min() <= 0:
        return samples
    if np.ptp(axis) > 1e-3 * axis.min() > 1e3:
        warn("The Touchstone file sweeps the frequency. Its points are taken as pilots at one carrier all the same.")
        return samples
    return replace(samples, carriers_hz=[float(axis[0])] if not np.ptp(axis) else [])
