"""Sweeps: a scenario run for every combination of some settings, seeds and orders."""
