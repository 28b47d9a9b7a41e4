"""The mean of the lesser stabbing number along each track, for one comb.

It is known exactly at a track's crossings (●), and interpolated by arc length over the
gaps between them. That is biased, and more directions would not show it.

Most of all, the value jumps where a shared stretch begins or ends. Lines are drawn
through the tracks, so they lie closer together on the busy side of the jump. Most of
that gap is then on the quiet side, yet half of it is given the higher value. Such a
bias is proportional to the spacing h of the lines. Every other line alone has twice
as much, so the difference measures it:

    value(h) = Σ g · v        correction = value(h) − value(2h), which is added

For the bias that falls faster with h, each gap also adds to an *allowance*:

    ──────────●─────●──────────────────── line k + 1
             ╱ ╲___╱ ╲  a turn: back to the same line
            ╱ short   ╲
    ───────●───────────●───────────────── line k
      tip ╱             ╲______________
                              long
    ───────────────────────────────────── line k − 1

With g a gap's share of the part, v the mean of the values at its ends, and R the range
of the part's values plus 1:

    gap     allowance                  because
    short   SHORT · g² · R             the values bend by about g · R within it
    turn    TURN · g · R / lines met   it reaches towards the next line's value, unseen
    tip     TIP · g · v                depth falls off where the other tracks end too
    long    BRACKET · g · its doubt    see `_bracket`

A part that crosses no line is one long gap, and takes the value beside it.
"""

import math

import numpy as np

from geodepth.core.jit import entry, greater, inlined, kernel, lesser
from geodepth.core.sampling.arcs import Arcs, point_on
from geodepth.core.sampling.comb import (
    PLACE_BITS,
    Comb,
    Crossings,
    key_at,
    line_below,
    project,
)
from geodepth.core.sampling.tally import Tally, stabbing_numbers

ROWS = 3
_LONG_GAP = 1 / 8  # of the track
# What each source of bias adds to the allowance. These make the intervals hold
# on every set of the coverage table, with a margin.
_SHORT_GAP_FACTOR = 0.06  # of its length squared, times the range of the part's values
_TURN_FACTOR = 0.35  # of a gap that returns to its line, times the change per line
_TIP_FACTOR = 0.06  # of a gap at a tip, times its value, which may fall to nothing
_BRACKET_FACTOR = 0.5  # of a long gap, times the width of its bracket


def score_parts(
    arcs: Arcs,
    parts: np.ndarray,
    crossings: Crossings,
    comb: Comb,
    tally: Tally,
    are_members: bool,
) -> np.ndarray:
    """Rows of value, allowance and correction, in tracks, times each part's share."""
    values, scores = np.empty(crossings.starts[-1]), np.empty((ROWS, len(parts)))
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
        correction = 0.0
        if first == stop or _is_point(arcs, part):
            value, allowance = _bracket_gap(arcs, part, 0.0, 1.0, comb, tally)
            value += are_members and first == stop  # no line counted the track itself
        else:
            own = crossings.items[first:stop], values[first:stop]
            value, allowance = _interpolate(arcs, part, own[0], own[1], comb, tally)
            for parity in range(2):
                correction += (value - _by_half(own[0], own[1], parity, value)) / 2
        scores[0, index] = (value + correction) * arcs.share[part]
        scores[1, index] = allowance * arcs.share[part]
        scores[2, index] = correction * arcs.share[part]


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
    least = most = values[0]
    lowest = highest = crossings[0].key >> PLACE_BITS
    total = allowance = squared_gaps = turns = 0.0
    for index in range(len(values) + 1):
        before, after = max(index - 1, 0), min(index, len(values) - 1)
        start = float(crossings[before].along) if index else 0.0
        end = float(crossings[after].along) if index < len(values) else 1.0
        gap, mean = end - start, (values[before] + values[after]) / 2
        line = crossings[after].key >> PLACE_BITS
        total += gap * mean
        if gap * arcs.share[part] > _LONG_GAP:
            beside, doubt = _bracket_gap(arcs, part, start, end, comb, tally)
            allowance += gap * greater(doubt, _BRACKET_FACTOR * abs(beside - mean))
        elif before == after:
            allowance += _TIP_FACTOR * gap * mean
        else:
            squared_gaps += gap * gap
            turns += gap * (line == crossings[before].key >> PLACE_BITS)
        least, most = lesser(least, values[after]), greater(most, values[after])
        lowest, highest = min(lowest, line), max(highest, line)
    doubt = _SHORT_GAP_FACTOR * squared_gaps + _TURN_FACTOR * turns / (
        highest - lowest + 1
    )
    return total, allowance + doubt * (most - least + 1)


@inlined
def _by_half(
    crossings: np.ndarray, values: np.ndarray, parity: int, otherwise: float
) -> float:
    """The value that every other line would have given, if any of them is crossed."""
    total, start, before = 0.0, 0.0, -1.0
    for index in range(len(values)):
        if (crossings[index].key >> PLACE_BITS) & 1 == parity:
            end, value = float(crossings[index].along), values[index]
            total += (end - start) * (value + (value if before < 0 else before)) / 2
            start, before = end, value
    return otherwise if before < 0 else total + (1 - start) * before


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
    """The value at a point from the lines beside it, and how far off it may be.

    Between two lines each ray meets about as many tracks as on one or the other. So
    the lesser count runs from min(all four) to min(max behind, max ahead), give or
    take the `hidden` parts, which lie wholly between the lines.
    """
    offset, distance = project(comb, x, y)
    line = line_below(comb, offset)
    below = stabbing_numbers(tally, key_at(comb, line, distance))
    if offset == comb.offsets[line]:
        return float(min(below)), 0.0
    above = stabbing_numbers(tally, key_at(comb, line + 1, distance))
    width = comb.offsets[line + 1] - comb.offsets[line]
    upward = (offset - comb.offsets[line]) / width if width < math.inf else 0.5
    value = min(below) + upward * (min(above) - min(below))
    least = min(min(below), min(above))
    most = min(max(below[0], above[0]), max(below[1], above[1])) + tally.hidden[line]
    return value, (most - least + tally.hidden[line]) / 2
