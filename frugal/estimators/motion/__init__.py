"""One frame of a UE that moves, for ``robust`` and for the tracker.

The section "A moving UE in one frame" of docs/methods.md describes it.
``moving_estimates.py`` is the way in for ``robust``, and ``frame_fit.py`` is the fit that both share.
"""
