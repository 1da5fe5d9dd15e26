"""The figures, captions and table headings of each experiment. Nothing here runs a market.

A title states its finding in numbers from the table. One that states it in words is used only if
the table bears it out, and otherwise gives way to a title that names the subject.
"""
