"""The plots, by the result that they show. Each takes an optional Axes, and returns it."""
