"""From the bytes of a file, or a data frame, to a table of cells under headings.

Nothing here knows what a market is. Start at `sources.open_table`, which takes these steps:

- `formats` decodes the file into the `column`s of a `table`;
- `header` finds the header, and `rows` drops the gaps, totals and notes;
- whoever then wants a column asks `mapped` for it, and reads it as names or `numbers`.

Every use and every guess goes into the table's `ledger`, which `inspect` shows.
"""
