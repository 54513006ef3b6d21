"""Reading samples from WAV files, and from RF64 and BW64, its forms for large files. I is the left channel.

SciPy's reader is not used, since it cannot read an upload or 24 bits in pieces, and it trusts the stated sizes.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO, NamedTuple

import numpy as np

from ...errors import InputError
from ..samples import Samples
from .raw_iq import from_parts, rows_at, size_of, whole_samples

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
#: What a recorder writes for a size that it does not know, and RF64 for one that is in its ds64 chunk.
_UNKNOWN = 0xFFFFFFFF
_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
#: Where the size of the samples is not known, chunks that follow them are looked for in so many last bytes.
_TAIL = 1 << 20
_USUAL_NAMES = re.compile(rb"LIST|id3 |ID3 |cue |auxi|bext|iXML|axml|JUNK|junk|PAD |PEAK|fact|smpl|_PMX|levl|chna")
_MAX_CHUNKS = 1000


class _Chunk(NamedTuple):
    name: bytes
    offset: int
    size: int


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


class _Wav:
    def __init__(self, file: BinaryIO) -> None:
        self.file, self.end = file, size_of(file)
        self.order = ">" if self.bytes_at(0, 4) == b"RIFX" else "<"

    def bytes_at(self, offset: int, size: int) -> bytes:
        self.file.seek(offset)
        return self.file.read(size)

    def chunks(self, place: int) -> Iterator[_Chunk]:
        for _ in range(_MAX_CHUNKS):
            if place + 8 > self.end:
                return
            name, size = struct.unpack(f"{self.order}4sI", self.bytes_at(place, 8))
            yield _Chunk(name, place + 8, size)
            place += 8 + size + size % 2

    def ends_in_chunks(self, place: int) -> bool:
        """Whether the rest of the file from this byte on consists of whole chunks. Samples do not by chance."""
        reached = place
        for chunk in self.chunks(place):
            if not _NAME.fullmatch(chunk.name):
                return False
            reached = chunk.offset + chunk.size
        return 0 <= self.end - reached <= 1

    def samples_end_at(self, place: int) -> bool:
        """Whether the file ends here, or goes on with a chunk, a tag or another WAV file."""
        head = self.bytes_at(place, 12)
        tagged = head[:4] in (b"ID3\x03", b"ID3\x04") or (head[:3] == b"TAG" and self.end - place == 128)
        return tagged or is_wav(head) or bool(_USUAL_NAMES.match(head)) or self.ends_in_chunks(place)

    def data_size(self, offset: int, stated: int) -> tuple[int, str]:
        """The bytes of samples from this offset on, and a notice if the header states another number."""
        there = self.end - offset
        # A size of 32 bits wraps around at 4 GB.
        for size in range(stated, there + 1, 1 << 32):
            if self.samples_end_at(offset + size):
                break
        else:
            first = max(offset, self.end - _TAIL)
            places = (first + match.start() for match in _USUAL_NAMES.finditer(self.bytes_at(first, _TAIL)))
            size = next(filter(self.ends_in_chunks, places), self.end) - offset
        if size == stated:
            return size, ""
        says = "no size for its samples" if stated in (0, _UNKNOWN) else f"{stated:,} bytes of samples"
        cause = "The recorder did not finish the header"
        if size < stated != _UNKNOWN:
            cause = "The file was cut off, or its header was not finished"
        elif stated and (size - stated) % (1 << 32) == 0:
            cause = "The header's size wraps around at 4 GB"
        return size, f"The WAV header states {says}, and the file holds {size:,} bytes of them. {cause}. All are read."

    def samples_after(self, place: int) -> str:
        """A notice if further samples follow the chunk that is read, or ""."""
        for chunk in self.chunks(place):
            if chunk.name in (b"data", b"RIFF", b"RIFX", b"RF64", b"BW64"):
                return (
                    f"The last {self.end - chunk.offset + 8:,} bytes are left out, since they are a second recording "
                    "that was appended to the WAV file. Save it as a file of its own."
                )
        return ""


def _widened(stored: np.ndarray, order: str) -> np.ndarray:
    """32-bit I and Q (samples, 2) from the bytes (samples, 6) of 24-bit ones, which become the upper three of four."""
    padded = np.pad(stored.reshape(-1, 2, 3), ((0, 0), (0, 0), (1, 0) if order == "<" else (0, 1)))
    return padded.view(f"{order}i4")[..., 0]


def wav_samples(file: BinaryIO) -> Samples:
    wav, found = _Wav(file), dict[bytes, _Chunk]()
    for chunk in wav.chunks(12):
        found.setdefault(chunk.name, chunk)
        if found.keys() >= {b"fmt ", b"data"}:
            break
    else:
        raise InputError("expected a format and samples in the WAV file, found none.")
    form, (_, offset, stated) = wav.bytes_at(found[b"fmt "].offset, 40), found[b"data"]
    code, channels, rate, _, each, bits = struct.unpack_from(f"{wav.order}HHIIHH", form)
    code = struct.unpack_from(f"{wav.order}I", form, 24)[0] if code == _EXTENSIBLE else code
    if channels != 2:
        raise InputError(f"expected two channels, I and Q, found {channels}.")
    # A number may have fewer bits than the bytes that hold it, as 12 in 16 or 24 in 32. The scale does not matter.
    width = each // 2
    if each % 2 or bits > 8 * width or width not in {_PCM: (1, 2, 3, 4, 8), _FLOAT: (4, 8)}.get(code, ()):
        raise InputError(
            f"expected whole or floating-point numbers, found the WAV coding {code} of {bits} bits in {4 * each}."
        )
    if b"ds64" in found:
        large = struct.unpack("<Q", wav.bytes_at(found[b"ds64"].offset + 8, 8))[0]
        stated = large if large or stated == _UNKNOWN else stated
    size, notice = wav.data_size(offset, stated)
    if size < each:
        raise InputError("expected samples in the WAV file, found none.")
    count, stray = whole_samples(size, each)

    def parts(first: int, stop: int) -> np.ndarray:
        if width == 3:
            return _widened(rows_at(file, offset + first * each, stop - first, np.dtype("u1"), each), wav.order)
        kind = np.dtype(f"{wav.order}{'f' if code == _FLOAT else 'u' if width == 1 else 'i'}{width}")
        return rows_at(file, offset + first * each, stop - first, kind)

    # The standard puts the bits at the top of their bytes. Some recorders put them at the bottom, without the sign.
    first, spare = parts(0, min(count, 4096)), 8 * width - bits
    at_bottom = code == _PCM and width in (2, 4) and spare and first.min() >= 0 and int(first.max()) >> (bits - 1) == 1
    shifted = (lambda first, stop: parts(first, stop) << spare) if at_bottom and np.any(first % 2) else parts
    samples = from_parts(count, shifted, zero=128 if width == 1 else 0)
    return replace(samples, rate_hz=rate or None).noting(notice, stray, wav.samples_after(offset + size))
