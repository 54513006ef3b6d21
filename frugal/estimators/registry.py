"""The list of methods, and the parsing of their names. A method listed here appears in the CLI, page and exports."""

from collections.abc import Iterable

from ..errors import InputError, unknown
from .method import Method
from .methods.glrt import GLRT_LC, GLRT_ML
from .methods.joint import JOINT
from .methods.joint_doppler import JOINT_DOPPLER
from .methods.los import LOS
from .methods.nlos_lc import NLOS_LC
from .methods.nlos_ml import NLOS_ML
from .methods.no_cfo import NO_CFO
from .methods.robust import ROBUST
from .methods.two_stage import TWO_STAGE

METHODS = {
    method.name: method
    for method in (LOS, NLOS_ML, NLOS_LC, GLRT_ML, GLRT_LC, NO_CFO, JOINT, JOINT_DOPPLER, TWO_STAGE, ROBUST)
}

#: What may follow a method's name, and whether a run then has a direct path. With None the scenario decides.
SUFFIXES = {"@scene": None, "@los": True, "@nlos": False}


def parse_method(text: str, own: Iterable[Method] = ()) -> tuple[Method, bool | None]:
    """Read a name such as ``glrt-lc@nlos`` as a method and whether a run has a direct path, as in ``SUFFIXES``.

    The names of the user's ``own`` methods are known too, as they are spelt.
    """
    if callable(text) or ".py:" in str(text):
        raise InputError(
            "only Frugal's methods can be used here. Yours can run, locate and be scored, but has no budget.", "method"
        )
    name, at, suffix = (part.strip() for part in str(text).partition("@"))
    known, suffix = METHODS | {method.name: method for method in own}, suffix.lower()
    method = known.get(name) or METHODS.get(name.lower())
    if method is None:
        error = unknown("method", name.lower(), known, "methods")
        raise InputError(f"{error.problem} Give your own as FILE.py:FUNCTION.", error.field)
    if not at:
        return method, method.direct
    if at + suffix not in SUFFIXES:
        raise unknown("suffix", at + suffix, SUFFIXES, "methods")
    return method, SUFFIXES[at + suffix]


def method_code(method: Method, los: bool | None) -> str:
    """The shortest name that ``parse_method`` reads as this method and direct path."""
    if los == method.direct:
        return method.name
    return method.name + next(suffix for suffix, path in SUFFIXES.items() if path == los)
