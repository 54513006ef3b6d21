"""The options for reading a recording: what the user must say because the file does not."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, shown
from ..scenario.value_checks import number, whole
from .formats.raw_iq import sample_type

AUTO = "auto"


@dataclass(frozen=True)
class Options:
    """How to read a recording. The library, the commands and the page all check their values here.

    Numbers may be given as text.

    Attributes:
        datatype: the type of a raw file's samples, by SigMF's name.
        sample_rate: Hz, in place of the file's own. Without either, each sample is a pilot.
        settle_s: the time that is dropped from the start of each pilot.
        start: the sample, from 0, at which a frame begins, or ``AUTO`` to search for it.
        variable: the name of the samples in the file, such as "capture.rx".
        phase_variables: the names of the panels' phases with commas between, or the stem that they share.
    """

    datatype: str | None = None
    sample_rate: float | None = None
    settle_s: float = 0.0
    start: int | str | None = None
    variable: str | None = None
    phase_variables: str | None = None

    def __post_init__(self) -> None:
        checked = {
            "datatype": _name(self.datatype, "datatype"),
            "sample_rate": None if self.sample_rate is None else number(self.sample_rate, 1e-6, 1e13, "sample_rate"),
            "settle_s": number(self.settle_s or 0, 0, 1e4, "settle_s"),
            "start": _start(self.start),
            "variable": _name(self.variable, "variable"),
            "phase_variables": _name(self.phase_variables, "phase_variables"),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        if self.datatype:
            sample_type(self.datatype)


def joined(names: str | Sequence[str] | None) -> str | None:
    """Several names as one text with commas between, as ``Options`` takes them."""
    return names if names is None or isinstance(names, str) else ",".join(map(str, names))


def _name(value: object, field: str) -> str | None:
    if value is not None and (not isinstance(value, str) or len(value) > 1000 or not value.isprintable()):
        raise InputError(f"expected a name, found {shown(value)}.", field)
    return (value or "").strip() or None


def _start(value: object) -> int | str | None:
    if value is None or (isinstance(value, str) and value.strip().lower() == AUTO):
        return value and AUTO
    try:
        return whole(value, 0, 2**53, "start")
    except InputError:
        raise InputError(f"expected a sample's number from 0, or auto, found {shown(value)}.", "start") from None
