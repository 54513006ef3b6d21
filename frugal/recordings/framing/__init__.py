"""From a capture's samples to frames with one value for each pilot. ``preparing`` calls the other modules in turn."""
