"""Results as people read them, in the terminal, a notebook or a report."""
