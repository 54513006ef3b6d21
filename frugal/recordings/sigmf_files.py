"""Samples in SigMF: a .sigmf-meta with its .sigmf-data, or an archive of the two."""

import io
import json
import tarfile
import warnings
import zipfile
from typing import BinaryIO

from ..arrays import Complexes
from ..errors import InputError, shown, warn
from ..files import check_size
from ..text import decode
from .recording import MAX_SAMPLES, check_count

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
LIMITS = {META: 8 << 20, DATA: 8 * MAX_SAMPLES}
_MAX_MEMBERS = 64


def unpack(file: BinaryIO) -> tuple[bytes, bytes]:
    """The metadata and the data of an archive, read in memory. A member's size is checked before it is unpacked."""
    found: dict[str, list[bytes]] = {META: [], DATA: []}

    def kind_of(name: str, size: int) -> str | None:
        kind = next((suffix for suffix in found if name.endswith(suffix)), None)
        check_size(f"Unpacked, {shown(name)}", size, LIMITS[kind or META])
        return kind

    zipped = file.read(2) == b"PK"
    file.seek(0)
    if zipped:
        with zipfile.ZipFile(file) as archive:
            for info in archive.infolist()[:_MAX_MEMBERS]:
                if (kind := kind_of(info.filename, info.file_size)) and len(found[kind]) < 2:
                    with archive.open(info) as member:
                        found[kind].append(member.read(info.file_size))
    else:
        with tarfile.open(fileobj=file) as tar:
            for _, entry in zip(range(_MAX_MEMBERS), tar, strict=False):
                kind = kind_of(entry.name, entry.size)
                if kind and entry.isfile() and (stream := tar.extractfile(entry)):
                    found[kind].append(stream.read())
                    if len(found[kind]) > 1:
                        break
    if len(found[META]) != 1 or len(found[DATA]) != 1:
        raise InputError(
            f"expected one {META} and one {DATA} in the archive, found {len(found[META])} and {len(found[DATA])}."
        )
    return found[META][0], found[DATA][0]


def read_sigmf(meta: bytes, data: bytes, symbol_s: float) -> Complexes:
    """The samples (count,). The data comes as bytes, so no field of the metadata can name a file to read."""
    try:
        from sigmf import SigMFFile
    except ImportError:
        raise InputError(
            "reading SigMF needs the sigmf package. Install the extra, as in: pip install '.[sigmf]'"
        ) from None
    metadata = json.loads(decode(meta)[0])
    header = metadata["global"]
    kind, channels, rate = header["core:datatype"], header.get("core:num_channels", 1), header.get("core:sample_rate")
    if not kind.startswith("c"):
        raise InputError(
            f"expected complex (I/Q) samples such as cf32_le or ci16_le, found the real type {shown(kind)}."
        )
    if channels != 1:
        raise InputError(f"expected one channel, found {shown(channels)}.")
    if header.get("core:trailing_bytes") or any(part.get("core:header_bytes") for part in metadata.get("captures", [])):
        raise InputError("expected samples alone in the data file, found header or trailing bytes declared.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        recording = SigMFFile(metadata=metadata)
        size = recording.get_sample_size()
        if not data or len(data) % size:
            raise InputError(f"expected whole {kind} samples of {size} bytes, found {len(data)} bytes.")
        check_count("the SigMF data", len(data) // size, MAX_SAMPLES)
        recording.set_data_file(data_buffer=io.BytesIO(data), skip_checksum="core:sha512" not in header)
        samples = recording.read_samples()
    if rate and abs(rate * symbol_s - 1) > 1e-3:
        warn(
            f"The recording's sample rate is {rate:g} Hz, but symbol_s gives {1 / symbol_s:g} Hz. Each sample is "
            "taken as one pilot, and frequencies follow symbol_s."
        )
    return samples
