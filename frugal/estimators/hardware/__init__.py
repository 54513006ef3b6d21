"""Fitting real hardware along with the paths: phase noise, the DC offset, the I/Q image and stray pilots."""
