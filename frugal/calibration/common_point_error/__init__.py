"""Detecting and removing an error that all known points share: an offset, a rotation or a scale."""
