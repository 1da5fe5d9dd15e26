"""The objective that an authority's reserves reveal."""
