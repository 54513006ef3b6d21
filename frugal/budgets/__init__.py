"""The error to expect from a method, split by cause, without running a trial. docs/budget.md derives it."""
