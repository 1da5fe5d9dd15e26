"""How the runner gets tasks to other processes, and their answers back."""
