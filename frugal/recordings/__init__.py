"""Recordings: reading what labs capture, writing simulated ones, and locating the UE from either.

A recording goes from ``reading`` (with ``formats``) through ``framing`` to ``locating``, which returns a ``Fix`` for
each frame and asks ``diagnosis`` about those that fail.
"""
