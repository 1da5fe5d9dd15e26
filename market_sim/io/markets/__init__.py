"""From tables to a market.

`files` and `frames` open the tables, and `assembly` takes them through these steps:

- `rosters` and `names`: who the applicants and the authorities are;
- `layouts`: who applied where;
- `scores`: each application's score;
- `kept` and `by_application`: the further columns that rules read.

`sense`, `leftovers`, `lookalikes`, `responses` and `totals` warn of what can be read but was
probably not meant. `cohorts` and `assignment` read the two kinds of table that are not a market.
"""
