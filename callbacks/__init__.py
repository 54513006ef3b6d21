"""The routes and Dash callbacks that connect the browser to ``frugal.dashboard``.

A wheel holds this package as ``frugal.callbacks``.
"""
