"""`formats/` opens a file, `fixes/` makes its tracks, and `writing/` saves them."""
