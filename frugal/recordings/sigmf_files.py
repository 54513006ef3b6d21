"""Samples in SigMF: a .sigmf-meta with its .sigmf-data, or an archive of the two."""

import hashlib
import io
import itertools
import json
import tarfile
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, BinaryIO, NamedTuple

from ..errors import InputError, shown
from ..files import check_size
from ..scenario.values import number, whole
from ..text import decode
from .raw import interleaved, sample_type, size_of
from .samples import Samples, Segment

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
#: What may be unpacked in memory. Data that is not compressed is read where it lies, whatever its size.
LIMITS = {META: 8 << 20, DATA: 256 << 20}
_MAX_MEMBERS = 64
_PIECE = 1 << 22


class Data(NamedTuple):
    """``size`` bytes of a file, from ``offset`` on."""

    file: BinaryIO
    offset: int
    size: int


def _kind(name: str) -> str | None:
    """META or DATA. macOS adds a shadow of each file to an archive, under __MACOSX or with "._" before its name."""
    path = PurePosixPath(name)
    if "__MACOSX" in path.parts or path.name.startswith("._"):
        return None
    return next((suffix for suffix in LIMITS if name.lower().endswith(suffix)), None)


def holds_sigmf(file: BinaryIO) -> bool:
    """Whether a zip file does."""
    with zipfile.ZipFile(file) as archive:
        return META in map(_kind, archive.namelist()[:_MAX_MEMBERS])


def unpack(file: BinaryIO) -> tuple[bytes, Data]:
    """The metadata and the data of an archive. A member's size is checked before it is unpacked."""
    found: dict[str, list[Data]] = {META: [], DATA: []}
    end = size_of(file)
    file.seek(0)
    zipped = file.read(2) == b"PK"
    file.seek(0)
    if zipped:
        with zipfile.ZipFile(file) as archive:
            for info in archive.infolist()[:_MAX_MEMBERS]:
                if (kind := _kind(info.filename)) and len(found[kind]) < 2:
                    check_size(f"Unpacked, {shown(info.filename)}", info.file_size, LIMITS[kind])
                    with archive.open(info) as member:
                        found[kind].append(Data(io.BytesIO(member.read(info.file_size)), 0, info.file_size))
    else:
        with tarfile.open(fileobj=file) as tar:
            for entry in itertools.islice(tar, _MAX_MEMBERS):
                kind = _kind(entry.name) if entry.isfile() else None
                plain = tar.fileobj is file and not entry.sparse and entry.offset_data + entry.size <= end
                if kind == DATA and plain:
                    found[DATA].append(Data(file, entry.offset_data, entry.size))
                    continue
                check_size(f"Unpacked, {shown(entry.name)}", entry.size, LIMITS[kind or META])
                if kind and len(found[kind]) < 2 and (stream := tar.extractfile(entry)):
                    found[kind].append(Data(io.BytesIO(stream.read()), 0, entry.size))
    if len(found[META]) != 1 or len(found[DATA]) != 1:
        raise InputError(
            f"expected one {META} and one {DATA} in the archive, found {len(found[META])} and {len(found[DATA])}."
        )
    return found[META][0].file.read(), found[DATA][0]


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
    """``global_index`` counts the receiver's samples, those that it dropped included."""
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


def sigmf_samples(meta: bytes, data: Data, datatype: str | None) -> Samples:
    """The data comes as an open file, so no field of the metadata can name a file to read."""
    metadata = json.loads(decode(meta)[0])
    header, annotations = metadata["global"], metadata.get("annotations") or []
    captures = sorted(metadata.get("captures") or [], key=lambda capture: _index(capture, "sample_start", 0))
    kind, rate = sample_type(datatype or header["core:datatype"]), header.get("core:sample_rate")
    if header.get("core:num_channels", 1) != 1:
        raise InputError(f"expected one channel, found {shown(header['core:num_channels'])}.")
    if header.get("core:trailing_bytes") or any(part.get("core:header_bytes") for part in captures):
        raise InputError("expected samples alone in the data file, found header or trailing bytes declared.")
    samples = interleaved(data.file, kind, data.offset, data.size)
    if header.get("core:sha512"):
        _check_digest(data, header["core:sha512"])

    # The indices of a recording that was split into files count from the first file's start. Not all writers do so.
    offset = _index(header, "offset", 0)
    if any(_index(entry, "sample_start", 0) < offset for entry in captures + annotations):
        offset = 0
    starts, marks = ([_index(entry, "sample_start", 0) - offset for entry in part] for part in (captures, annotations))
    ends = (
        start + _index(entry, "sample_count", samples.count) for start, entry in zip(marks, annotations, strict=True)
    )
    tuned = {
        number(part["core:frequency"], -1e16, 1e16, "core:frequency") for part in captures if part.get("core:frequency")
    }
    return replace(
        samples,
        rate_hz=number(rate, 1e-6, 1e13, "core:sample_rate") if rate else None,
        segments=_segments(captures, starts),
        marks=sorted({(start, min(end, samples.count)) for start, end in zip(marks, ends, strict=True)}),
        carriers_hz=sorted(tuned),
    )
