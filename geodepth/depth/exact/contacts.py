"""The wedge of a part along any query segment: crossed, touched, shared or enclosed.

Between contacts the half-turn counts are fixed, so each boundary is an envelope of
lines. A vertex that is the tangent point at both ends of a stretch is so all along;
otherwise the stretch is split where the two lines meet.
"""

from typing import NamedTuple

import numpy as np

from geodepth.curves import ON_TRACK
from geodepth.depth.exact.boundaries import (
    Boundaries,
    add_boundary,
    add_caps,
    add_piece,
)
from geodepth.depth.exact.edge_index import NO_EDGE
from geodepth.depth.exact.tangents import (
    SURROUNDED,
    Search,
    Sighting,
    is_full,
    tangent_points,
)
from geodepth.distance.capsules import Chains
from geodepth.distance.segment_frame import View, cross, locate, side_of
from geodepth.runtime.jit import inlined, kernel

# A contact shorter than both is a crossing or a touch, which has no length. Round
# choices: a glancing crossing lies within rounding of the query for some way.
_SHORTEST_SHARED = 1024 * ON_TRACK
_SHORTEST_SHARE_OF_SEGMENT = 1 / 64


class Stretch(NamedTuple):
    """A piece of the query between contacts."""

    start: float  # distances along the axis, just clear of the contacts
    end: float
    since: float  # times, which reach up to the crossings themselves
    until: float


class Contacts(NamedTuple):
    """Scratch space."""

    spans: np.ndarray  # rows of start and end distance
    ahead: np.ndarray  # rows of distance, and x and y of the tangent point there


def new_contacts(search: Search) -> Contacts:
    room = len(search.edges) + 1
    return Contacts(np.empty((room, 2)), np.empty((room, 3)))


@kernel
def find_contacts(
    xy: np.ndarray, edge: int, following: np.ndarray, view: View, spans: np.ndarray
) -> int:
    """List, in order and merged, where the query lies on a linked list of edges."""
    count = 0
    while edge != NO_EDGE:
        start, end = _contact(xy, edge, view)
        edge = following[edge]
        if start <= end:
            slot = count
            while slot and spans[slot - 1, 0] > start:
                spans[slot, 0], spans[slot, 1] = spans[slot - 1, 0], spans[slot - 1, 1]
                slot -= 1
            spans[slot, 0], spans[slot, 1] = start, end
            count += 1
    last = 0
    for index in range(1, count):
        if spans[index, 0] > spans[last, 1]:
            last += 1
            spans[last, 0], spans[last, 1] = spans[index, 0], spans[index, 1]
        else:
            spans[last, 1] = max(spans[last, 1], spans[index, 1])
    return min(count, last + 1)


@inlined
def _contact(xy: np.ndarray, edge: int, view: View) -> tuple[float, float]:
    """The distances between which the query lies on an edge; reversed if nowhere."""
    ax, ay = locate(view, xy, edge)
    bx, by = locate(view, xy, edge + 1)
    if min(ay, by) > ON_TRACK or max(ay, by) < -ON_TRACK:
        return 1.0, 0.0
    start, end = ax, bx
    if abs(ay) > ON_TRACK:
        start = ax + (bx - ax) * (ay - np.sign(ay) * ON_TRACK) / (ay - by)
    if abs(by) > ON_TRACK:
        end = bx + (ax - bx) * (by - np.sign(by) * ON_TRACK) / (by - ay)
    start, end = min(start, end) - ON_TRACK, max(start, end) + ON_TRACK
    return max(start, 0.0), min(end, view.length)


