"""A table of fixes in, tracks out: roles, positions, times, ids, order and cleaning."""
