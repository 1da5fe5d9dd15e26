"""Jobs that span files, analysis and pictures."""
