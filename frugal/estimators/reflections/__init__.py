"""``robust`` among reflections. docs/reflections.md derives it, and ``ray_fit.py`` is the fit that all parts share."""
