"""Whether the order in which authorities admit matters."""
