"""One file for each method that users can name. ``paper_steps.py`` holds what the paper's methods share."""
