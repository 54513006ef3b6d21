"""The error to expect from a method, split by impairment, without running a trial. docs/budget.md derives it.

Start at ``forecast.py``. Arrays have a row for each point of the UE, or for each draw of the paths' phases at a point.
"""
