"""A path in, a table or lines out: one module a format, and the checks they share."""
