"""Samples in, estimates out. Nothing here can reach the scenario or the true channel."""
