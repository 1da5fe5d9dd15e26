"""What a sweep found: its settings, its outcomes, and how the one moves the other."""
