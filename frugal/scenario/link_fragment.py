"""Packing data into a dashboard link, whose fragment is ``#scenario=...`` and then any further ``&name=...`` parts."""

import base64
import zlib

from ..errors import InputError

PREFIX = "#scenario="
MAX_LETTERS = 16384
_MAX_UNPACKED_BYTES = 1 << 20


def pack(data: bytes) -> str:
    """Compress the data, and encode it in letters that are safe in a URL."""
    return base64.urlsafe_b64encode(zlib.compress(data, 9)).decode().rstrip("=")


def unpack(link: str, name: str) -> bytes | None:
    """The data in the link's part of this name, or None if the link has no such part."""
    fragment = "scenario=" + link.partition(PREFIX)[2]
    codes = dict(part.partition("=")[::2] for part in fragment.split("&"))
    if name not in codes:
        return None
    if len(codes[name]) > MAX_LETTERS:
        raise InputError(f"the link has {len(codes[name]):,} characters, and the limit is {MAX_LETTERS:,}.")
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.urlsafe_b64decode(codes[name] + "=="), _MAX_UNPACKED_BYTES + 1)
    except (ValueError, zlib.error):
        data = b""
    if len(data) > _MAX_UNPACKED_BYTES:
        raise InputError(f"the link unpacks to more than 1 MB, the limit for a {name}.")
    if not unpacker.eof:
        raise InputError("the link is damaged or cut short. Copy all of it again.")
    return data


def is_short_enough(link: str) -> bool:
    """Whether ``unpack`` takes the length of each of the link's parts."""
    return all(len(part.partition("=")[2]) <= MAX_LETTERS for part in link.split("&"))
