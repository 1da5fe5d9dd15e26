"""The mechanisms that clear a market centrally, and the planner."""
