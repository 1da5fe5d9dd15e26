"""Judging a matching from the definitions. Nothing here shares logic with a solver."""
