"""A market as arrays: who applied where, with which score, and how ties are broken."""
