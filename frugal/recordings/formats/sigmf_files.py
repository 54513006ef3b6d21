"""Finding a SigMF recording's metadata and data: side by side, in an archive, or through a collection.

Only ``files_of`` looks at the disk, and only beside the file that the user named. Uploads never pass through it.
Throughout, ``requested`` is the option ``variable``, which names either one of several recordings or a channel.
"""

import contextlib
import functools
import io
import json
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, NamedTuple

from ...errors import InputError, shown
from ...support.files import check_size, read_bytes
from ...support.text import decode
from .raw_iq import size_of

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
#: The most that is unpacked in memory. Data that is not compressed is read where it lies, whatever its size.
_MAX_META_BYTES, _MAX_DATA_BYTES = 8 << 20, 256 << 20
_MAX_MEMBERS = 1000


class Data(NamedTuple):
    """``size`` bytes of a file, from ``offset`` on."""

    file: BinaryIO
    offset: int
    size: int


#: Files by their names, each as a function that unpacks it when it is called.
_Members = dict[str, Callable[[], Data]]


def _named(names: Iterable[str], suffix: str) -> list[str]:
    """The names that end in this suffix.

    The shadow files that macOS adds to an archive, under __MACOSX or with "._" before their names, are skipped.
    """
    paths = {name: PurePosixPath(name) for name in names if name.lower().endswith(suffix)}
    return [name for name, path in paths.items() if "__MACOSX" not in path.parts and not path.name.startswith("._")]


def holds_sigmf(file: BinaryIO) -> bool:
    """Whether a zip file holds SigMF metadata."""
    with zipfile.ZipFile(file) as archive:
        return bool(_named(archive.namelist(), META))


def _unpacked(name: str, size: int, open_member: Callable[[], Any]) -> Data:
    check_size(f"Unpacked, {shown(name)}", size, _MAX_DATA_BYTES)
    with open_member() as member:
        return Data(io.BytesIO(member.read(size)), 0, size)


def _members(file: BinaryIO) -> _Members:
    """The files in a zip or tar archive. Each one's size is checked before it is unpacked, and links are skipped."""
    end, members, packed = size_of(file), _Members(), 0
    file.seek(0)
    zipped = file.read(2) == b"PK"
    file.seek(0)
    if zipped:
        archive = zipfile.ZipFile(file)
        return {
            info.filename: functools.partial(
                _unpacked, info.filename, info.file_size, functools.partial(archive.open, info)
            )
            for info in archive.infolist()
        }
    tar = tarfile.open(fileobj=file)  # noqa: SIM115  (it holds nothing but the caller's file)
    for number, entry in enumerate(tar):
        if number == _MAX_MEMBERS:
            raise InputError(f"the archive has over {_MAX_MEMBERS:,} files. Unpack it, and open one recording.")
        if entry.isfile() and tar.fileobj is file and not entry.sparse and entry.offset_data + entry.size <= end:
            members[entry.name] = functools.partial(Data, file, entry.offset_data, entry.size)
            continue
        # The next member is reached only by unpacking this one.
        packed += entry.size
        check_size("Unpacked, the archive", packed, _MAX_DATA_BYTES + _MAX_META_BYTES)
        if entry.isfile():
            stream = functools.partial(tar.extractfile, entry)
            members[entry.name] = functools.partial(_unpacked, entry.name, entry.size, stream)
    return members


def _json(data: Data) -> Any:
    check_size("the metadata", data.size, _MAX_META_BYTES)
    data.file.seek(data.offset)
    return json.loads(decode(data.file.read(data.size))[0])


def _last_part(name: str) -> str:
    """A file's name without its folders. The standard allows no folders in the names that metadata gives."""
    return name.replace("\\", "/").rpartition("/")[2]


def _dataset(metadata: Any) -> str:
    """The name of the data file, if the metadata gives one."""
    return _last_part(metadata["global"].get("core:dataset") or "")


def _streams(collection: Any) -> list[str]:
    """The names of a collection's metadata files."""
    streams = collection["collection"].get("core:streams") or []
    names = (stream["name"] if isinstance(stream, dict) else stream[0] for stream in streams)
    return [_last_part(name).removesuffix(META) + META for name in names]


