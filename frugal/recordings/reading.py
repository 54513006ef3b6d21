"""Opening a recording from a path or from uploaded bytes: telling its format, and calling that format's reader."""

import contextlib
import functools
import io
import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..scenario.schema import Scenario
from ..support.arrays import Complexes
from ..support.files import PathLike, check_size
from .formats import csv_samples, hdf5, matlab, numpy_files, raw_iq, sigmf_files, touchstone, wav
from .formats.named_arrays import Entry
from .formats.sigmf_files import ARCHIVES, COLLECTION, DATA, META
from .formats.sigmf_metadata import sigmf_samples
from .options import Options
from .recording import Capture, Recording, capture_of, from_entries
from .samples import Samples, in_memory

_FORMATS = ".npz, .npy, .mat, HDF5, CSV, SigMF, WAV, Touchstone or raw I/Q"
_TEXT = (".csv", ".txt", ".tsv", ".dat")
_HOW_RAW = "If it holds raw I/Q samples, give their type with --datatype, such as ci16_le or cf32_le."
#: The largest MATLAB file of version 7 or older, since SciPy reads all of it to list its variables.
_MAX_MAT_BYTES = 4 << 30


@contextlib.contextmanager
def open_source(source: Any, scenario: Scenario, options: Options) -> Iterator[Capture]:
    """Open a file, a ``Recording`` or an array of samples as a capture."""
    if isinstance(source, str | os.PathLike):
        with open_path(source, scenario, options) as capture:
            yield capture
    else:
        yield capture_of(source if isinstance(source, Recording) else Recording(source), scenario)


@contextlib.contextmanager
def open_path(path: PathLike, scenario: Scenario, options: Options) -> Iterator[Capture]:
    """Open the recording at a path. Its samples can be read while the context lasts."""
    path = Path(path)
    if not path.exists() and Path(f"{path}{META}").exists():
        path = Path(f"{path}{META}")
    alone = path.suffix == DATA and options.datatype and not path.with_suffix(META).exists()
    with contextlib.ExitStack() as stack:
        try:
            with_others = path.suffix.lower() in (META, DATA, COLLECTION) and not alone
            paths = sigmf_files.files_of(path, options.variable) if with_others else [path]
            files = {part.name: stack.enter_context(part.open("rb")) for part in paths}
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}.") from None
        yield open_files(files, scenario, options)


def open_files(files: Mapping[str, BinaryIO], scenario: Scenario, options: Options) -> Capture:
    """Open one recording from its open files: a single one, or SigMF's with the metadata first.

    The keys are the files' names, which are never opened as paths.
    """
    name, file = next(iter(files.items()))
    with errors_naming(name):
        head = file.read(520)
        file.seek(0)
        if entries := named_arrays_in(name.lower(), file, head):
            return from_entries(entries, scenario, options)
        if options.phase_variables:
            raise InputError("holds samples alone. Give the file with the phases as --profiles.", "phase_variables")
        samples = _samples(files, head, options)
        if options.variable and not (touchstone.SUFFIX.search(name) or _is_sigmf(files, head, options)):
            raise InputError("holds one list of samples, which has no name.", "variable")

    def read(first: int, stop: int) -> Complexes:
        with errors_naming(name):
            return samples.read(first, stop)

    return Capture(replace(samples, read=read))


def named_arrays_in(name: str, file: BinaryIO, head: bytes) -> dict[str, Entry] | None:
    """The file's named arrays, or None if its format has no names. ``head`` is the file's first bytes."""
    if name.endswith((META, DATA, COLLECTION, *ARCHIVES, *raw_iq.SUFFIXES)):
        return None
    entries = None
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        entries = None if sigmf_files.holds_sigmf(file) else numpy_files.npz_entries(file)
    elif hdf5.is_hdf5(file):
        entries = hdf5.hdf5_entries(file, matlab=head.startswith(b"MATLAB"))
    elif head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        check_size("the file", raw_iq.size_of(file), _MAX_MAT_BYTES)
        file.seek(0)
        entries = matlab.mat5_entries(file)
    if entries == {}:
        raise InputError("expected named arrays, found none.")
    return entries


def _is_sigmf(files: Mapping[str, BinaryIO], head: bytes, options: Options) -> bool:
    name = next(iter(files)).lower()
    raw_data = len(files) == 1 and name.endswith(DATA) and options.datatype
    return (name.endswith((META, DATA, COLLECTION, *ARCHIVES)) and not raw_data) or head.startswith(b"PK\x03\x04")


