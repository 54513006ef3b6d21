"""A scenario's list of walls or of blocks. It may have thousands, so it is hashed, compared and written only once."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .floor_plan import Block, Wall

Obstacle = TypeVar("Obstacle", Wall, Block)


class ObstacleList(tuple[Obstacle, ...]):
    """A tuple of checked walls or blocks, which all copies of a scenario share."""

    @functools.cached_property
    def as_json(self) -> bytes:
        """The entries' keys, as ``Scenario.to_dict`` gives them."""
        tables = [{key: value for key, value in vars(one).items() if value is not None} for one in self]
        return json.dumps(tables, separators=(",", ":")).encode()

    @functools.cached_property
    def digest(self) -> str:
        """A fingerprint of the entries, which is the same in every process."""
        return hashlib.sha256(self.as_json).hexdigest()[:32]

    @functools.cached_property
    def _hash(self) -> int:
        return tuple.__hash__(self)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ObstacleList):
            return self is other or (len(self) == len(other) and self.as_json == other.as_json)
        return tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Callable[[bytes], "ObstacleList[Any]"], tuple[bytes]]:
        """Pickle the JSON alone. That is quick, and leaves out the hash, which differs between processes."""
        return from_json, (self.as_json,)


def obstacle_list(entries: Iterable[Obstacle]) -> ObstacleList[Obstacle]:
    """The checked walls or blocks as an ``ObstacleList``. One that is such a list already keeps what it knows."""
    return entries if isinstance(entries, ObstacleList) else ObstacleList(entries)


@functools.lru_cache(maxsize=16)
def from_json(data: bytes) -> ObstacleList[Any]:
    """Check and read what ``as_json`` wrote. A process that gets the same plan again reads it only once."""
    return ObstacleList((Wall if "from_m" in keys else Block)(**keys) for keys in json.loads(data))


def checked_once(value: Any, check: Callable[[Any], Any]) -> Any:
    """The validator of a scenario's walls or blocks. ``check`` is pydantic's own, which makes a plain tuple."""
    return value if isinstance(value, ObstacleList) else ObstacleList(check(value))
