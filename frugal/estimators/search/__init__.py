"""Grid searches over the CFO and the directions, which give the fits their starting points."""
