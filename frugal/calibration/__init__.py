"""Correcting the panels' poses from frames taken at known points. docs/calibration.md explains it."""