def _samples(files: Mapping[str, BinaryIO], head: bytes, options: Options) -> Samples:
    """The samples of a file whose format has no named arrays."""
    name, file = next(iter(files.items()))
    name, suffix = name.lower(), Path(name).suffix.lower()
    file.seek(0)
    if _is_sigmf(files, head, options):
        return sigmf_samples(*sigmf_files.recording_in(files, options.variable), options.datatype)
    if head.startswith(b"\x93NUMPY"):
        return numpy_files.npy_samples(file)
    if wav.is_wav(head):
        return wav.wav_samples(file)
    if not head:
        raise InputError(f"expected a recording in {_FORMATS}, found an empty file, with no line of numbers.")
    if datatype := options.datatype or raw_iq.SUFFIXES.get(suffix):
        return raw_iq.raw_samples(file, datatype, sigmf=suffix == DATA)
    if head.startswith((b"# Created by Octave", b"Octave-1-")):
        raise InputError("this is Octave's own format. Save it as MATLAB's, with: save -v7 capture.mat y")
    if touchstone.SUFFIX.search(name):
        return touchstone.touchstone_samples(name, _contents(file, csv_samples.MAX_BYTES), options.variable)
    if not name.endswith(_TEXT) or (suffix == ".dat" and _is_binary(head)):
        raise InputError(f"expected a recording in {_FORMATS}, found another kind of file. {_HOW_RAW}")
    notices: list[str] = []
    return in_memory(
        "y", csv_samples.read_csv_samples(_contents(file, csv_samples.MAX_BYTES), notices), shaped=False
    ).noting(*notices)


def _is_binary(head: bytes) -> bool:
    controls = sum(0 < byte < 9 or 13 < byte < 26 for byte in head)
    return controls > 2 and not head.startswith((b"\xff\xfe", b"\xfe\xff"))


def _contents(file: BinaryIO, limit: int) -> bytes:
    check_size("the file", file.seek(0, io.SEEK_END), limit)
    file.seek(0)
    return file.read()


def open_together(files: Mapping[str, bytes], scenario: Scenario, options: Options) -> Capture:
    """Open uploaded files: one recording with samples and at most one more file with the profiles, in any order."""
    pair = {name: files[name] for name in sigmf_files.among(files)}
    groups = [{name: data} for name, data in files.items() if name not in pair] + ([pair] if pair else [])

    def opened(group: Mapping[str, bytes], **changes: Any) -> Capture:
        return open_files(
            {name: io.BytesIO(data) for name, data in group.items()}, scenario, replace(options, **changes)
        )

    if len(groups) == 1:
        return opened(groups[0])
    errors, found = [], []
    for samples, profiles in (groups, groups[::-1]) if len(groups) == 2 else ():
        try:
            found.append((opened(samples, phase_variables=None), opened(profiles, variable=None, datatype=None)))
        except InputError as error:
            errors.append(error)
    # Where both files hold samples, the one that also holds phases gives the profiles.
    found = [
        (one, other) for one, other in found if one.samples and other.phases and not (one.phases and other.samples)
    ]
    if found:
        return Capture(found[0][0].samples, found[0][1].phases)
    raise (
        errors[0]
        if len(errors) == 2
        else InputError("expected one recording, and at most one more file with its profiles.")
    )


def contents_of(name: str, data: bytes, scenario: Scenario, options: Options) -> tuple[bool, bool]:
    """Whether an uploaded file holds samples, and whether it holds phases."""
    for tried in (options, replace(options, variable=None), replace(options, phase_variables=None)):
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if entries := named_arrays_in(name.lower(), io.BytesIO(data), data[:520]):
                capture = from_entries(entries, scenario, tried)
                return capture.samples is not None, capture.phases is not None
    return True, False


def completed(
    new: Mapping[str, bytes], last: Mapping[str, bytes], scenario: Scenario, options: Options
) -> dict[str, bytes]:
    """Complete a new upload with files from the last one.

    New profiles alone keep the last samples, and new samples without profiles keep the last file of profiles.
    """

    holds = functools.partial(contents_of, scenario=scenario, options=options)
    try:
        samples, phases = np.any([holds(*file) for file in new.items()], axis=0)
        wanted = (lambda file: holds(*file) == (False, True)) if samples else (lambda file: holds(*file)[0])
        return dict(new) if samples and phases else {**dict(filter(wanted, last.items())), **new}
    except Exception:
        # The files are damaged. The job that reads them will say how.
        return dict(new)


@contextlib.contextmanager
def errors_naming(name: str, expected: str = _FORMATS) -> Iterator[None]:
    """Put the file's name before every error in the context.

    The format libraries raise a dozen kinds of error for a damaged file, so all are caught.
    """
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Warning:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(f"{name}: the file is damaged, or is not {expected} ({cause}).") from None
