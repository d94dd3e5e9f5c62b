"""Solving, repairing and checking one shop, from the command line or from Python."""
