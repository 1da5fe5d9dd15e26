"""Questions about a market, each answered by a result object."""
