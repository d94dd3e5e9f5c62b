"""Scenarios, sweeps, stored results and the command line."""
