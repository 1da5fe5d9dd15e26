"""The ways in which tables say who applied where."""
