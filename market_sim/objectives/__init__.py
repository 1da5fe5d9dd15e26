"""What an authority values."""
