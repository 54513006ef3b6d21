"""Dash glue, a file for each part of the page. A wheel holds this package as ``frugal.callbacks``."""
