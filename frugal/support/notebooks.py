"""Letting an object show itself in a Jupyter notebook."""

import importlib


class ShownInNotebooks:
    """A base class for the public results, which ``report/notebook.py`` turns into tables and pictures."""

    def _repr_html_(self) -> str:
        # This is the one call from a lower layer up to a higher one, which is why the module is named in a text.
        return importlib.import_module("frugal.report.notebook").as_html(self)
