"""Geometry, profiles and codes, the channel. docs/conventions.md defines the frames and signs."""
