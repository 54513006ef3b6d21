"""The public functions that join several layers. docs/python.md shows them at work."""