@kernel
def trace_wedge(
    chains: Chains,
    part: int,
    view: View,
    contact_count: int,
    search: Search,
    contacts: Contacts,
    boundaries: Boundaries,
) -> bool:
    """Add a part's boundaries. Returns whether its wedge may overlap itself."""
    overlaps, start, since = False, 0.0, 0.0
    for index in range(contact_count + 1):
        end = resume = view.length
        until = next_since = 1.0
        if index < contact_count:
            end, resume = contacts.spans[index, 0], contacts.spans[index, 1]
            until, next_since = _time_on_track(end, resume, view.length)
            if until < next_since:
                add_caps(boundaries, until, next_since, 1, 2)
        if since < until:
            stretch = Stretch(start, end, since, until)
            overlaps |= _trace_stretch(
                chains, part, view, stretch, search, contacts.ahead, boundaries
            )
        start, since = resume, next_since
    return overlaps


@inlined
def _time_on_track(start: float, end: float, length: float) -> tuple[float, float]:
    if end - start >= min(_SHORTEST_SHARED, length * _SHORTEST_SHARE_OF_SEGMENT):
        return start / length, end / length
    time = 0.0 if start == 0 else 1.0 if end == length else (start + end) / (2 * length)
    return time, time


@inlined
def _trace_stretch(
    chains: Chains,
    part: int,
    view: View,
    stretch: Stretch,
    search: Search,
    ahead: np.ndarray,
    boundaries: Boundaries,
) -> bool:
    low, high = _tangents_at(chains, part, view, stretch.start, search, 0)
    half_turns = high.half_turns - low.half_turns
    moved = stretch.end - stretch.start
    still_apart = cross(low.x - moved, low.y, high.x - moved, high.y) >= 0
    if half_turns >= SURROUNDED or (is_full(low, high) and still_apart):
        add_caps(boundaries, stretch.since, stretch.until, 1, 2)
        return False
    add_caps(
        boundaries, stretch.since, stretch.until, side_of(low.x, low.y), half_turns
    )
    last_low, last_high = low, high
    if moved:
        last_low, last_high = _tangents_at(chains, part, view, stretch.end, search, 0)
    for sense, first, last in ((-1, low, last_low), (1, high, last_high)):
        if first.y != 0:
            ahead[0, 0] = stretch.end
            ahead[0, 1], ahead[0, 2] = locate(view, chains.xy, last.vertex)
            _trace_envelope(
                chains, part, view, stretch, sense, first, search, ahead, boundaries
            )
    return half_turns == 2


@inlined
def _tangents_at(
    chains: Chains, part: int, view: View, at: float, search: Search, only: int
) -> tuple[Sighting, Sighting]:
    vertices = chains.part_starts[part], chains.part_starts[part + 1] - 1
    return tangent_points(chains, part, vertices, view, at, search, only)


@inlined
def _trace_envelope(
    chains: Chains,
    part: int,
    view: View,
    stretch: Stretch,
    sense: int,
    first: Sighting,
    search: Search,
    ahead: np.ndarray,
    boundaries: Boundaries,
) -> None:
    """Add the boundary from tangent point `first` to the one in `ahead[0]`."""
    side, first_piece = side_of(first.x, first.y), boundaries.tally[0].pieces
    add_boundary(boundaries, stretch.since, stretch.until, first_piece, sense, side)
    x, y = locate(view, chains.xy, first.vertex)
    known_at, top = stretch.start, 0
    while top >= 0:
        next_at, next_x, next_y = ahead[top, 0], ahead[top, 1], ahead[top, 2]
        if next_y != y:
            meet = min(
                max(cross(x, y, next_x, next_y) / (next_y - y), known_at), next_at
            )
            low, high = _tangents_at(chains, part, view, meet, search, sense)
            between = high if sense > 0 else low
            if min(y, next_y) < between.y < max(y, next_y):
                top += 1
                ahead[top, 0] = meet
                ahead[top, 1], ahead[top, 2] = locate(view, chains.xy, between.vertex)
                continue
            add_piece(boundaries, meet / view.length, x, y)
        known_at, x, y, top = next_at, next_x, next_y, top - 1
    add_piece(boundaries, 1.0, x, y)
