"""How an authority admits."""
