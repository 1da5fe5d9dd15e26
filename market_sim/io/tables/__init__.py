"""From bytes to tables: formats, encodings, headers and numbers."""
