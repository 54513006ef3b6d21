"""Following a UE from frame to frame. Start reading at ``tracker.py``. docs/tracking.md has the derivation."""
