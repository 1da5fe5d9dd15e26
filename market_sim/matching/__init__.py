"""Clearing a market centrally, and auditing the result."""
