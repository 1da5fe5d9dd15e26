"""From files that nobody has described yet to a scenario for them."""
