"""One file for each method that users can name. ``paper_steps.py`` holds what the paper's methods share."""

from . import nlos_ml as published  # noqa: F401  # tests/studies/test_runs.py patches ``search_cfo`` under this name.
