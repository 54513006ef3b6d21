"""One frame of a UE that moves, for ``robust`` and for the tracker. docs/tracking.md derives it.

``moving_estimates.py`` is the way in for ``robust``, and ``frame_fit.py`` is the fit that both share.
"""
