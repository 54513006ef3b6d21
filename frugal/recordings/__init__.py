"""Recordings: reading what labs capture, writing simulated ones, and locating from either."""
