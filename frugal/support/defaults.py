"""Defaults that the command's help shows. They stand apart so that it need not import the code that uses them."""

DEFAULT_SWEEP = "power_dbm=0:40:2"
DEFAULT_METHODS = ("los", "nlos-ml", "nlos-lc")
DEFAULT_FALSE_ALARM = 1e-3
DEFAULT_CELLS = 60
DEFAULT_TARGET_M = 0.1
