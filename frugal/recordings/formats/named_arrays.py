"""What the readers of .npz, .mat and HDF5 files share: a description of each named array, before it is loaded.

Nothing is unpickled, and nothing is unpacked before its size is checked. A struct's field is named as in "capture.rx",
and a cell's entry as in "phases.1".
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...errors import warn
from ..samples import part_names

MAX_ENTRIES = 1000
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Entry:
    """An array in a file, known by its header until it is loaded.

    Attributes:
        fault: why it cannot be used, as the end of a sentence that starts "expected numbers in NAME, found".
        identity: equal for entries that are links to the same array, and None where a format has no links.
    """

    shape: tuple[int, ...] = ()
    load: Callable[[], Any] = list
    fault: str = ""
    identity: object = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def unusable(kind: object) -> Entry:
    return Entry(fault=f"the type {kind}. Save it as a plain numeric array.")


def typed_entry(shape: tuple[int, ...], kind: np.dtype, load: Callable[[], Any]) -> Entry:
    kinds = [kind[part] for part in part_names(kind) or ()] or [kind]
    return Entry(tuple(shape), load) if all(part.kind in "iufcb" for part in kinds) else unusable(kind)


def up_to_limit(items: Iterable[_Item], where: str, limit: int = MAX_ENTRIES) -> Iterator[_Item]:
    """The first ``limit`` items, with a warning if there are more. ``where`` names their container in it."""
    rest = iter(items)
    yield from itertools.islice(rest, limit)
    for _ in itertools.islice(rest, 1):
        warn(f"Only the first {limit:,} arrays of {where} are looked at, which is the limit. The others are left out.")
