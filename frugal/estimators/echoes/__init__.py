"""``robust`` among reflections. docs/reflections.md derives it, and ``fitting.py`` is the fit that all parts share."""
