"""Cramer-Rao bounds: at a point, over the floor, and as the aim of a layout."""
