"""Scoring estimates that were made elsewhere, against a recording that is labelled with the truth."""
