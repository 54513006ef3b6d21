"""matplotlib, apart from whatever the user has set for their own plots."""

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
    """Import it. A notebook's ``MPLBACKEND`` is inherited by its commands, where that backend need not be installed."""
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
    """While it lasts, the settings are matplotlib's defaults and this style."""
    import matplotlib

    defaults: Any = {
        key: value
        for key, value in matplotlib.rcParamsDefault.items()
        if not key.startswith(("backend", "interactive"))
    }
    with _drawing, matplotlib.rc_context(defaults | dict(style)):
        yield
