"""The check of a whole scenario for lengths that were not typed in metres."""

from .schema import units_hint

__all__ = ["units_hint"]
