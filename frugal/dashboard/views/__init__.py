"""What the page shows for a state and its jobs' results."""
