"""Every impairment that is written is also registered, and none can be mistaken for another."""

import importlib
import inspect
import pkgutil

from frugal.model import impairments, random_streams
from frugal.model.impairments.impairment import Impairment
from frugal.model.impairments.registry import IMPAIRMENTS

MODULES = [
    importlib.import_module(f"{impairments.__name__}.{module.name}")
    for module in pkgutil.iter_modules(impairments.__path__)
]


def test_every_impairment_is_registered_once():
    classes = {found for module in MODULES for _, found in inspect.getmembers(module, inspect.isclass)}
    # A base class such as ModelMismatch has no name.
    written = {found for found in classes if issubclass(found, Impairment) and hasattr(found, "name")}
    assert written == {type(impairment) for impairment in IMPAIRMENTS} and len(written) == len(IMPAIRMENTS)
    assert all(inspect.isabstract(found) for found in classes - written if issubclass(found, Impairment))


def test_names_and_labels_are_distinct():
    assert len({one.name for one in IMPAIRMENTS}) == len({one.label for one in IMPAIRMENTS}) == len(IMPAIRMENTS)


def test_no_two_impairments_share_a_random_stream():
    """An impairment with several streams numbers them in constants of its module. Stream 0 draws the profiles."""
    streams = [
        0,
        random_streams._PATH_PHASES,
        random_streams._PLACES,
        *(impairment.stream for impairment in IMPAIRMENTS),
    ]
    streams += [value for module in MODULES for name, value in vars(module).items() if name.endswith("_STREAM")]
    assert len(set(streams)) == len(streams)
