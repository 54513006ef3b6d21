"""The user's own methods that the server was started with. They are the only code that the page ever runs for a user.

A study that comes from a link, a file or the browser may name others. Those are dropped from it, and never loaded.
"""

import contextlib
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...estimators.method import Method
from ...estimators.own.declaration import declare, is_own
from ...estimators.own.user_code import files_of
from ...estimators.registry import METHODS
from ...studies.study import FLOOR, RECORDED, Study
from ...support.defaults import DEFAULT_METHODS

#: The offered methods by name, without their code. A job loads that anew from the method's source.
OFFERED: dict[str, Method] = {}
#: Their names with the suffixes that they were given, which a new tab's study starts with.
FIRST_CURVES: list[str] = []


def offer(sources: Sequence[str]) -> None:
    """Load the methods that "FILE.py:NAME" or "MODULE:NAME" name, to find their faults at once, and offer them."""
    for source in sources:
        if not is_own(source):
            raise InputError(
                f"expected FILE.py:FUNCTION, found {source!r}. Frugal's methods are always offered.", "method"
            )
    FIRST_CURVES[:], own = declare(sources)
    OFFERED.clear()
    OFFERED.update({method.name: replace(method, estimate=None) for method in own})


def all_methods() -> dict[str, Method]:
    """Frugal's methods and the offered ones, each of those with the present version of its files."""
    return METHODS | {name: _with_version(method) for name, method in OFFERED.items()}


def _with_version(method: Method) -> Method:
    assert method.own
    digest = hashlib.sha256()
    for file in files_of(method.own.source):
        with contextlib.suppress(OSError):
            digest.update(Path(file).read_bytes())
    return replace(method, own=method.own._replace(version=digest.hexdigest()[:16]))


def with_methods(study: Study, names: Sequence[str]) -> Study:
    """The study with these of Frugal's and the offered methods."""
    return replace(study, methods=names, own_methods=[method for method in all_methods().values() if method.own])


def as_offered(study: Study) -> Study:
    """The study as this server can run it: without the own methods that it does not offer, and over no recording."""
    if study.places == RECORDED:
        study = replace(study, places=FLOOR)
    if not study.own_methods:
        return study
    kept = [name for name in study.methods if study.parse(name)[0].name in METHODS | OFFERED]
    return with_methods(study, kept or DEFAULT_METHODS)


def with_first_curves(study: Study) -> Study:
    """The study with the offered methods added, as a new tab or a preset has it."""
    return with_methods(study, [*study.methods, *FIRST_CURVES]) if FIRST_CURVES else study


def not_offered_notice(study: Study) -> str:
    """A sentence on the study's own methods that this server cannot run, or "" if there are none."""
    names = ", ".join(method.name for method in study.own_methods if method.name not in OFFERED)
    if not names or study.places == RECORDED:
        return ""
    return f"A new run will lack {names}, unless the server is started with it as --method."
