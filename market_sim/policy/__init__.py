"""The choice of a rule, before an authority knows who will apply."""
