"""Importing and configuring matplotlib so that Frugal's figures and the user's settings stay apart."""

import contextlib
import importlib
import os
import sys
import threading
from collections.abc import Iterator, Mapping
from typing import Any

#: matplotlib's settings and font cache are global.
_drawing = threading.RLock()


def load_matplotlib() -> None:
    """Import matplotlib, even if ``MPLBACKEND`` names a backend that is not installed.

    That happens to commands that are started from a notebook, since they inherit its ``MPLBACKEND``.
    """
    with _drawing:
        try:
            importlib.import_module("matplotlib")
        except ValueError:
            backend = os.environ.pop("MPLBACKEND", None)
            if backend is None:
                raise
            try:
                for name in [name for name in sys.modules if name.partition(".")[0] == "matplotlib"]:
                    del sys.modules[name]
                importlib.import_module("matplotlib")
            finally:
                os.environ["MPLBACKEND"] = backend


@contextlib.contextmanager
def own_settings(style: Mapping[str, Any]) -> Iterator[None]:
    """Within this context, matplotlib has its default settings and ``style``, and no other thread draws."""
    import matplotlib

    defaults: Any = {
        key: value
        for key, value in matplotlib.rcParamsDefault.items()
        if not key.startswith(("backend", "interactive"))
    }
    with _drawing, matplotlib.rc_context(defaults | dict(style)):
        yield
