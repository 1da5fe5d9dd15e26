"""Auditing an assignment that was made elsewhere."""
