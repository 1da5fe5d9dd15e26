"""Pieces of the longer experiments. They are imported, not run."""
