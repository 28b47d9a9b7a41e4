"""The columns that follow `odd_for`, and what they say in words.

A frame may have a column of its own under one of their names. Ours then ends in `_`.
"""

import itertools

import numpy as np
from geopandas import GeoDataFrame

from geodepth.frames.fingerprints import marked, was_ours
from geodepth.frames.projection.ground import in_words

_MEASURES = ("odd_at_m", "odd_by_m", "outlier_p")


def measure_names(table: GeoDataFrame, prefix: str) -> list[str]:
    """Files keep no fingerprints, so there ours are known by their order."""
    present, names = list(table.columns), [prefix + "odd_for"]
    follows = dict(itertools.pairwise(present))
    for measure in _MEASURES:
        name = prefix + measure
        while name in present and not (
            was_ours(table, name) or _is_in_line(name, names, follows)
        ):
            name += "_"
        names.append(name)
    return names[1:]


def _is_in_line(name: str, before: list[str], follows: dict[str, str]) -> bool:
    """`odd_at_m` is ours only together with `odd_by_m`."""
    if len(before) > 1:
        return follows.get(before[-1]) == name
    flags = before[0].removesuffix("odd_for") + "is_outlier"  # GPX moves `odd_for`
    is_next = name in (follows.get(before[0]), follows.get(flags))
    return is_next and _MEASURES[1] in str(follows.get(name))


def with_measures(
    table: GeoDataFrame, prefix: str, measures: list[np.ndarray]
) -> GeoDataFrame:
    """In place of any earlier ones, so that no stale p-value stays."""
    names = measure_names(table, prefix)
    for name in names:
        if name in table:
            del table[name]
    first = list(table.columns).index(prefix + "odd_for") + 1
    for place, (name, values) in enumerate(zip(names, measures), first):
        table.insert(place, name, values)
    return marked(table, names[: len(measures)])


def describe(reason: str, along: float, off: float, has_crs: bool) -> str:
    """Such as "detour, 4.2 km off at km 31"."""
    where = f"after {in_words(along, has_crs)}" if along else "at its start"
    if has_crs and along >= 1000:
        where = f"at km {along / 1000:,.{int(along < 9950)}f}"
    return f"{reason}, {in_words(off, has_crs)} off {where}"
