"""The dispersed ground tracks of a noise model.

ECAC Doc 29, volume 2, and Directive (EU) 2015/996, Annex, Appendix C. Sub-tracks stand
for equal bands across ±2.5 standard deviations about the mean track. Each carries its
band's share of a normal distribution.
"""

import math
from numbers import Integral
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from geodepth.errors import InputError, Option, warn
from geodepth.frames.groups import Group
from geodepth.frames.results import frame_of_shapes
from geodepth.frames.study import Study, once
from geodepth.summaries.offsets import Offsets, group_offsets

DEFAULT_COUNT = 7
_COLUMNS = ["subtrack", "share"]
_HALF_SWATHE = 2.5  # standard deviations
_STATIONS = 200  # enough for a turn to look round
_WELL_USED = 0.25  # of the tracks at the busiest station; fewer say little of the route
_FADING = (35, 55)  # stations beyond its end; by eye, on flights cut at a radius
# Far from a bell: Shapiro and Wilk's W is below that of any flat or peaked bell, beyond
# doubt, at this share of the stations.
_LEAST_W, _LEVEL, _MUCH_OF_THE_WAY = 0.9, 0.001, 0.25
_MOST_NAMED = 3  # groups, in the warning
_MOST_TESTED = 1000  # offsets at a station

Row = tuple[Group, shapely.LineString, dict[str, Any]]


def check_count(count: int, flag: str = "n") -> None:
    if not isinstance(count, Integral) or count not in (5, 7, 9, 11, 13):
        raise InputError(Option(flag), f" must be 5, 7, 9, 11 or 13, not {count!r}.")


def subtracks(study: Study, count: int, line: Any) -> GeoDataFrame:
    check_count(count)
    rows = planar_subtracks(study, count) if line is None else _rows(study, count, line)
    return frame_of_shapes(study, rows, _COLUMNS)


@once
def planar_subtracks(study: Study, count: int) -> list[Row]:
    """About the median lines, in the planes of the groups."""
    return _rows(study, count, None)


def _rows(study: Study, count: int, line: Any) -> list[Row]:
    everywhere = group_offsets(study, line, _STATIONS)
    usable = list(filter(_has_a_spread, everywhere))
    if lacking := [own for own in everywhere if not _has_a_spread(own)]:
        problem = "A spread takes two tracks or more along the line."
        if not usable:
            raise InputError(problem, " Add tracks, or use median_line().")
        warn(problem, f" The tracks{_whose(lacking)} get no sub-tracks.")
    if mixed := list(filter(_is_far_from_a_bell, usable)):
        warn(
            f"The offsets of the tracks{_whose(mixed)} are far from one bell shape, "
            "which sub-tracks assume. They may be two routes. Drop the outliers, or "
            "split the tracks with a higher ",
            Option("detail"),
            " of routes.",
        )
    edges = np.linspace(-_HALF_SWATHE, _HALF_SWATHE, count + 1)
    shares = np.diff([math.erf(edge / math.sqrt(2)) for edge in edges])
    numbers = [*range(count, 0, -2), *range(2, count, 2)]  # from left to right
    return [
        (own.group, shape, dict(zip(_COLUMNS, values)))
        for own in usable
        for shape, *values in zip(
            _lines(own, (edges[:-1] + edges[1:]) / 2), numbers, shares / shares.sum()
        )
    ]


def _has_a_spread(offsets: Offsets) -> bool:
    return bool(np.count_nonzero(offsets.counts > 1) > 1)


def _whose(groups: list[Offsets]) -> str:
    named = " and".join(own.group.in_words() for own in groups[:_MOST_NAMED])
    return named + " and others" * (len(groups) > _MOST_NAMED)


def _is_well_used(offsets: Offsets) -> np.ndarray:
    return offsets.counts >= max(2, _WELL_USED * offsets.counts.max())


def _lines(offsets: Offsets, deviations: np.ndarray) -> list[shapely.LineString]:
    kept = _is_well_used(offsets)
    kept = kept if kept.sum() > 1 else offsets.counts > 1
    xy, heading, right = (
        v[kept] for v in (offsets.gates.xy, offsets.gates.heading, offsets.gates.right)
    )
    mean, spread = _moments(offsets.planar[:, kept])
    return [
        _without_loops(xy + aside[:, None] * right, heading)
        for aside in mean + deviations[:, None] * spread
    ]


def _moments(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the standard deviation at each station.

    A track is carried on beyond its ends for a while, and then fades out.
    """
    onwards, back = _carried_on(offsets), _carried_on(offsets[:, ::-1])[:, ::-1]
    values = np.nan_to_num(np.where(np.isnan(onwards), back, onwards))
    station = np.arange(offsets.shape[1])
    seen = np.where(np.isnan(offsets), np.nan, station)
    before = station - np.fmax.accumulate(seen, axis=1)
    after = np.fmin.accumulate(seen[:, ::-1], axis=1)[:, ::-1] - station
    weights = np.nan_to_num(np.interp(np.fmin(before, after), _FADING, (1, 0)))
    weights /= weights.sum(axis=0)
    mean = (weights * values).sum(axis=0)
    squares = (weights * (values - mean) ** 2).sum(axis=0)
    return mean, np.sqrt(squares / (1 - (weights**2).sum(axis=0)))


def _carried_on(offsets: np.ndarray) -> np.ndarray:
    """Each track goes on beyond its end, by regression on the station before.

    Tracks on one side often end first, and the mean of the rest would swerve. This is
    Anderson's (1957) estimate for normal data that drop out one by one.
    """
    filled, is_known = offsets.copy(), np.isfinite(offsets)
    for at in range(1, offsets.shape[1]):
        last, both = filled[:, at - 1], is_known[:, at - 1] & is_known[:, at]
        before, after = offsets[both, at - 1], offsets[both, at]
        if both.any():
            variance = before.var()
            slope = np.cov(before, after, ddof=0)[0, 1] / variance if variance else 1
            if slope > 1:  # one narrow lane that widens says little of the other lanes
                slope = 1 + (slope - 1) * min(variance / np.nanvar(last), 1)
            last = after.mean() + slope * (last - before.mean())
        filled[:, at] = np.where(is_known[:, at], offsets[:, at], last)
    return filled


def _without_loops(xy: np.ndarray, heading: np.ndarray) -> shapely.LineString:
    """Gates cross inside a tight turn, where the points would run backwards."""
    while len(xy) > 2:
        is_back = (np.diff(xy, axis=0) * (heading[:-1] + heading[1:])).sum(axis=1) < 0
        kept = np.r_[True, ~(is_back[:-1] | is_back[1:]), True]
        if kept.all():
            break
        xy, heading = xy[kept], heading[kept]
    return shapely.LineString(xy)


def _is_far_from_a_bell(offsets: Offsets) -> bool:
    from scipy.stats import shapiro  # slow to import

    used, odd = _is_well_used(offsets), 0
    for column in offsets.right.T[used & offsets.varies & (offsets.counts > 3)]:
        values = np.sort(column[np.isfinite(column)])
        test = shapiro(values[:: math.ceil(len(values) / _MOST_TESTED)])
        odd += test.statistic < _LEAST_W and test.pvalue < _LEVEL
    return bool(odd > _MUCH_OF_THE_WAY * used.sum())
