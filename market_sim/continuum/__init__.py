"""Markets with a continuum of applicants, solved by integration."""
