"""One authority's choice of rule, before it knows who will apply."""
