"""Each format gives back the samples that were written, and a faulty file is refused with a reason."""

import io
import json
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from hypothesis import given
from hypothesis import strategies as st

import frugal
from frugal.recordings.formats.csv_samples import read_csv_samples
from frugal.recordings.options import Options
from frugal.recordings.reading import open_files

from ...scenes import TILTED

RECORDING = frugal.simulate(TILTED, 2)
Y = RECORDING.y[0]
PHASES = {"phases_1": RECORDING.phases[0], "phases_2": RECORDING.phases[1]}
DB, DEG = 20 * np.log10(np.abs(Y)), np.angle(Y, deg=True)


def located(path, **more):
    return [fix.position_m for fix in frugal.locate(TILTED, path, **more)]


def assert_finds_the_ue(path, frames=1, **more):
    np.testing.assert_allclose(located(path, **more), located(RECORDING)[:frames], atol=1e-5)


def write_mat73(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            stored = np.ascontiguousarray(array.T)
            file[name] = stored.view([("real", float), ("imag", float)]) if np.iscomplexobj(array) else stored
    with Path(path).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.mark.parametrize("y", [Y[None], Y[:, None], RECORDING.y], ids=["row", "column", "frames"])
@pytest.mark.parametrize("write", [scipy.io.savemat, write_mat73, lambda path, arrays: np.savez(path, **arrays)])
def test_containers(write, y):
    name = "r.mat" if write in (scipy.io.savemat, write_mat73) else "r.npz"
    write(name, {"y": y} | PHASES)
    assert_finds_the_ue(name, y.size // 128)


def lines(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


PAIRS = lines("{:.12e},{:.12e}", Y.real, Y.imag)
TABLES = {
    "bare": PAIRS,
    "header": "Real,Imag\n" + PAIRS,
    "swapped": "Q,I\n" + lines("{},{}", Y.imag, Y.real),
    "comments": "# rig 2, 3 March\n% gain 20\n# re, im\n" + PAIRS,
    "index": lines("{},{},{}", range(128), Y.real, Y.imag),
    "named index": "i,re,im\n" + lines("{},{},{}", range(128), Y.real, Y.imag),
    "notes": "# gain 20 dB, turned 3 deg\nwhen,re,im,note\n" + lines("2026-01-05 10:00,{},{},ok", Y.real, Y.imag),
    "remark": "# gain 20 dB, turned 3 deg\n" + PAIRS,
    "spaces": lines("{}   {}", Y.real, Y.imag),
    "tabs": "re\tim\n" + lines("{}\t{}\t", Y.real, Y.imag),
    "python": lines(" ({:.12e})", Y),
    "matlab": lines("{:.12e}", Y).replace("j", "i"),
    "spaced": lines("{:.12e} + {:.12e}i", Y.real, Y.imag).replace("+ -", "- "),
    "one row": ",".join(f"{y:.12e}" for y in Y),
    "complex commas": lines("{:.12e}", Y).replace(".", ","),
    "analyser": "!CSV A.01.01\n!Source: Standard\n\nBEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)\n"
    + lines("3580000000,{:.10f},{:.10f}", DB, DEG)
    + "END\n",
    "units line": "Level,Angle\ndB,deg\n" + lines("{},{}", DB, DEG),
    "other units": "Amplitude (dBuV),Phase (deg)\n" + lines("{},{}", DB, DEG),
    "camel case": "ImagPart,RealPart\n" + lines("{},{}", Y.imag, Y.real),
    "radians": "magnitude,phase (rad)\n" + lines("{},{}", np.abs(Y), np.angle(Y)),
    "spreadsheet": "Messung 7;\n2026;\n;\nReal;Imag\n\n"
    + PAIRS.replace(",", ";").replace(".", ",").replace("\n", "\r\n;\r\n"),
    "quoted commas": "re,im\n" + lines('"{}","{}"', Y.real, Y.imag).replace(".", ",").replace("-", "\u2212"),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_csv_forms(name, encoding):
    np.testing.assert_allclose(read_csv_samples(TABLES[name].encode(encoding)), Y[None], rtol=1e-9)


def test_csv_frames_and_separate_profiles():
    both = RECORDING.y.ravel()
    Path("framed.csv").write_text("frame,re,im\n" + lines("{},{},{}", np.repeat([1, 2], 128), both.real, both.imag))
    Path("stream.csv").write_text(lines("{},{}", both.real, both.imag))
    np.savez("phases.npz", **PHASES)
    assert_finds_the_ue("framed.csv", 2)
    assert_finds_the_ue("stream.csv", 2, profiles="phases.npz")
    assert frugal.locate(TILTED.replace(seed=99), "stream.csv", profiles="phases.npz")[0].reliable


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines("{},{}", DB, DEG), "a level and a phase, or real and imaginary"),
        (lines("{:.9f}", Y.real).replace(".", ","), "decimal comma"),
        ("re,im\n" + PAIRS.replace(".", ","), "separate the columns by semicolons"),
        ("re;im\n1,234;5,678\n2,345;6,789\n", "line 2: '1,234' is ambiguous"),
        ("re;im\n0,5;1.234\n", "ambiguous among decimal commas"),
        ("re,im\n1,2\n3,4\n5,6\n7,oops\n", "line 5: expected a number, found 'oops'"),
        ("re,im\nn/a,2\n3,4\n", "line 2: expected a number, found 'n/a'"),
        ("re,im\n1,(2.5)\n3,4\n", r"line 2: expected a number, found '\(2.5\)'"),
        ("re,im\n1,2\n3,4\n5\n", "line 4: expected 2 values"),
        ("s11 db,s11 deg,s21 db,s21 deg\n1,2,3,4\n", "one trace"),
        ("yim,yre\n" + PAIRS, "cannot tell what the columns"),
        ("db,phase\n-30,1\n-31,2\n", "no unit"),
        (lines("{}", Y.real), "real values only"),
        ("re,im\nnan,1\n" + PAIRS.partition("\n")[2], "NaN or infinite, the first at index"),
        ("re,im\n" + PAIRS + "1,1\n", "expected 128 samples a frame .* found 129"),
        ("", "no line of numbers"),
    ],
)
def test_doubtful_csv_is_refused(text, words):
    Path("r.csv").write_text(text)
    with pytest.raises(frugal.InputError, match=words):
        located("r.csv")


@given(
    st.lists(st.complex_numbers(max_magnitude=1e9, allow_subnormal=False), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Capture at 90°\n\n", "# note; with, marks\n"]),
)
def test_csv_round_trips(values, marks, encoding, title):
    y, (delimiter, point) = np.array(values), marks
    text = title + f"re{delimiter}im\n" + lines(f"{{:.17e}}{delimiter}{{:.17e}}", y.real, y.imag).replace(".", point)
    np.testing.assert_array_equal(read_csv_samples(text.encode(encoding))[0], y)


def write_sigmf(kind, data, **more):
    data.tofile("r.sigmf-data")
    header = {"core:datatype": kind, "core:sample_rate": 1e5} | more
    recording = sigmf.SigMFFile(data_file="r.sigmf-data", global_info=header)
    recording.add_capture(0)
    recording.tofile("r.sigmf-meta")
    return recording


@pytest.mark.parametrize(
    ("kind", "dtype", "peak"), [("cf32_le", "<f4", 1), ("cf64_be", ">f8", 1), ("ci32_le", "<i4", 2e9)]
)
def test_sigmf(kind, dtype, peak):
    write_sigmf(kind, (RECORDING.y.view(float) * peak / np.abs(RECORDING.y).max()).astype(dtype)).archive(
        "packed.sigmf"
    )
    for name in ("r.sigmf-meta", "r.sigmf-data", "r", "packed.sigmf"):
        assert_finds_the_ue(name, 2)


def test_sigmf_of_sixteen_bits_and_its_faults():
    write_sigmf("ci16_le", np.round(Y.view(float) * 32000 / np.abs(Y).max()).astype("<i2"))
    assert located("r.sigmf-meta")[0] == pytest.approx(TILTED.ue.position_m, abs=0.02)
    with pytest.warns(frugal.FrugalWarning, match="sample rate"):
        frugal.locate(TILTED.replace(symbol_s=1e-3), "r.sigmf-meta")
    meta = json.loads(Path("r.sigmf-meta").read_text())
    meta["global"] |= {"core:datatype": "ri16_le"}
    Path("r.sigmf-meta").write_text(json.dumps(meta))
    with pytest.raises(frugal.InputError, match="real type"):
        located("r.sigmf-meta")
    with pytest.raises(frugal.InputError, match="together"):
        open_files({"r.sigmf-meta": io.BytesIO(json.dumps(meta).encode())}, TILTED, Options())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"y": np.where(np.arange(128) == 7, np.nan, Y)}, r"found 1 NaN or infinite, the first at index \[7\]"),
        ({"y": Y.real}, "real values only"),
        ({"y": 0 * Y}, "only zeros"),
        ({"y": Y[:100]}, "expected 128 or 32 samples a frame .* found 100"),
        ({"y": RECORDING.y.T}, "each frame in a row"),
        ({"y": np.array([{"a": 1}])}, "found the type object"),
        ({"phases_1": np.degrees(PHASES["phases_1"])}, "looks like degrees"),
        ({"phases_1": PHASES["phases_1"] > 3}, "switch states"),
        ({"phases_1": np.exp(1j * PHASES["phases_1"])}, "complex values"),
        (
            {"phases_1": PHASES["phases_1"].transpose(0, 2, 1)},
            r"\(configurations, 24, 13\) for panel 1, found \(32, 13, 24\)",
        ),
        ({"phases_2": PHASES["phases_2"][:16]}, "same number of configurations"),
        ({"phases_3": PHASES["phases_2"]}, "expected phases_1, phases_2 for"),
    ],
)
def test_faults_say_what_was_expected_and_found(changes, words):
    np.savez("r.npz", **{"y": Y} | PHASES | changes)
    with pytest.raises(frugal.InputError, match=words):
        located("r.npz")


