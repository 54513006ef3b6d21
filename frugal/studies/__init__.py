"""Sweeps: trials in seeded chunks, an executor, the store, metrics."""
