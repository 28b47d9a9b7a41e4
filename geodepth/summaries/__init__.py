"""What sums up a group: median line, central region, boxplot, contours, profile.

Each of those modules has the function behind the method of its name. `consensus` and
`stations` construct the median line, and `heights` follows height along it. `offsets`
measures where tracks pass the `gates` of a line, and `subtracks` is a view of that.
"""
