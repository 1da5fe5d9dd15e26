"""Settings files: scenarios, studies and sweeps."""
