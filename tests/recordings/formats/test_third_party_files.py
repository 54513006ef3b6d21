"""Files as instruments and other programs write them."""

import hashlib
import json
import struct
import wave
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile

import frugal
from frugal.recordings.formats.csv_samples import read_csv_samples

from ...scenes import TILTED, errors_of
from ..lab_captures import free_running, own_phases
from .test_round_trips_and_refusals import PHASES, RECORDING, Y, assert_finds_the_ue, lines, located, write_mat73

OWN = own_phases(TILTED)
#: Weak enough a direct path for eight bits.
STREAM = free_running(TILTED, 1, 0, 3, leak=20, noise=0.1)[:384]
STREAM /= np.abs(STREAM).max()


def assert_near(path, frames=1, **more):
    fixes = frugal.locate(TILTED, path, **more)
    assert len(fixes) == frames and errors_of(fixes, TILTED).max() < 0.02 and all(fix.reliable for fix in fixes)
    return fixes


@pytest.mark.parametrize(
    ("name", "datatype", "kind", "scale", "zero"),
    [
        ("r.cfile", None, "<f4", 1, 0),
        ("r.cs16", None, "<i2", 3e4, 0),
        ("r.cs8", None, "i1", 120, 0),
        ("r.cu8", None, "u1", 120, 128),
        ("r.dat", "ci16_be", ">i2", 3e4, 0),
        ("r.cfile", "cf64_le", "<f8", 1, 0),
        ("r.sigmf-data", "CU16_LE", "<u2", 3e4, 32768),
    ],
)
def test_raw_samples(name, datatype, kind, scale, zero):
    (STREAM.view(float) * scale + zero).astype(kind).tofile(name)
    assert_near(name, 3, datatype=datatype)


@pytest.mark.parametrize(
    "array",
    [
        Y,
        Y.astype(">c16")[:, None],
        np.column_stack([Y.real, Y.imag]),
        np.array([Y.real, Y.imag]),
        np.array([Y.real, Y.imag]).T,
        Y.view([("re", float), ("im", float)]),
    ],
    ids=["plain", "big-endian column", "columns", "rows", "fortran", "records"],
)
def test_arrays_of_any_layout(array):
    np.save("r.npy", array)
    np.savez("r.npz", y=array)
    assert_finds_the_ue("r.npy")
    assert_finds_the_ue("r.npz")


