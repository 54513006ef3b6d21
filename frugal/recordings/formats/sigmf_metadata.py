"""Reading a SigMF data file as its metadata describes it: the datatype, channels, gaps, annotations and carrier."""

import bisect
import hashlib
import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...scenario.value_checks import number, whole
from ..samples import Samples, Segment
from .raw_iq import from_parts, is_real, rows_at, sample_type, whole_samples
from .sigmf_files import Data

_PIECE = 1 << 22


def _check_digest(data: Data, expected: str) -> None:
    digest = hashlib.sha512()
    data.file.seek(data.offset)
    for done in range(0, data.size, _PIECE):
        digest.update(data.file.read(min(_PIECE, data.size - done)))
    if digest.hexdigest() != expected.strip().lower():
        raise InputError("the data does not match its core:sha512, so one of the two files was changed or cut.")


def _index(entry: dict[str, Any], key: str, default: int) -> int:
    return whole(entry.get(f"core:{key}", default), 0, 2**63, f"core:{key}")


def _segments(captures: list[dict[str, Any]], starts: list[int]) -> list[Segment]:
    """The runs of samples without a gap, from SigMF's captures and the first sample of each.

    A gap shows in ``core:global_index``, which counts the receiver's samples including those that it dropped.
    """
    segments, origin = [Segment(starts[0] if starts else 0, 0)], None
    for capture, start in zip(captures, starts, strict=True):
        if "core:global_index" in capture:
            ahead = _index(capture, "global_index", 0) - start
            origin = ahead - segments[-1].lost if origin is None else origin
            if ahead - origin != segments[-1].lost:
                segments.append(Segment(start, ahead - origin))
        elif origin is None:
            origin = _index(capture, "sample_start", 0) - start
    return segments


def _channel(datatype: str, channels: int, requested: str | None) -> tuple[np.dtype, int, int, str]:
    """How the requested channel is stored.

    Returns the type of I and of Q, how many numbers one sample of all channels has, the index of this channel's I among
    them, and a notice or "".
    """
    if is_real(datatype) and channels == 2 and not requested:
        notice = "The recording has two real channels. The first is taken as I, and the second as Q."
        return sample_type("c" + datatype.strip()[1:]), 2, 0, notice
    if is_real(datatype) and channels > 2:
        raise InputError(f"expected complex samples, or I and Q as two real channels, found {channels} real channels.")
    kind = sample_type("c" + datatype.strip()[1:] if is_real(datatype) and channels == 2 else datatype)
    if channels == 1 or is_real(datatype):
        if requested:
            raise InputError("holds one list of samples, which has no name.", "variable")
        return kind, 2, 0, ""
    if not requested or not requested.isdecimal() or int(requested) >= channels:
        raise InputError(
            f"expected one channel, found {channels}. Give the number of the one to read, from 0, as --variable."
        )
    return kind, 2 * channels, 2 * int(requested), ""


def _stored(
    data: Data, header: dict[str, Any], headers: list[tuple[int, int]], datatype: str, requested: str | None
) -> Samples:
    """The samples of the requested channel, without the bytes that are no samples.

    ``header`` is the metadata's "global" object. ``headers`` has each capture's first sample, and the number of header
    bytes before it.
    """
    channels = whole(header.get("core:num_channels", 1), 1, 1 << 16, "core:num_channels")
    kind, width, place, notice = _channel(datatype, channels, requested)
    headers = [(0, 0), *((start, size) for start, size in headers if size)]
    starts, skipped = [start for start, _ in headers], list(itertools.accumulate(size for _, size in headers))
    each, other = width * kind.itemsize, skipped[-1] + _index(header, "trailing_bytes", 0)
    if other and other >= data.size:
        raise InputError(f"{other:,} header and trailing bytes are declared, and the data file has only {data.size:,}.")
    count, stray = whole_samples(data.size - other, each)

    def parts(first: int, stop: int) -> np.ndarray:
        cuts = [first, *starts[bisect.bisect(starts, first) : bisect.bisect_left(starts, stop)], stop]
        pieces = []
        for low, high in itertools.pairwise(cuts):
            offset = data.offset + skipped[bisect.bisect(starts, low) - 1] + low * each
            pieces.append(rows_at(data.file, offset, high - low, kind, width)[:, place : place + 2])
        return np.concatenate(pieces)

    return from_parts(count, parts).noting(notice, stray)


def sigmf_samples(metadata: dict[str, Any], data: Data, channel: str | None, datatype: str | None) -> Samples:
    """The samples of a SigMF recording. ``datatype``, if given, replaces the metadata's.

    The data comes as an open file, so no field of the metadata can name a file to read.
    """
    header, annotations = metadata["global"], metadata.get("annotations") or []
    captures = sorted(metadata.get("captures") or [], key=lambda capture: _index(capture, "sample_start", 0))
    rate = header.get("core:sample_rate")

    # The indices of a recording that was split into files count from the first file's start. Not all writers do so.
    offset = _index(header, "offset", 0)
    if any(_index(entry, "sample_start", 0) < offset for entry in captures + annotations):
        offset = 0
    starts, marks = ([_index(entry, "sample_start", 0) - offset for entry in part] for part in (captures, annotations))
    headers = [(start, _index(entry, "header_bytes", 0)) for start, entry in zip(starts, captures, strict=True)]
    samples = _stored(data, header, headers, datatype or header["core:datatype"], channel)
    if header.get("core:sha512"):
        _check_digest(data, header["core:sha512"])

    every, labelled = set(), set()
    for start, entry in zip(marks, annotations, strict=True):
        every.add(mark := (start, min(start + _index(entry, "sample_count", samples.count), samples.count)))
        if entry.get("core:label") or not entry.get("core:comment"):
            labelled.add(mark)
    tuned = {
        number(part["core:frequency"], -1e16, 1e16, "core:frequency") for part in captures if part.get("core:frequency")
    }
    return replace(
        samples,
        rate_hz=number(rate, 1e-6, 1e13, "core:sample_rate") if rate else None,
        segments=_segments(captures, starts),
        marks=sorted(every),
        comments=every - labelled,
        carriers_hz=sorted(tuned),
    )
