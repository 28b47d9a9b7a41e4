"""The tangent points of a chain from one point, by branch and bound on its capsules.

Follow the chain and unwrap its angle as seen from the point. The tangent points are
the vertices of least and greatest angle. An angle is held as a count of half-turns and
a vector, so that comparing two needs no trigonometry.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.distance.capsules import (
    Chains,
    new_stack,
    push_halves,
    push_root,
    radius_of,
)
from geodepth.distance.segment_frame import (
    View,
    cross,
    locate,
    side_of,
    squared_distance_to_chord,
)
from geodepth.runtime.jit import greater, inlined, kernel, lesser

# With this many half-turns between its tangent points, a wedge is surely full.
SURROUNDED = 3
_SHORT_CHAIN = 8  # edges; looking at each is cheaper than halving


class Sighting(NamedTuple):
    """A vertex as seen from the query point."""

    vertex: int
    half_turns: int
    x: float
    y: float


class Search(NamedTuple):
    """Scratch space for searches in the capsule tree."""

    stack: np.ndarray
    deferred: np.ndarray  # rows of first vertex, last vertex, half-turns at the first
    edges: np.ndarray


def new_search(chains: Chains) -> Search:
    longest = int(np.diff(chains.part_starts).max())
    return Search(
        new_stack(), np.empty((longest, 3), np.int64), np.empty(longest, np.int64)
    )


@kernel
def tangent_points(
    chains: Chains,
    part: int,
    vertices: tuple[int, int],
    view: View,
    at: float,
    search: Search,
    only: int,
) -> tuple[Sighting, Sighting]:
    """The low and high tangent points of a range of a part's vertices.

    The query point is `at` along the view, and not on the chain. Of collinear vertices
    the nearest wins. The search stops early on a pair that proves a full wedge.
    With `only` -1 or 1, just the low or the high one is sure; with 0, both are.
    """
    stack, deferred = search.stack, search.deferred
    low = high = current = _sight(chains, view, at, vertices[0], 0)
    top, waiting = push_root(chains, part, stack), 0
    while top:
        top -= 1
        first, last = stack[top, 0], stack[top, 1]
        if last <= vertices[0] or first >= vertices[1]:
            continue
        if first < vertices[0] or last > vertices[1]:
            top = push_halves(stack, top, first, last)
            continue
        end = _follow(chains, view, at, current, last)
        if last - first > 1:
            # Only from outside its capsule does a sub-chain turn as its chord does.
            distance = squared_distance_to_chord(current.x, current.y, end.x, end.y)
            if distance <= radius_of(chains, first, last) ** 2:
                top = push_halves(stack, top, first, last)
                continue
            waiting = _defer(deferred, waiting, current, last)
        low, high, current = _outermost(low, end, -1), _outermost(high, end, 1), end
        if high.half_turns - low.half_turns >= SURROUNDED:
            return low, high

    while waiting:
        waiting -= 1
        first, last = deferred[waiting, 0], deferred[waiting, 1]
        start = _sight(chains, view, at, first, deferred[waiting, 2])
        end = _sight(chains, view, at, last, 0)
        radius = radius_of(chains, first, last)
        may_be_low = (only <= 0) & _may_reach(low, start, end, radius)
        may_be_high = (only >= 0) & _may_reach(high, start, end, radius)
        if not (may_be_low | may_be_high):
            continue
        if last - first <= _SHORT_CHAIN:
            for vertex in range(first + 1, last):
                inner = _follow(chains, view, at, start, vertex)
                low = _outermost(low, inner, -1) if may_be_low else low
                high = _outermost(high, inner, 1) if may_be_high else high
        else:
            middle = _follow(chains, view, at, start, (first + last) >> 1)
            low, high = _outermost(low, middle, -1), _outermost(high, middle, 1)
            waiting = _defer(deferred, waiting, start, middle.vertex)
            waiting = _defer(deferred, waiting, middle, last)
    return low, high


@inlined
def is_full(low: Sighting, high: Sighting) -> bool:
    """Whether the tangent points are 2π or more apart."""
    apart = high.half_turns - low.half_turns
    return apart > 2 or (apart == 2 and cross(low.x, low.y, high.x, high.y) >= 0)


@inlined
def _sight(
    chains: Chains, view: View, at: float, vertex: int, half_turns: int
) -> Sighting:
    x, y = locate(view, chains.xy, vertex)
    return Sighting(vertex, half_turns, x - at, y)


@inlined
def _follow(
    chains: Chains, view: View, at: float, start: Sighting, vertex: int
) -> Sighting:
    """Sight a vertex that is less than a half-turn from `start`."""
    x, y = locate(view, chains.xy, vertex)
    x -= at
    half_turns = start.half_turns
    if side_of(x, y) != side_of(start.x, start.y):
        half_turns += 1 if cross(start.x, start.y, x, y) > 0 else -1
    return Sighting(vertex, half_turns, x, y)


@inlined
def _outermost(best: Sighting, other: Sighting, sense: int) -> Sighting:
    """The one farther anticlockwise (sense +1) or clockwise (-1)."""
    if other.half_turns != best.half_turns:
        return other if sense * (other.half_turns - best.half_turns) > 0 else best
    lead = sense * cross(best.x, best.y, other.x, other.y)
    if lead == 0:
        lead = max(abs(best.x), abs(best.y)) - max(abs(other.x), abs(other.y))
    return other if lead > 0 else best


@inlined
def _defer(deferred: np.ndarray, waiting: int, start: Sighting, last: int) -> int:
    """Note a sub-chain whose inner vertices are still unseen."""
    deferred[waiting, 0], deferred[waiting, 1] = start.vertex, last
    deferred[waiting, 2] = start.half_turns
    return waiting + (last - start.vertex > 1)


@inlined
def _may_reach(ray: Sighting, start: Sighting, end: Sighting, radius: float) -> bool:
    """Whether the capsule from `start` to `end` may touch the ray to a vertex."""
    if abs(ray.half_turns - start.half_turns) > 1:
        return False
    reach = radius * math.sqrt(ray.x * ray.x + ray.y * ray.y)
    start_off = cross(ray.x, ray.y, start.x, start.y)
    end_off = cross(ray.x, ray.y, end.x, end.y)
    ahead = greater(ray.x * start.x + ray.y * start.y, ray.x * end.x + ray.y * end.y)
    return (
        (lesser(start_off, end_off) <= reach)
        & (greater(start_off, end_off) >= -reach)
        & (ahead >= -reach)
    )
