"""The dashboard's server, in this process or in one of its own."""
