"""From tables to a market: names, layouts, scores, and whether they make sense."""
