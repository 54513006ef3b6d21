"""Monte Carlo studies: their settings, how their trials are run and cached, and the statistics of their results."""
