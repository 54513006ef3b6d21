"""Least-squares fits from a given start: of the paths to the samples, and of position and velocity to their results."""
