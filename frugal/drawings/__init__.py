"""Turning a DXF drawing of a floor into a scenario. Start with ``reading.py`` and ``importing.py``."""
