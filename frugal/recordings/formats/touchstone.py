"""Reading a network analyser's sweeps over time from a Touchstone file. Each point of a sweep is a sample."""

import io
import itertools
import re
import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError, shown
from ...support.arrays import Complexes, Floats
from ...support.text import decode
from ..samples import Samples, in_memory

SUFFIX = re.compile(r"\.(s\d+p|ts)$", re.IGNORECASE)
#: Analysers put a unit of time in the option line of a sweep over time, which the standard does not know.
_TIME_UNIT = re.compile(r"^(\s*#\s*)[munp]?s(?:ec)?(?=\s+[syzgh]\b)", re.IGNORECASE | re.MULTILINE)
#: How many numbers a two-port's point has, and how many a line of its noise parameters has.
_POINT, _NOISE = 9, 5


@dataclass
class _Part:
    """Lines of network data, with the header that says how to read them."""

    header: list[str] = field(default_factory=list)
    data: list[str] = field(default_factory=list)


def _parts(text: str) -> tuple[list[_Part], int]:
    """The files that were appended to each other, and how many lines version 2 declares as noise data."""
    parts, section, noise = [_Part()], "[network data]", 0
    for line in filter(None, (line.partition("!")[0].strip() for line in text.split("\n"))):
        keyword = line.lower().partition("]")[0] + "]"
        if keyword == "[begin information]" or section == "[begin information]":
            section = "" if keyword == "[end information]" else "[begin information]"
        elif keyword in ("[noise data]", "[end]"):
            section = keyword
        elif line[0] in "#[" or not section:
            if parts[-1].data and (line[0] == "#" or keyword == "[version]"):
                parts.append(_Part())
            parts[-1].header.append(line)
            # The numbers after [Reference] may go on in the next lines.
            section = "" if keyword == "[reference]" or (line[0] not in "#[") else "[network data]"
        elif section == "[noise data]" and len(line.split()) == _NOISE:
            noise += 1
        else:
            parts[-1].data.append(line)
    return [part for part in parts if part.data], noise


def _without_noise(part: _Part) -> tuple[list[_Part], int]:
    """Split a two-port's data in version 1 into its sweeps, and drop and count the lines of noise parameters.

    No keyword announces those lines, so scikit-rf takes everything after a step back in frequency for noise parameters.
    A second sweep steps back too, but its points have nine numbers.
    """
    sweeps, noise, filled, last, in_noise = [_Part(part.header)], 0, 0, -np.inf, False
    rows = [line.split() for line in part.data]
    for line, row, following in zip(part.data, rows, [*rows[1:], []], strict=True):
        if filled % _POINT == 0:
            wrapped = len(following) == _POINT - _NOISE
            in_noise = len(row) == _NOISE and not wrapped and (in_noise or float(row[0]) <= last)
            if in_noise:
                noise += 1
                continue
            if float(row[0]) < last:
                sweeps.append(_Part(part.header))
            last = float(row[0])
        sweeps[-1].data.append(line)
        filled += len(row)
    if filled % _POINT:
        raise InputError(f"expected {_POINT} numbers for each point of a two-port, found a point with fewer or more.")
    return sweeps, noise


def _parameter(name: str, part: _Part, variable: str | None) -> tuple[str, Floats, Complexes]:
    """The name of the chosen S-parameter, the points' frequencies (points,) in Hz, and its values (points,)."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise InputError("reading Touchstone needs scikit-rf. Install the extra: pip install '.[touchstone]'") from None
    file = io.StringIO("\n".join(part.header + part.data))
    file.name = name
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        axis, values = Touchstone(file).get_sparameter_arrays()
    ports = values.shape[1]
    match = re.fullmatch(r"s([1-9])([1-9])", (variable or ("s21" if ports > 1 else "s11")).lower())
    if not match or max(int(match[1]), int(match[2])) > ports:
        raise InputError(f"expected a parameter from S11 to S{ports}{ports}, found {shown(variable)}.", "variable")
    return match[0].upper(), axis, values[:, int(match[1]) - 1, int(match[2]) - 1]


def touchstone_samples(name: str, data: bytes, variable: str | None) -> Samples:
    """The samples of the S-parameter that ``variable`` names. The default is S21, or S11 for a one-port."""
    text, timed = _TIME_UNIT.subn(r"\1Hz", decode(data)[0].replace("\ufeff", ""))
    (files, noise), parts = _parts(text), list[_Part]()
    for part in files:
        if name.endswith(".s2p") and not any(re.match(r"\[version\]\s*2", line.lower()) for line in part.header):
            sweeps, lines = _without_noise(part)
            parts, noise = parts + sweeps, noise + lines
        else:
            parts.append(part)
    if not parts:
        raise InputError("expected points in the Touchstone file, found no line of numbers.")
    names, axes, values = zip(*(_parameter(name, part, variable) for part in parts), strict=True)
    axis, samples = np.concatenate(axes), in_memory(names[0], np.concatenate(values), shaped=False)
    edges = np.union1d(np.cumsum([0, *map(len, axes)]), 1 + np.flatnonzero(np.diff(axis) < 0)).tolist()
    if len(edges) > 2:
        samples = replace(samples, sweeps=list(itertools.pairwise(edges)), counted=False)
    if noise:
        lines_of = f"{noise:,} line{'s' * (noise > 1)} of noise parameters"
        samples = samples.noting(f"The Touchstone file has {lines_of}. They are no samples, and are left out.")
    if timed or axis.min() <= 0:
        return samples
    if max(map(np.ptp, axes)) > 1e-3 * axis.min() > 1e3:
        return samples.noting(
            "The Touchstone file sweeps the frequency. Its points are taken as pilots at one carrier all the same."
        )
    return replace(samples, carriers_hz=sorted({float(one[0]) for one in axes if len(one) > 1 and not np.ptp(one)}))
