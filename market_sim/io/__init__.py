"""Tables and scenarios in, results out. No other layer knows a file format."""
