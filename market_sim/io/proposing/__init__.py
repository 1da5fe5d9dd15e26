"""Guessing a scenario for the user's own tables, for `init --from`.

`survey` opens the files, and `guessing` decides which table is which, with the help of `seats`,
`shapes` and `people`. Each table gets a `proposal` of settings, which `writing` turns into a file.
"""
