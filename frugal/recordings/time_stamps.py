"""The array ``time_s`` of a recording, which says when its frames begin."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from .formats.named_arrays import Entry
from .samples import Samples, check_count, numbers

TIME_STAMPS = "time_s"
LEFT_OUT = f"The recording's {TIME_STAMPS} is left out"


def with_time_stamps(samples: Samples, entry: Entry) -> Samples:
    """The samples with the file's time stamps. Locating needs none, so a fault in them only gives a notice."""
    try:
        if entry.fault:
            raise InputError(f"expected numbers, found {entry.fault}")
        check_count(TIME_STAMPS, entry.size)
        stamps = numbers(TIME_STAMPS, entry.load())
        if stamps.dtype.kind == "c" or not np.isfinite(stamps).all():
            raise InputError("expected real and finite numbers.")
    except InputError as error:
        return samples.noting(f"{LEFT_OUT}: {error}")
    return replace(samples, stamps_s=stamps.astype(float).ravel())
