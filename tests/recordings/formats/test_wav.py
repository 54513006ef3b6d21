"""WAV in all its widths, and with the sizes that recorders leave."""

import os
import struct
from pathlib import Path

import numpy as np
import pytest

import frugal
from frugal.recordings.options import Options
from frugal.recordings.reading import open_path

from ..sample_files import PARTS, SCENE, Y, assert_reads, chunk, located, read, wav

DATA = PARTS.astype("<i2").tobytes()
TAILS = {"nothing": b"", "chunks": chunk(b"LIST", b"INFOISFT\x03\0\0\0sdr") + chunk(b"auxi", bytes(600))}


def test_the_byte_128_is_zero():
    y, told = read(wav((PARTS + 128).astype("u1").tobytes(), 1))
    assert np.array_equal(y, Y) and not told


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize(("bits", "width"), [(12, 2), (16, 2), (20, 3), (24, 3), (24, 4), (32, 4), (64, 8)])
def test_bits_in_any_container(bits, width, extensible):
    data = (PARTS.astype("<i8") << 56).reshape(-1, 1).view("u1")[:, 8 - width :].tobytes()
    assert_reads(wav(data, width, bits=bits, extensible=extensible))


def test_floats_big_endian_and_bits_at_the_bottom():
    assert_reads(wav(PARTS.astype("<f4").tobytes(), 4, code=3, extensible=True))
    assert_reads(wav(PARTS.astype(">i2").tobytes(), form=b"RIFX"))
    assert_reads(wav(PARTS.astype("<i4").tobytes(), 4, bits=24))
    assert_reads(wav((PARTS & 0xFFFFFF).astype("<i4").tobytes(), 4, bits=24))
    with pytest.raises(frugal.InputError, match="WAV coding 7 of 8 bits"):
        read(wav(DATA, 1, code=7))


@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFFFFF, 512, 514, 2044, 4096])
def test_a_size_that_is_not_the_datas_loses_nothing_and_is_told(size, tail):
    assert_reads(wav(DATA, size=size, after=TAILS[tail]), notice="the file holds 2,048 bytes")


def test_an_unfinished_file_gives_all_its_fixes():
    good, told = located(wav(DATA, size=512))
    assert good == [True] * 4 and "states 512 bytes" in told


@pytest.mark.parametrize(
    "after", [TAILS["chunks"], chunk(b"abcd", b"odd"), chunk(b"LIST", bytes(8), 99), b"TAG".ljust(128)]
)
def test_what_follows_the_samples_is_not_taken_for_them(after):
    assert_reads(wav(DATA, after=after))


@pytest.mark.parametrize("form", [b"RF64", b"BW64"])
def test_the_size_in_ds64_counts(form):
    assert_reads(wav(DATA, size=0xFFFFFFFF, form=form, ds64=len(DATA), after=chunk(b"abcd", bytes(600))))
    for unfinished in (0, 512):
        assert_reads(wav(DATA, size=0xFFFFFFFF, form=form, ds64=unfinished), notice="did not finish")


def test_a_cut_sample_and_an_appended_file_are_told():
    whole = Path(wav(DATA)).read_bytes()
    Path("r.wav").write_bytes(whole[:-1])
    assert_reads("r.wav", Y[:-1], "3 bytes into a sample")
    Path("r.wav").write_bytes(whole * 2)
    assert_reads("r.wav", notice="last 2,092 bytes are left out")


@pytest.mark.skipif(os.name == "nt", reason="the file would not be sparse")
@pytest.mark.parametrize("after", [b"", chunk(b"abcd", bytes(40))])
def test_a_size_that_wrapped_past_4_gb(after):
    with Path(wav(b"", size=len(DATA))).open("r+b") as file:
        file.seek(44 + 2**32)
        file.write(DATA + after)
        file.seek(4)
        file.write(struct.pack("<I", 36 + len(DATA + after)))
    with open_path("r.wav", SCENE, Options()) as capture:
        samples = capture.samples
        assert samples.count == 2**30 + 512 and "wraps around at 4 GB" in samples.notices[0]
        assert np.array_equal(samples.read(2**30, samples.count), Y)
    Path("r.wav").unlink()
