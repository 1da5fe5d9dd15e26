"""Running batches of tasks, here or in other processes. It knows nothing of markets."""
