"""The mean of the lesser stabbing number along each track, for one comb.

It is known exactly at a track's crossings, and interpolated by arc length over the gaps
between them. That is biased, so each gap also adds to an *allowance*. Where a gap is
long, as on a track too short to be crossed, the lines on both sides bracket its value.
"""

import math

import numpy as np

from geodepth.core.jit import entry, greater, inlined, kernel, lesser
from geodepth.core.sampling.arcs import Arcs, point_on
from geodepth.core.sampling.comb import Comb, Crossings, key_at, line_below, project
from geodepth.core.sampling.tally import Tally, stabbing_numbers

_LONG_GAP = 1 / 8  # of the track
# The allowance for a short gap is this, times its share squared, times the range of the
# values on the part; that for a long gap is a fraction of the bracket. Both are set so
# that intervals hold on every set in the coverage table.
_SHORT_GAP_FACTOR = 0.25
_BRACKET_FACTOR = 0.5


def score_parts(
    arcs: Arcs,
    parts: np.ndarray,
    crossings: Crossings,
    comb: Comb,
    tally: Tally,
    are_members: bool,
) -> np.ndarray:
    """Rows of value and allowance, in tracks, already weighted by each part's share."""
    values, scores = np.empty(crossings.starts[-1]), np.empty((2, len(parts)))
    _score(arcs, parts, crossings, comb, tally, are_members, values, scores)
    return scores


@entry
def _score(
    arcs: Arcs,
    parts: np.ndarray,
    crossings: Crossings,
    comb: Comb,
    tally: Tally,
    are_members: bool,
    values: np.ndarray,
    scores: np.ndarray,
) -> None:
    for index in range(len(values)):
        values[index] = min(stabbing_numbers(tally, crossings.items[index].key))
    for index, part in enumerate(parts):
        first, stop = crossings.starts[index], crossings.starts[index + 1]
        if first == stop or _is_point(arcs, part):
            value, allowance = _bracket_gap(arcs, part, 0.0, 1.0, comb, tally)
            value += are_members and first == stop  # no line counted the track itself
        else:
            own = crossings.items[first:stop], values[first:stop]
            value, allowance = _interpolate(arcs, part, own[0], own[1], comb, tally)
        scores[0, index] = value * arcs.share[part]
        scores[1, index] = allowance * arcs.share[part]


@inlined
def _is_point(arcs: Arcs, part: int) -> bool:
    return bool(arcs.curves.part_starts[part + 1] - arcs.curves.part_starts[part] == 1)


@inlined
def _interpolate(
    arcs: Arcs,
    part: int,
    crossings: np.ndarray,
    values: np.ndarray,
    comb: Comb,
    tally: Tally,
) -> tuple[float, float]:
    total = allowance = squared_gaps = was_along = 0.0
    least = most = was_value = values[0]
    for index in range(len(values) + 1):
        is_end = index == len(values)
        along = 1.0 if is_end else float(crossings[index].along)
        value = was_value if is_end else values[index]
        gap, mean = along - was_along, (was_value + value) / 2
        if gap * arcs.share[part] > _LONG_GAP:
            beside, doubt = _bracket_gap(arcs, part, was_along, along, comb, tally)
            allowance += gap * greater(doubt, _BRACKET_FACTOR * abs(beside - mean))
        else:
            squared_gaps += gap * gap
        total += gap * mean
        least, most = lesser(least, value), greater(most, value)
        was_along, was_value = along, value
    return total, allowance + _SHORT_GAP_FACTOR * squared_gaps * (most - least + 1)


@kernel
def _bracket_gap(
    arcs: Arcs, part: int, start: float, end: float, comb: Comb, tally: Tally
) -> tuple[float, float]:
    """The mean value beside a few points of a gap, and its allowance."""
    points = 1 if _is_point(arcs, part) else math.ceil((end - start) * 4)
    total = allowance = 0.0
    for index in range(points):
        x, y = point_on(arcs, part, start + (end - start) * (index + 0.5) / points)
        value, doubt = _bracket(x, y, comb, tally)
        total, allowance = total + value, allowance + doubt
    return total / points, _BRACKET_FACTOR * allowance / points


@inlined
def _bracket(x: float, y: float, comb: Comb, tally: Tally) -> tuple[float, float]:
    """The value at a point from the lines on its two sides, and how far off it may be."""
    offset, distance = project(comb, x, y)
    line = line_below(comb, offset)
    below = stabbing_numbers(tally, key_at(comb, line, distance))
    if offset == comb.offsets[line]:
        return float(min(below)), 0.0
    above = stabbing_numbers(tally, key_at(comb, line + 1, distance))
    value = (min(below) + min(above)) / 2
    least = min(min(below), min(above))
    most = (
        min(max(below[0], above[0]), max(below[1], above[1])) + tally.ends.hidden[line]
    )
    return value, greater(most - value, value - least)