def test_wav_of_floats_and_of_24_bits():
    scipy.io.wavfile.write("r.wav", 200_000, STREAM.repeat(2).view(float).reshape(-1, 2).astype("f4"))
    assert_near("r.wav", 3)
    with wave.open("r.wav", "wb") as file:
        file.setparams((2, 3, 100_000, 0, "NONE", ""))
        file.writeframes((STREAM.view(float) * 2e9).astype("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    assert_near("r.wav", 3)
    scipy.io.wavfile.write("r.wav", 100_000, STREAM.real)
    with pytest.raises(frugal.InputError, match="two channels, I and Q, found 1"):
        located("r.wav")


def test_touchstone_over_time_and_at_one_frequency():
    Path("r.s2p").write_text(
        "# S S RI R 50\n" + lines("{} 0.1 0 {} {} 0 0 0.1 0", np.arange(128) / 1e5, Y.real, Y.imag)
    )
    assert_finds_the_ue("r.s2p")
    level, phase = 20 * np.log10(np.abs(Y)), np.angle(Y, deg=True)
    Path("r.s2p").write_text("! VNA\n# GHz S DB R 50\n" + lines("30 -9 0 -90 5 {} {} -9 0", level, phase))
    assert_finds_the_ue("r.s2p", variable="S12")


@pytest.mark.parametrize(
    "text",
    [
        lines("({!r},{!r})", Y.real.tolist(), Y.imag.tolist()),
        lines("{!r} + {!r}im", Y.real.tolist(), Y.imag.tolist()).replace("+ -", "- "),
        lines("{:.15e} + {:.15e}im", Y.real, Y.imag).replace("+ -", "- ").replace("e", "f"),
        "pilot,re,im\n" + "".join(sorted(lines("{},{},{}", range(128), Y.real, Y.imag).splitlines(True))),
        "".join(sorted(lines("{};{};{}", range(1, 129), Y.real, Y.imag).splitlines(True))),
        "magnitude,phase\n" + lines("{},{}", np.abs(Y), np.degrees(np.unwrap(np.angle(Y))) + 720),
    ],
    ids=["c++", "julia", "julia-single", "sorted-as-text", "unnamed-index", "degrees"],
)
def test_more_text_forms(text):
    np.testing.assert_allclose(read_csv_samples(text.encode()), Y[None], rtol=1e-9)


def test_a_level_and_a_phase_are_never_guessed_at():
    still = 1e-2 * np.exp(0.5j) * (1 + 0.05 * np.random.default_rng(0).standard_normal(256).view(complex))
    for text, words in (
        ("magnitude,phase\n" + lines("{},{}", np.abs(Y), np.unwrap(np.angle(Y))), "no unit"),
        (lines("{},{}", np.abs(still), np.angle(still)), "a level and a phase"),
        (lines("{},{}", 20 * np.log10(np.abs(still)), np.angle(still)), "a level and a phase"),
    ):
        with pytest.raises(frugal.InputError, match=words):
            read_csv_samples(text.encode())
    np.testing.assert_allclose(read_csv_samples(lines("{},{}", still.real, still.imag).encode())[0], still)


@pytest.mark.parametrize("write", [scipy.io.savemat, write_mat73])
@pytest.mark.filterwarnings("ignore:The file.s 128 values in Y are left out")
def test_names_keep_their_case_where_both_are_there(write):
    other = frugal.simulate(TILTED.replace(ue={"position_m": [0, 2, 2]})).y
    for arrays in (
        {"y": Y[None], "Y": other},
        {"Y": other, "y": Y[None]},
        {"Y": Y[None], "phase_offset": np.ones((1, 1))},
    ):
        write("r.mat", arrays)
        assert_finds_the_ue("r.mat")
    write("r.mat", {"y": other, "Y": Y[None]})
    assert_finds_the_ue("r.mat", variable="Y")


def test_samples_and_phases_under_other_names_and_inside_structs():
    y, cell = free_running(TILTED, 1, 0, 1, phases=OWN, noise=0.1)[:128], np.array([None, None])
    cell[:] = OWN
    scipy.io.savemat("r.mat", {"capture": {"rx": y, "note": "rig 2"}, "Phi1": OWN[0], "Phi2": OWN[1], "all": cell})
    for names in ("Phi", ["Phi1", "Phi2"], "all", "all{1}, all{2}"):
        assert_near("r.mat", variable="capture.rx", phase_variables=names)
    with pytest.raises(frugal.InputError, match=r"found capture\.rx, Phi1, .* --variable"):
        located("r.mat")
    with pytest.warns(frugal.FrugalWarning, match="Phi1, Phi2.* passed over for the seed's. Name them with"):
        assert "passed over" in frugal.locate(TILTED, "r.mat", variable="capture.rx")[0].reason


def test_plain_hdf5_is_not_transposed():
    with h5py.File("r.h5", "w") as file:
        file["run/iq"] = RECORDING.y
        file.update(PHASES)
    assert_finds_the_ue("r.h5", 2, variable="/run/iq")


def test_a_matlab_string_beside_the_samples_is_no_damage():
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    numbers = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"")
    string = element(6, struct.pack("<II", 17, 0)) + b"".join(
        element(1, word) for word in (b"note", b"MCOS", b"string")
    )
    scipy.io.savemat("r.mat", {"y": Y})
    data = Path("r.mat").read_bytes()
    Path("r.mat").write_bytes(
        data[:128] + element(14, string + element(14, numbers + element(6, bytes(4)))) + data[128:]
    )
    with pytest.raises(TypeError):
        scipy.io.whosmat("r.mat")
    assert_finds_the_ue("r.mat")


def test_octaves_own_format_is_named():
    Path("r.mat").write_text("# Created by Octave 9.2\n# name: y\n")
    with pytest.raises(frugal.InputError, match=r"Octave's own format.* -v7"):
        located("r.mat")


def write_sigmf(y, captures=({},), annotations=(), **header):
    def named(entry):
        return {f"core:{key}": value for key, value in entry.items()}

    y.astype("<c8").tofile("r.sigmf-data")
    lists = {"captures": captures, "annotations": annotations}
    metadata = {key: [named({"sample_start": 0} | entry) for entry in entries] for key, entries in lists.items()}
    Path("r.sigmf-meta").write_text(json.dumps(metadata | {"global": named({"datatype": "cf32_le"} | header)}))
    return "r.sigmf-meta"


@pytest.mark.filterwarnings("ignore:Of the recording.s 424 samples")
def test_sigmf_says_where_the_frames_are():
    late = np.append(STREAM[-40:], STREAM)
    assert assert_near(write_sigmf(late, [{"sample_start": 40}]), 3)[0].start_sample == 40
    assert_near(write_sigmf(late, [{"sample_start": 1040}], offset=1000), 3)
    marks = [{"sample_start": start, "sample_count": count} for start, count in ((40, 128), (50, 9), (296, 128))]
    assert [fix.start_sample for fix in assert_near(write_sigmf(late, annotations=marks), 2)] == [40, 296]
    assert_near(write_sigmf(STREAM, annotations=[{"sample_start": 7, "sample_count": 200, "label": "door"}]), 3)
    assert_near(write_sigmf(STREAM.repeat(4), sample_rate=4e5), 3)
    assert frugal.load_recording("r.sigmf-meta", TILTED).y.shape == (3, 128)


def test_no_frame_spans_a_gap_and_the_next_one_is_found():
    captures = [{"global_index": 500}, {"sample_start": 160, "global_index": 676}]
    with pytest.warns(frugal.FrugalWarning, match="16 samples are missing at sample 160"):
        fixes = assert_near(write_sigmf(np.delete(STREAM, range(160, 176)), captures), 2)
    assert (fixes[1].start_sample, fixes[1].time_s) == (240, pytest.approx(256e-5))
    with pytest.raises(frugal.InputError, match="16 samples are missing at sample 64"):
        located(write_sigmf(STREAM[:128], [{"global_index": 0}, {"sample_start": 64, "global_index": 80}]))


def test_another_carrier_in_the_file_is_told():
    assert_near(write_sigmf(STREAM, [{"frequency": 30.001e9}]), 3)
    with pytest.warns(frugal.FrugalWarning, match="at 28 GHz, and the scenario has 30 GHz"):
        assert not frugal.locate(TILTED, write_sigmf(STREAM, [{"frequency": 28e9}]))[0].reliable
    with pytest.warns(frugal.FrugalWarning, match="only if a mixer lies between"):
        assert_near(write_sigmf(STREAM, [{"frequency": 3e9}]), 3)


def test_an_upper_case_digest_and_a_zip_from_macos():
    write_sigmf(STREAM, sha512=hashlib.sha512(STREAM.astype("<c8")).hexdigest().upper())
    with zipfile.ZipFile("r.zip", "w") as archive:
        for name in ("r.sigmf-meta", "r.sigmf-data"):
            archive.write(name, f"r/{name}")
            archive.writestr(f"__MACOSX/r/._{name}", b"\x00\x05\x16\x07")
    assert_near("r.zip", 3)
    with pytest.raises(frugal.InputError, match="does not match its core:sha512"):
        located(write_sigmf(STREAM, sha512="00" * 64))
