"""Reading a DXF file into a ``Drawing``, and refusing what is none. This is the slow step of an import."""

import importlib.util
import io
import logging
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.files import check_size
from .drawing import Drawing, Layer
from .layer_names import taken_by_default

MAX_DRAWING_BYTES = 50 << 20

#: The codes of the header's $INSUNITS. The US survey foot is two millionths longer than the foot.
_UNIT_CODES = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 21: "ft"}
_BINARY_DXF = b"AutoCAD Binary DXF"
_TRACE = "trace it on the dashboard"
_OTHER_FILES = {
    (b"AC10", b"AC1.", b"AC2."): "a DWG file. Save it as DXF in the CAD program, or convert it with ODA File Converter",
    (b"%PDF",): f"a PDF. Ask for the drawing as DXF, or save the page as a PNG and {_TRACE}",
    (b"\x89PNG", b"\xff\xd8\xff"): f"a picture. Ask for the drawing as DXF, or {_TRACE}",
    (b"PK\x03\x04", b"\x1f\x8b"): "an archive. Unpack it first",
}
#: No drawing has a coordinate this large in any unit.
_FARTHEST = 1e13


def check_extra() -> None:
    if not all(importlib.util.find_spec(package) for package in ("ezdxf", "shapely")):
        raise InputError(
            "reading a drawing needs the extra cad. In a checkout, run `uv sync --extra cad`. "
            "Elsewhere, run `pip install ezdxf shapely`."
        )


def read_drawing(data: bytes) -> Drawing:
    """Read the model space of a DXF file, be it text or binary.

    Raises:
        InputError: the file is no DXF, is damaged or is past a limit, or the extra ``cad`` is not installed.
    """
    _check_kind(data)
    check_extra()
    # ezdxf logs each oddity of a file. Without a handler, Python would print them all.
    if not (log := logging.getLogger("ezdxf")).handlers:
        log.addHandler(logging.NullHandler())
    try:
        with np.errstate(all="ignore"):
            return _drawing(_document(data))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file can make the parser raise anything.
        cause = " ".join(str(error).split())[:100].rstrip(".") or type(error).__name__
        raise InputError(f"the DXF file is damaged ({cause}). Save it again from the CAD program.") from None


def _check_kind(data: bytes) -> None:
    for starts, advice in _OTHER_FILES.items():
        if data.startswith(starts):
            raise InputError(f"expected a DXF drawing, found {advice}.")
    check_size("the drawing", len(data), MAX_DRAWING_BYTES)
    if b"SECTION" not in data[:65536]:
        raise InputError(f"expected a DXF drawing, found {'another kind of' if data else 'an empty'} file.")
    if b"EOF" not in data[-4096:]:
        raise InputError("the DXF file is damaged: its end is missing. Copy it or save it again.")


def _document(data: bytes) -> Any:
    from ezdxf.document import Drawing as Document
    from ezdxf.filemanagement import dxf_stream_info
    from ezdxf.lldxf.tagger import binary_tags_loader

    if data.startswith(_BINARY_DXF):
        return Document.load(binary_tags_loader(data))

    def text(encoding: str) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data.removeprefix(b"\xef\xbb\xbf")), encoding, errors="replace")

    return Document.read(text(dxf_stream_info(text("utf-8")).encoding))


def _drawing(document: Any) -> Drawing:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    from .inserts import BlockReader

    reader = BlockReader(document)
    found = reader.contents(document.modelspace())
    if not all((np.abs(part) < _FARTHEST).all() for (part,) in found.pieces.values()):
        raise ValueError("a coordinate is not a usable number")
    hidden = {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()}
    names = {name: decode_dxf_unicode(name) for name in {*found.counts, *(name for name, _ in found.unread)}}
    layers = [
        Layer(name, found.counts[raw], raw in found.counts and raw not in hidden and taken_by_default(name))
        for raw, name in sorted(names.items(), key=lambda pair: pair[1].lower())
    ]
    notices = []
    if reader.missing:
        missing = ", ".join(sorted(reader.missing)[:5])
        notices.append(f"Left out: blocks or external drawings that are not in the file ({missing}). Bind them first.")
    if reader.clipped:
        notices.append(f"Blocks that the drawing clips are read whole: {', '.join(sorted(reader.clipped)[:5])}.")
    return Drawing(
        layers,
        _UNIT_CODES.get(document.header.get("$INSUNITS", 0)) if document.dxfversion > "AC1009" else None,
        {names[raw]: part[..., :2].copy() for raw, (part,) in found.pieces.items()},
        {(names[raw], kind): count for (raw, kind), count in found.unread.items()},
        tuple(notices),
    )
