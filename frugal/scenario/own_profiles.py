"""Phase profiles that the user brings in place of those that the seed draws, and their form in a results file."""

import base64
import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.arrays import Floats
from .sections import Ris

#: The most phases that all panels' profiles may have together.
MAX_PHASES = 1 << 28


@dataclass(frozen=True)
class OwnProfiles:
    """The profiles of all panels. Two are equal if their phases are.

    Attributes:
        phases: for each panel (configurations, nx, nz), radians. They cannot be written to.
        coded: whether they are base profiles under the Hadamard code, or else one configuration for each pilot.
        digest: a fingerprint of both, for the keys of caches.
    """

    phases: tuple[Floats, ...] = field(compare=False, repr=False)
    coded: bool
    digest: str

    @classmethod
    def of(cls, phases: Sequence[Floats], *, coded: bool) -> "OwnProfiles":
        copies = tuple(np.array(part, "<f8", order="C") for part in phases)
        digest = hashlib.sha256(repr([coded, *(part.shape for part in copies)]).encode())
        for part in copies:
            part.flags.writeable = False
            digest.update(part.data)
        return cls(copies, coded, digest.hexdigest()[:32])

    def check_fit(self, panels: Sequence[Ris], pilots: int, code_length: int) -> None:
        """Refuse panels or a number of pilots that these profiles were not made for."""
        advice = "Make profiles for the new scene, or go back to the seed's."
        if len(panels) != len(self.phases):
            raise InputError(f"your profiles are for {len(self.phases)} panels, and not for {len(panels)}. {advice}")
        for number, (panel, part) in enumerate(zip(panels, self.phases, strict=True), 1):
            if part.shape[1:] != panel.elements:
                problem = "your profiles are for {} x {} elements, and not for {} x {}."
                raise InputError(
                    f"{problem.format(*part.shape[1:], *panel.elements)} {advice}", f"ris{number}.elements"
                )
            if (own := len(part) * code_length) != pilots:
                raise InputError(f"your profiles are for {own} pilots, and not for {pilots}. {advice}", "radio.pilots")

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values. Each panel's phases are little-endian doubles, compressed with zlib and then in Base64."""
        return {
            "coded": self.coded,
            "phases": [base64.b64encode(zlib.compress(part.data, 1)).decode() for part in self.phases],
        }

    @classmethod
    def from_dict(cls, keys: Any, sizes: Sequence[tuple[int, int]]) -> "OwnProfiles":
        """Read what ``to_dict`` wrote for panels of these (nx, nz). Damaged data raises a ``ValueError``."""
        phases, left = [], MAX_PHASES
        for text, size in zip(keys["phases"], sizes, strict=True):
            try:
                data = zlib.decompressobj().decompress(base64.b64decode(text), 8 * left + 1)
            except zlib.error as error:
                raise ValueError(f"its profiles cannot be unpacked ({error})") from None
            phases.append(np.frombuffer(data, "<f8").reshape(-1, *size))
            left -= phases[-1].size
        if not all(np.isfinite(part).all() for part in phases):
            raise ValueError("its profiles are not finite")
        return cls.of(phases, coded=bool(keys["coded"]))
