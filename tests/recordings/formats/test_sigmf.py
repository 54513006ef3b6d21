"""SigMF beyond the plain pair of files."""

import json
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

import frugal

from ..sample_files import PARTS, Y, assert_reads, located, read, sigmf, text_file, uploaded

DATA = PARTS.astype("<i2").tobytes()


def note(start, count=None, **more):
    return {"sample_start": start} | ({} if count is None else {"sample_count": count}) | more


@pytest.mark.parametrize(
    "annotations",
    [
        [note(128, 128, comment="door opened")],
        [note(256, comment="from here on it rains")],
        [note(0, 512, label="run"), note(128, 128, comment="door opened")],
        [note(7, 200, label="door"), note(300, 0), note(9000, 128)],
    ],
)
def test_a_remark_hides_no_frame(annotations):
    assert located(sigmf(DATA, annotations=annotations)) == ([True] * 4, "")


@pytest.mark.parametrize("more", [{}, {"label": "frame"}, {"freq_lower_edge": 1e9, "freq_upper_edge": 2e9}])
def test_what_annotations_leave_out_is_told_with_how_to_get_it(more):
    good, told = located(sigmf(DATA, annotations=[note(128, 128, **more)]))
    assert good == [True] and "512 samples, 384 are left out" in told and "annotations" in told and "--start" in told
    assert located("r.sigmf-meta", start=0) == ([True] * 4, "")


def test_a_dataset_with_header_and_trailing_bytes():
    Path("rx.bin").write_bytes(b"h" * 13 + DATA[:800] + b"h" * 7 + DATA[800:] + b"t" * 5)
    captures = [{"header_bytes": 13}, {"sample_start": 200, "header_bytes": 7}]
    meta = sigmf(None, captures=captures, dataset="rx.bin", trailing_bytes=5)
    assert_reads(meta)
    assert located(meta) == ([True] * 4, "")
    assert np.array_equal(uploaded("rx.bin", meta), Y)
    with tarfile.open("r.sigmf.gz", "w:gz") as archive:
        for name in ("rx.bin", meta):
            archive.add(name, f"r/{name}")
    assert_reads("r.sigmf.gz")
    with pytest.raises(frugal.InputError, match="trailing bytes are declared"):
        read(sigmf(DATA, trailing_bytes=9999))


@pytest.mark.parametrize("named", ["private.bin", "./private.bin", "{folder}/private.bin", "../{name}/private.bin"])
def test_an_upload_never_reads_the_file_that_it_names(named, tmp_path):
    Path("private.bin").write_bytes(DATA)
    meta = sigmf(None, dataset=named.format(folder=tmp_path, name=tmp_path.name))
    with tarfile.open("r.sigmf", "w") as archive:
        archive.add(meta)
        link = tarfile.TarInfo("private.bin")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "private.bin")
        archive.addfile(link)
    for upload in (meta, "r.sigmf"):
        with pytest.raises(frugal.InputError, match=r"core:dataset .* 'private.bin', which is missing"):
            uploaded(upload)


def test_a_dataset_is_looked_for_beside_its_metadata_only():
    Path("private.bin").write_bytes(DATA)
    Path("in").mkdir()
    with pytest.raises(frugal.InputError, match="which is missing"):
        read(sigmf(None, stem="in/r", dataset="../private.bin"))
    with pytest.raises(frugal.InputError, match="metadata_only"):
        read(sigmf(None, metadata_only=True))


def test_channels():
    assert_reads(sigmf(DATA, "ri16_le", num_channels=2), notice="first is taken as I")
    both = sigmf(np.hstack([PARTS[::-1], PARTS]).astype("<i2").tobytes(), num_channels=2)
    assert_reads(both, variable="1")
    with pytest.raises(frugal.InputError, match=r"found 2\. Give the number of the one to read"):
        read(both)
    with pytest.raises(frugal.InputError, match="found 4 real channels"):
        read(sigmf(DATA, "ri16_le", num_channels=4))


def test_a_collection_names_its_recordings_and_one_can_be_chosen():
    def collection(*names):
        streams = [{"name": name, "hash": ""} for name in names]
        return text_file("all.sigmf-collection", json.dumps({"collection": {"core:streams": streams}}))

    sigmf(DATA[:512], stem="a"), sigmf(DATA, stem="b")
    assert_reads(collection("b"))
    files = [collection("a", "b"), "a.sigmf-meta", "a.sigmf-data", "b.sigmf-meta", "b.sigmf-data"]
    with tarfile.open("all.sigmf", "w") as tar, zipfile.ZipFile("all.zip", "w") as zipped:
        for name in files:
            tar.add(name, f"{name[0]}/{name}")
            zipped.write(name)
    for name in (files[0], "all.sigmf", "all.zip"):
        assert_reads(name, variable="b")
        with pytest.raises(frugal.InputError, match="collection of 2 recordings: a, b"):
            read(name)
    assert np.array_equal(uploaded(*files, variable="b"), Y)
    with pytest.raises(frugal.InputError, match=r"collection, which only lists recordings: a\.sigmf-meta"):
        uploaded(files[0])


def test_data_that_ends_within_a_sample():
    assert_reads(sigmf(DATA[:-1]), Y[:-1], "3 bytes into a sample")
