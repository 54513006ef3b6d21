"""The signal model: the panels, what the receiver knows, the simulated channel, and the impairments that disturb it.

Start with ``signal_model.py``. docs/conventions.md defines the frames and signs.
"""
