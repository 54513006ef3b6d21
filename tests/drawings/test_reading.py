import importlib.util
import io
import pickle
import subprocess
import sys

import ezdxf
import numpy as np
import pytest

from frugal import InputError
from frugal.drawings import reading
from frugal.drawings.inserts import MAX_NESTING
from frugal.drawings.layer_names import taken_by_default
from frugal.drawings.reading import read_drawing

from .plans import BOX, WALLS, data_of, draw, new


def box_data():
    document, space = new()
    draw(space, BOX)
    return data_of(document)


def in_order(pieces):
    rows = np.reshape(pieces, (-1, 4)).round(6)
    return rows[np.lexsort(rows.T)]


@pytest.mark.parametrize(
    "placing",
    [
        {"rotation": 30, "xscale": 2, "yscale": 3},
        {"xscale": -1, "rotation": 100},
        {"extrusion": (0, 0, -1), "rotation": 20},
        {"rotation": 15, "xscale": 2, "column_count": 3, "column_spacing": 7, "row_count": 2, "row_spacing": -5},
    ],
)
def test_nested_blocks_land_where_their_turns_and_scales_put_them(placing):
    document, space = new()
    document.blocks.new("inner", base_point=(1, 2)).add_line((1, 1), (4, 3))
    document.blocks.new("outer", base_point=(-3, 1)).add_blockref("inner", (5, 6), {"rotation": 90})
    dxf = space.add_blockref("outer", (10, 20), placing | WALLS).dxf
    in_outer = (np.array([1 + 1j, 4 + 3j]) - (1 + 2j)) * 1j + (5 + 6j) - (-3 + 1j)
    grid = [x * dxf.column_spacing + 1j * y * dxf.row_spacing for x, y in np.ndindex(dxf.column_count, dxf.row_count)]
    scaled = in_outer.real * dxf.xscale + 1j * in_outer.imag * dxf.yscale
    placed = np.add.outer(grid, scaled) * np.exp(1j * np.radians(dxf.rotation)) + (10 + 20j)
    expected = np.stack([placed.real * dxf.extrusion.z, placed.imag], axis=2)
    drawing = read_drawing(data_of(document))
    assert drawing.layers == [("Walls", len(grid), True)]
    assert in_order(drawing.pieces["Walls"]) == pytest.approx(in_order(expected))


def test_arcs_and_polylines_that_are_seen_from_below_are_mirrored():
    document, space = new()
    below = {"extrusion": (0, 0, -1)}
    space.add_arc((5, 1), 2, 0, 90, dxfattribs=below | {"layer": "arc"})
    space.add_lwpolyline([(7, 1, np.tan(np.pi / 8)), (5, 3, 0)], "xyb", dxfattribs=below | {"layer": "light"})
    space.add_polyline2d([(7, 1, np.tan(np.pi / 8)), (5, 3, 0)], "xyb", dxfattribs=below | {"layer": "heavy"})
    drawing = read_drawing(data_of(document))
    assert len(drawing.pieces) == 3
    for pieces in drawing.pieces.values():
        assert np.linalg.norm(pieces - (-5, 1), axis=2) == pytest.approx(2, abs=1e-3)
        assert [*pieces.min(axis=(0, 1)), *pieces.max(axis=(0, 1))] == pytest.approx([-7, 1, -5, 3])


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("binary", [False, True])
def test_old_new_and_binary_files_are_read_and_can_be_pickled(version, binary):
    document = ezdxf.new(version)
    document.modelspace().add_line((0, 0), (3, 4), dxfattribs={"layer": "Wände"})
    if binary:
        document.write(file := io.BytesIO(), fmt="bin")
    drawing = pickle.loads(pickle.dumps(read_drawing(file.getvalue() if binary else data_of(document))))
    assert drawing.layers == [("Wände", 1, True)] and drawing.stated_units == (None if version == "R12" else "m")


def test_layers_are_taken_by_their_names_unless_they_are_hidden():
    taken = ["Walls", "A-WALL-EXTR", "plan$0$A-WALL", "ExteriorWall", "Außenwand", "MURS", "S-COLS", "foundry|wall"]
    left = ["S-STEM-WALL", "A-WALL-DEMO", "Foundation walls", "wall$0$A-DOOR", "Wallpaper", "A-WALL-IDEN", "0"]
    assert [name for name in taken + left if taken_by_default(name)] == taken
    document, space = new()
    document.layers.add("Walls").freeze()
    draw(space, BOX)
    assert read_drawing(data_of(document)).layers == [("Walls", 8, False)]


def test_a_missing_external_drawing_is_named():
    document, space = new()
    document.add_xref_def("core.dwg", "core")
    space.add_blockref("core", (0, 0))
    assert "not in the file (core)" in read_drawing(data_of(document)).notices[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"AC1032" + data, "a DWG file"),
        (lambda data: b"%PDF-1.7" + data, "a PDF"),
        (lambda data: b"", "an empty file"),
        (lambda data: b"name = 'office'", "another kind of file"),
        (lambda data: data[: len(data) // 2], "its end is missing"),
        (lambda data: data.replace(b"AcDbLine\n", b"AcDbLine\nx\n"), "damaged"),
        (lambda data: data.replace(b"\n12.15\n", b"\nnan\n"), "damaged"),
    ],
)
def test_what_is_no_sound_dxf_is_refused(spoil, message):
    with pytest.raises(InputError, match=message):
        read_drawing(spoil(box_data()))


def test_a_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(reading, "MAX_DRAWING_BYTES", 1000)
    with pytest.raises(InputError, match="the limit is"):
        read_drawing(box_data())


@pytest.mark.parametrize(
    ("depth", "copies", "last", "message"),
    [(MAX_NESTING + 1, 1, None, "nested more than"), (12, 4, None, "line pieces"), (3, 1, "b0", "contains itself")],
)
def test_block_bombs_are_refused(depth, copies, last, message):
    document, space = new()
    blocks = [document.blocks.new(f"b{level}") for level in range(depth)]
    for level, block in enumerate(blocks[:-1]):
        for copy in range(copies):
            block.add_blockref(f"b{level + 1}", (copy, 0))
    blocks[-1].add_line((0, 0), (1, 0))
    if last:
        blocks[-1].add_blockref(last, (0, 0))
    space.add_blockref("b0", (0, 0))
    with pytest.raises(InputError, match=message):
        read_drawing(data_of(document))


def test_a_vast_array_is_refused():
    document, space = new()
    document.blocks.new("one").add_line((0, 0), (1, 0))
    space.add_blockref("one", (0, 0)).grid((30000, 30000), (1, 1))
    with pytest.raises(InputError, match="line pieces"):
        read_drawing(data_of(document))


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    data = box_data()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="--extra cad"):
        read_drawing(data)


def test_the_page_and_the_library_load_without_the_extra():
    blocked = "import sys; sys.modules.update(ezdxf=None, shapely=None)"
    code = f"{blocked}; import frugal.callbacks.application; from frugal import *"
    subprocess.run([sys.executable, "-c", code], check=True)