def _looked_up(find: Callable[[Any], Any], data: bytes) -> Any:
    """What ``find`` gets from a JSON file, or None if that is damaged. Reading the recording then names the damage."""
    with contextlib.suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return find(_json(Data(io.BytesIO(data), 0, len(data))))
    return None


def _stem(name: str) -> str:
    return _last_part(name)[: -len(META)]


def _chosen(metas: list[str], requested: str | None) -> tuple[str, str | None]:
    """Choose one of these metadata files. Also return ``requested``, or None if it was used up in naming that file."""
    if len(named := [name for name in metas if requested in (_stem(name), name, name[: -len(META)])]) == 1:
        return named[0], None
    if len(metas) == 1:
        return metas[0], requested
    stems = [_stem(name) for name in metas]
    listed = ", ".join(stems if len(set(stems)) == len(stems) else metas)[:300]
    raise InputError(
        f"this is a SigMF collection of {len(metas)} recordings: {listed}. Open one, or name it with --variable."
    )


def files_of(path: Path, requested: str | None) -> list[Path]:
    """The files in the same folder that belong to this metadata, data or collection file, with the metadata first."""
    if path.suffix.lower() == COLLECTION:
        if not (streams := _looked_up(_streams, read_bytes(path, _MAX_META_BYTES))):
            return [path]
        path = path.parent / _chosen(streams, requested)[0]
    meta = path if path.suffix.lower() == META else path.with_suffix(META)
    dataset = _looked_up(_dataset, read_bytes(meta, _MAX_META_BYTES))
    places = [meta.parent / dataset] if dataset else []
    places.append(path if path.suffix.lower() == DATA else meta.with_suffix(DATA))
    return [meta, *[place for place in places if place.is_file()][:1]]


def among(files: Mapping[str, bytes]) -> list[str]:
    """Which of these files belong to SigMF recordings, with the metadata first."""
    metas = _named(files, META)
    datasets = {_looked_up(_dataset, files[name]) for name in metas}
    others = [name for name in files if name in datasets or name.lower().endswith((DATA, COLLECTION))]
    return list(dict.fromkeys(metas + others))


def _data_name(members: _Members, meta: str, metadata: Any) -> str:
    dataset, usual = _dataset(metadata), meta[: -len(META)] + DATA
    names = [meta.removesuffix(_last_part(meta)) + dataset] if dataset else []
    # A pair that was renamed still belongs together.
    lone = _named(members, DATA) if len(_named(members, META)) == len(_named(members, DATA)) == 1 else []
    if found := [name for name in (*names, usual, *lone) if name in members]:
        return found[0]
    if metadata["global"].get("core:metadata_only"):
        raise InputError("the recording is marked core:metadata_only, so it comes without its samples.")
    if dataset:
        raise InputError(
            f"its core:dataset says that the samples are in {shown(dataset)}, which is missing. Keep the two files in "
            "one folder, and on the page open them together."
        )
    raise InputError(f"expected the {META} and the {DATA} file together, found no {_last_part(usual)}.")


def recording_in(files: Mapping[str, BinaryIO], requested: str | None) -> tuple[dict[str, Any], Data, str | None]:
    """The metadata and the data of one recording in these files.

    The third result is ``requested``, or None if it was used up in naming the recording.
    """
    members: _Members = {name: functools.partial(Data, file, 0, size_of(file)) for name, file in files.items()}
    if not _named(files, META) + _named(files, DATA) + _named(files, COLLECTION):
        members = _members(next(iter(files.values())))
    if not (metas := _named(members, META)):
        for name in _named(members, COLLECTION):
            listed = ", ".join(_streams(_json(members[name]())))[:300] or "none"
            raise InputError(
                f"this is a SigMF collection, which only lists recordings: {listed}. Open one of them with its data."
            )
        raise InputError(f"expected the {META} and the {DATA} file together, found no {META}.")
    meta, requested = _chosen(metas, requested)
    metadata = _json(members[meta]())
    return metadata, members[_data_name(members, meta, metadata)](), requested
