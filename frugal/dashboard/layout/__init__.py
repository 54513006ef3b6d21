"""The fixed structure of the page."""
