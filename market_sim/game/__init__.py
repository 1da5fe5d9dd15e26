"""The sequential application game, as a Mesa model."""
