"""One file for each method that users can name."""