def test_misnamed_phases_are_not_replaced_by_the_seeds():
    np.savez("r.npz", y=Y, phase_1=PHASES["phases_1"], phase_2=PHASES["phases_2"])
    with pytest.raises(frugal.InputError, match=r"expected phases_1, phases_2 .* found phase_1, phase_2"):
        located("r.npz")


def test_archives_that_unpack_large_are_refused_by_their_headers():
    with zipfile.ZipFile("r.npz", "w") as archive, archive.open("y.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<c16", "fortran_order": False, "shape": (10**7, 128)})
    with h5py.File("r.mat", "w") as file:
        file.create_dataset("y", (128, 10**7), complex, chunks=True)
    entry = tarfile.TarInfo("r/r.sigmf-data")
    entry.size = 4 * 10**9
    Path("r.sigmf").write_bytes(entry.tobuf() + bytes(1024))
    for name in ("r.npz", "r.mat", "r.sigmf"):
        with pytest.raises(frugal.InputError, match="the limit is"):
            located(name)


def test_a_recording_cannot_point_at_another_file():
    write_mat73("private.mat", {"y": Y[None]})
    with h5py.File("r.mat", "w") as file:
        file["y"] = h5py.ExternalLink("private.mat", "y")
    with pytest.raises(frugal.InputError, match="another file"):
        located("r.mat")


@pytest.mark.parametrize("name", ["r.npz", "r.mat"])
@pytest.mark.parametrize("length", [0, 30, 200, 5000])
def test_cut_files_are_input_errors(name, length):
    path = frugal.save_recording(RECORDING, name)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(frugal.InputError, match=name):
        located(name)
