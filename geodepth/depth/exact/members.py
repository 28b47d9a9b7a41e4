"""The boundaries within a window of time, laid out for vectorised loops.

A member is one integer: its boundary's number, above four flags. It turns one way only,
so its orders at the two ends of the window give its *reach*.
"""

from typing import NamedTuple

import numpy as np

from geodepth.depth.exact.boundaries import Boundaries, line_of
from geodepth.runtime.jit import Record, inlined

_RAISES = 1  # the excess below it; else it lowers that
_IS_HIGH = 2  # the anticlockwise edge of its wedge
_LASTS = 4  # through the whole window
_IS_STRAIGHT = 8  # it lasts, and on one piece
_FLAG_BITS = 4
_REACH = np.dtype([("start", "f8"), ("end", "f8")])


class Members(NamedTuple):
    items: np.ndarray
    reaches: np.ndarray


def new_members(room: int) -> Members:
    return Members(np.empty(room, np.int32), np.empty(room, _REACH))


@inlined
def member_of(index: int, boundary: Record) -> int:
    flags = _RAISES * (boundary.sense == boundary.side)
    return index << _FLAG_BITS | flags | _IS_HIGH * (boundary.sense > 0)


@inlined
def fit(
    boundaries: Boundaries,
    member: int,
    pieces: tuple[int, int],
    span: tuple[float, float],
    window: tuple[float, float],
    reach: Record,
) -> int:
    """Set the reach of a member that is there for a `span`, and its flags."""
    order, slope = line_of(boundaries, boundaries.pieces[np.uint32(pieces[0])])
    reach.start = order + slope * span[0]
    order, slope = line_of(boundaries, boundaries.pieces[np.uint32(pieces[1])])
    reach.end = order + slope * span[1]
    is_whole = (span[0] == window[0]) & (span[1] == window[1])
    flags = (_LASTS | _IS_STRAIGHT * (pieces[0] == pieces[1])) * is_whole
    return member & ~(_LASTS | _IS_STRAIGHT) | flags


@inlined
def boundary_of(member: int) -> int:
    return member >> _FLAG_BITS


@inlined
def raises(member: int) -> bool:
    return member & _RAISES != 0


@inlined
def step_of(member: int) -> int:
    return 2 * raises(member) - 1


@inlined
def sense_of(member: int) -> int:
    return 2 * (member & _IS_HIGH != 0) - 1


@inlined
def lasts(member: int) -> bool:
    return member & _LASTS != 0


@inlined
def is_straight(member: int) -> bool:
    return member & _IS_STRAIGHT != 0
