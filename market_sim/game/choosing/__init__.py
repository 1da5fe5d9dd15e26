"""How authorities choose their rules between years, and what they know."""
