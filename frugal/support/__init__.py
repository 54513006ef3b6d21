"""Helpers that know nothing of RIS: array types, files, memory, text and linear algebra."""
