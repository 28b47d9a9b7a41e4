"""Steps that several tracks share, as on one street or on a grid of rounded positions.

The depth along a step does not depend on whose it is, so each need be taken only once.
"""

from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves, Segments

_GLANCED_AT = 4000  # steps; if hardly any of so many repeat, few of all do
_FEW_REPEATS = 0.02  # of those
_COST_OF_A_JUMP = 5  # segments; the sweep must find all its wedges anew


class Steps(NamedTuple):
    """The distinct ones among some segments, whichever way they are travelled."""

    ends: np.ndarray  # rows of x, y, x, y, in an order that is not that of the tracks
    which: np.ndarray  # of them each segment is
    first: np.ndarray  # the earliest segment of each


def distinct_steps(starts: np.ndarray, ends: np.ndarray) -> Steps:
    places = np.column_stack([xy[:, 0] + 1j * xy[:, 1] for xy in (starts, ends)])
    rows = np.sort(places, axis=1).view(float)
    order, is_first = np.lexsort(rows.T), np.ones(len(rows), dtype=bool)
    is_first[1:] = np.diff(rows[order], axis=0).any(axis=1)
    which = np.empty_like(order)
    which[order] = np.cumsum(is_first) - 1
    return Steps(rows[order[is_first]], which, order[is_first])


def steps_of(curves: Curves) -> tuple[Segments, Steps]:
    segments = curves.segments()
    return segments, distinct_steps(curves.xy[segments.start], curves.xy[segments.end])


def may_share_steps(curves: Curves) -> bool:
    """By a fixed sample, which spares most sets the sorting of all their steps."""
    rng, count = np.random.default_rng(0), len(curves.xy) - 1
    start = rng.choice(count, min(count, _GLANCED_AT), replace=False)
    start = start[(curves.xy[start] != curves.xy[start + 1]).any(axis=1)]
    found = distinct_steps(curves.xy[start], curves.xy[start + 1])
    return len(found.ends) < (1 - _FEW_REPEATS) * len(start)


def worth_sweeping(xy: np.ndarray, segments: Segments) -> tuple[np.ndarray, np.ndarray]:
    """The segments to sweep, in their order; and which of them stands for each."""
    steps = distinct_steps(xy[segments.start], xy[segments.end])
    kept, which = np.unique(steps.first[steps.which], return_inverse=True)
    if len(which) - len(kept) > _COST_OF_A_JUMP * np.count_nonzero(np.diff(kept) > 1):
        return kept, which
    return np.arange(len(which)), np.arange(len(which))
