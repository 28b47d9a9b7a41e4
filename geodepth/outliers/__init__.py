"""Outliers (anomaly detection): how outlying each track is, why, and where.

`features` holds a track against its nearest tracks, and `scores` makes a score and a
p-value of that. `stretches` finds the odd part. `flags` and `columns` make the table.
"""
