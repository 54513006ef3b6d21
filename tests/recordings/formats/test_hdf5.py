"""HDF5's links and user blocks."""

import sys
from pathlib import Path

import h5py
import pytest

import frugal

from ..sample_files import Y, assert_reads, in_container, read, uploaded


def linked(**links):
    with h5py.File("r.h5", "w") as file:
        file["run/iq"] = Y
        file["run/near"] = h5py.SoftLink("./iq")
        file["run/up"] = h5py.SoftLink("/")
        file["latest"] = h5py.SoftLink("/run")
        file["gone"] = h5py.SoftLink("/nowhere")
        file["outside"] = h5py.ExternalLink(str(Path("private.h5").resolve()), "/")
        file.update({name: h5py.SoftLink(path) for name, path in links.items()})
    return "r.h5"


@pytest.mark.parametrize("path", ["/run/iq", "run/near", "/latest/near", "/run/up/run/iq"])
def test_soft_links_are_followed(path):
    assert_reads(linked(y=path))
    assert_reads("r.h5", variable="latest/iq")


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ({"y": "/gone"}, "a link to 'nowhere', which the file does not hold"),
        ({"y": "/run/iq/more"}, "which the file does not hold"),
        ({"y": "/y"}, "in a circle"),
        ({"y": "/z", "z": "/y"}, "in a circle"),
        ({"y": "/outside/y"}, "a link to another file"),
    ],
)
def test_links_that_lead_nowhere_or_outside_are_named(links, words):
    in_container("private.h5", Y)
    for opened in (read, uploaded):
        with pytest.raises(frugal.InputError, match=words):
            opened(linked(**links))


def test_data_that_is_stored_in_another_file_is_not_read():
    Y.tofile("private.bin")
    layout = h5py.VirtualLayout(Y.shape, complex)
    layout[:] = h5py.VirtualSource(in_container("private.h5", Y), "y", Y.shape)
    with h5py.File("r.h5", "w") as file:
        file.create_dataset("stored", Y.shape, complex, external="private.bin")
        file.create_virtual_dataset("virtual", layout)
    for name in ("stored", "virtual"):
        with pytest.raises(frugal.InputError, match="another file"):
            uploaded("r.h5", variable=name)


@pytest.mark.parametrize("size", [512, 1024, 4096, 1 << 20])
def test_a_user_block_of_any_size(size):
    with h5py.File("r.h5", "w", userblock_size=size) as file:
        file["y"] = Y
    with Path("r.h5").open("r+b") as file:
        file.write(b"Rig 2, second run\n")
    assert_reads("r.h5")


def test_a_missing_h5py_says_how_to_get_it(monkeypatch):
    in_container("r.h5", Y)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(frugal.InputError, match="pip install h5py"):
        read("r.h5")
    assert_reads(in_container("r.mat", Y))
