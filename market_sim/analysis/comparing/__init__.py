"""What a comparison of rules means for people: who gains, the targets, and the frontier."""
