"""Unsigned numbers and NaN, in every format."""

import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import frugal

from ..lab_captures import free_running
from ..sample_files import (
    FRAMES,
    PARTS,
    SCENE,
    Y,
    assert_reads,
    in_container,
    located,
    notices,
    read,
    sigmf,
    text_file,
    wav,
)

CONTAINERS = ["r.npy", "r.npz", "r.mat", "r.h5"]


def unsigned(kind, zero=None):
    kind = np.dtype(kind)
    return (PARTS.astype(object) + (zero or 2 ** (8 * kind.itemsize - 1))).astype(kind)


@pytest.mark.parametrize("kind", ["u1", "<u2", ">u2", "u4", "u8"])
@pytest.mark.parametrize("name", CONTAINERS)
def test_unsigned_arrays_are_centred(name, kind):
    parts = unsigned(kind)
    layouts = [parts, parts.T, parts.reshape(4, 128, 2), np.asfortranarray(parts)]
    for array in layouts + [parts.view([("i", kind), ("q", kind)])[:, 0]] * (name != "r.mat"):
        assert_reads(in_container(name, array))


def test_unsigned_samples_in_memory_give_their_fix():
    assert located(unsigned("u1")[:128]) == ([True], "")


def test_matlabs_complex_unsigned_class():
    scipy.io.savemat("r.mat", {"y": Y + (128 + 128j)})
    data = bytearray(Path("r.mat").read_bytes())
    # The array's class changes from double to uint8.
    struct.pack_into("B", data, 144, 9)
    Path("r.mat").write_bytes(data)
    assert_reads("r.mat")


@pytest.mark.parametrize(("datatype", "kind"), [("cu8", "u1"), ("cu16_be", ">u2"), ("cu32_le", "<u4")])
def test_only_rtl_sdrs_bytes_have_their_zero_between_two_numbers(datatype, kind):
    assert_reads(sigmf(unsigned(kind).tobytes(), datatype))
    Path("r.sigmf-meta").unlink()
    assert_reads("r.sigmf-data", datatype=datatype)
    unsigned(kind).tofile("r.bin")
    assert_reads("r.bin", Y + (0.5 + 0.5j) * (datatype == "cu8"), datatype=datatype)


def test_a_converters_zero_is_found_where_no_type_tells_it():
    assert_reads(in_container("r.npy", unsigned("u2", 2048)), notice="2,048 is taken as zero")
    assert_reads(in_container("r.npz", unsigned("f8", 128)), notice="128 is taken as zero")
    table = "i,q\n" + "".join(f"{i},{q}\n" for i, q in unsigned("u2"))
    assert_reads(text_file("r.csv", table), notice="32,768 is taken as zero")
    assert_reads(in_container("r.npz", np.add(PARTS, [300, 100])), Y + (300 + 100j))


def rows(form, y):
    return "".join(form.format(value.real, value.imag) for value in y)


def raw(y):
    y.astype("<c8").tofile("r.cfile")
    return "r.cfile"


WRITERS = {name: lambda y, name=name: in_container(name, y.reshape(4, -1)) for name in CONTAINERS} | {
    "memory": lambda y: y,
    "raw": raw,
    "wav": lambda y: wav(y.astype("<c8").tobytes(), 4, code=3),
    "sigmf": lambda y: sigmf(y.tobytes(), "cf64_le"),
    "csv": lambda y: text_file("r.csv", rows("{},{}\n", y)),
    "complex text": lambda y: text_file("r.csv", rows("{}{:+}i\n", y)),
    "empty cells": lambda y: text_file("r.csv", "re,im\n" + rows("{},{}\n", y).replace("nan", "")),
    "touchstone": lambda y: text_file("r.s1p", "# Hz S RI\n" + rows("30e9 {} {}\n", y)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_nan_or_an_infinity_costs_only_its_frame(name):
    y = Y.copy()
    y[0], y[300], y[301] = np.nan, complex(1, -np.inf), complex(2, np.nan)
    good, told = located(WRITERS[name](y), "nlos-lc")
    assert good == [False, True, False, True] and "frames 1, 3 have NaN or infinite" in told


@pytest.mark.parametrize("word", ["#N/A", "#DIV/0!", "#NUM!", "NA", "-nan(ind)", "1.#QNAN0", "-1.#INF", "-Infinity"])
@pytest.mark.parametrize("header", ["", "re,im\n"])
def test_other_programs_words_for_nan_keep_their_row(word, header):
    y, told = read(text_file("r.csv", f"{header}{word},1.0\n" + rows("{},{}\n", Y[1:])))
    assert np.isnan(y[0]) and np.array_equal(y[1:], Y[1:]) and not told


def test_the_frame_says_why_and_the_recording_keeps_its_nan():
    y = FRAMES.copy()
    y[2, 17] = np.inf
    with notices() as told:
        fixes = frugal.locate(SCENE, frugal.load_recording(in_container("r.npz", y), SCENE), "joint")
    assert [fix.reliable for fix in fixes] == [True, True, False, True] and len(told) == 2
    assert fixes[2].position_m is None and "1 NaN or infinite sample, at its sample 17" in fixes[2].reason
    y[:, 5] = np.nan
    with pytest.raises(frugal.InputError, match="No other frame can be used"):
        frugal.locate(SCENE, y)
    assert np.isnan(read(raw(np.array([1j, 1e35])))[0][1])


@pytest.mark.parametrize(("start", "leak"), [(100, 3000), ("auto", 3000), ("auto", 0)])
def test_a_nan_in_a_stream(start, leak):
    y = free_running(SCENE, 4, 100, 4, leak=leak, noise=0.3, transient=0.25)
    # The last lies in a transient, which is dropped anyway.
    y[[3, 302, 100 + 1024]] = np.nan
    good, told = located(y, sample_rate=4e5, settle_s=2.5e-6, start=start)
    assert good == [False, True, True, True] and "frame 1 has NaN" in told


@pytest.mark.parametrize("method", ["robust", "joint", "nlos-ml"])
def test_calibration_leaves_out_the_point_whose_frame_has_a_nan(method):
    points = np.random.default_rng(0).uniform([0, -1, -1], [3, 2, 1], (7, 3))
    y = np.concatenate([frugal.simulate(SCENE.replace(ue={"position_m": point})).y for point in points])
    y[2, 17] = np.nan
    with pytest.warns(frugal.FrugalWarning, match="frame 3 has NaN"):
        found = frugal.calibrate(SCENE.replace(angle_std_deg=1), raw(y), points, method)
    assert found.left_out == [3] and np.abs(found.ris[0].turn_deg).max() < 0.1
