"""A page on which to watch and steer the real Mesa model.

`board` makes a model from the visitor's choices, `live` plays it, `tabs` pictures it, and `page`
lays all that out. Only `page` needs Solara.
"""
