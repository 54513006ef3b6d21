"""Simulated walks along a route: the tracker's errors, those of single frames, and the posterior bound."""
