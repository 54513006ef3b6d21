"""Threshold-region analysis: how likely a search is to end on a wrong peak, where no linear budget holds."""
