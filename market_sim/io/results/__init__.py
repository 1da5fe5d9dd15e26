"""Writing results: their formats, their folder, and a sweep's checkpoint."""
