"""Small files in each format, and what is read from them."""

import contextlib
import json
import struct
import warnings
from pathlib import Path

import h5py
import numpy as np
import scipy.io

import frugal
from frugal.recordings.options import Options
from frugal.recordings.reading import open_path, open_together

SCENE = frugal.Scenario(
    radio={"power_dbm": 40, "cfo_hz": -4000, "pilots": 128},
    channel={"los": False},
    ue={"position_m": [2, 1, -0.5]},
    ris=[
        {"position_m": [4, -3, 0], "yaw_deg": 0, "pitch_deg": 0, "elements": [16, 16]},
        {"position_m": [-1, 4, 1], "yaw_deg": 200, "pitch_deg": 0, "elements": [16, 16]},
    ],
)
FRAMES = frugal.simulate(SCENE, 4).y
#: I and Q (512, 2) of four frames, as whole numbers that fit in eight bits, and the samples that they stand for.
PARTS = np.round(FRAMES.view(float).reshape(-1, 2) * 100 / np.abs(FRAMES).max()).astype(int)
Y = PARTS @ [1, 1j]


@contextlib.contextmanager
def notices():
    """Yields a list that holds the warnings' texts once the context has ended."""
    told = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", frugal.FrugalWarning)
        yield told
    told += [str(warning.message) for warning in caught]


def read(path, **options):
    """All samples of a file, and its reader's notices as one text."""
    with open_path(path, SCENE, Options(**options)) as capture:
        return capture.samples.read(0, capture.samples.count), " ".join(capture.samples.notices)


def uploaded(*paths, **options):
    """The samples, as the page reads them from dropped files."""
    samples = open_together({Path(p).name: Path(p).read_bytes() for p in paths}, SCENE, Options(**options)).samples
    return samples.read(0, samples.count)


def assert_reads(path, expected=Y, notice="", **options):
    """The file gives these samples, in any scale, with this notice or with none."""
    y, told = read(path, **options)
    np.testing.assert_allclose(y / np.abs(y).max(), expected / np.abs(expected).max(), atol=1e-12)
    assert notice in told and bool(told) == bool(notice)


def located(source, method="joint", **options):
    """Whether each frame gives a reliable fix at the UE, and all notices as one text."""
    with notices() as told:
        fixes = frugal.locate(SCENE, source, method, **options)
    good = [fix.reliable and np.linalg.norm(np.subtract(fix.position_m, SCENE.ue.position_m)) < 0.02 for fix in fixes]
    return good, " ".join(told)


def chunk(name, data, size=None, order="<"):
    return name + struct.pack(f"{order}I", len(data) if size is None else size) + data + bytes(len(data) % 2)


def wav(data, width=2, *, bits=None, code=1, size=None, after=b"", form=b"RIFF", ds64=None, extensible=False):
    order, bits = ">" if form == b"RIFX" else "<", bits or 8 * width
    head = (0xFFFE if extensible else code, 2, 100_000, 200_000 * width, 2 * width, 8 * width if extensible else bits)
    header = struct.pack(f"{order}HHIIHH", *head)
    if extensible:
        header += struct.pack("<HHII", 22, bits, 3, code) + bytes.fromhex("00001000800000aa00389b71")
    body = b"" if ds64 is None else chunk(b"ds64", struct.pack("<QQQI", 0, ds64, 0, 0))
    body += chunk(b"fmt ", header, order=order) + chunk(b"data", data, size, order) + after
    Path("r.wav").write_bytes(chunk(form, b"WAVE" + body, order=order))
    return "r.wav"


def sigmf(data, datatype="ci16_le", captures=({},), annotations=(), stem="r", **header):
    def named(entry):
        return {f"core:{key}": value for key, value in entry.items()}

    if data is not None:
        Path(f"{stem}.sigmf-data").write_bytes(data)
    lists = {"captures": captures, "annotations": annotations}
    metadata = {key: [named({"sample_start": 0} | entry) for entry in entries] for key, entries in lists.items()}
    Path(f"{stem}.sigmf-meta").write_text(json.dumps(metadata | {"global": named({"datatype": datatype} | header)}))
    return f"{stem}.sigmf-meta"


def in_container(name, y):
    """Write the array to an .npy, .npz, .mat or .h5 file."""
    if name.endswith(".npy"):
        np.save(name, y)
    elif name.endswith(".npz"):
        np.savez(name, y=y)
    elif name.endswith(".mat"):
        scipy.io.savemat(name, {"y": y})
    else:
        with h5py.File(name, "w") as file:
            file["y"] = y
    return name


def text_file(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name
