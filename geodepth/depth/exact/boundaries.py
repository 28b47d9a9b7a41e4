"""The wedge boundaries seen from one query segment.

Time runs from 0 to 1 along the segment. Directions are taken modulo π, on the left or
the right side of the axis, and ordered by (time·length - x) / y, which is linear in
time. A *boundary* is one edge of a wedge over a span of time. It is made of *pieces*,
one for each vertex that it rests on.

A wedge that runs on into the other side is closed by an extra boundary at angle π, a
*cap*. The stabbing number on a side is then a plain count of the boundaries above.
"""

from typing import NamedTuple

import numpy as np

from geodepth.runtime.jit import Record, inlined, signed

PIECE = np.dtype([("until", "f8"), ("x", "f8"), ("y", "f8")])
BOUNDARY = np.dtype(
    [
        ("since", "f8"),
        ("until", "f8"),
        ("first_piece", "u4"),
        ("late_piece", "u4"),  # its last, or any before that
        ("sense", "i1"),  # +1 at the anticlockwise edge of its wedge, -1 at the other
        ("side", "i1"),
    ],
    align=True,
)
# Caps that last the whole segment are the common case, and are only counted.
TALLY = np.dtype(
    [
        ("length", "f8"),
        ("pieces", "u4"),
        ("boundaries", "u4"),
        ("left_caps", "i8"),
        ("right_caps", "i8"),
    ]
)
CAP_PIECE = 0
_CAP_ORDER = 1e200  # above that of any vertex, and finite so that it can be subtracted


class OutOfRoomError(Exception):
    """A scratch array is full; the caller tries again with larger ones."""


class Boundaries(NamedTuple):
    items: np.ndarray
    pieces: np.ndarray
    tally: np.ndarray  # one record


def new_boundaries(room: int) -> Boundaries:
    pieces = np.empty(2 * room, PIECE)
    pieces[CAP_PIECE] = (1.0, -1.0, 0.0)  # behind the start: at angle π
    return Boundaries(np.empty(room, BOUNDARY), pieces, np.zeros(1, TALLY))


@inlined
def start_segment(boundaries: Boundaries, length: float) -> None:
    tally = boundaries.tally[0]
    tally.length, tally.pieces = length, CAP_PIECE + 1
    tally.boundaries = tally.left_caps = tally.right_caps = 0


@inlined
def add_piece(boundaries: Boundaries, until: float, x: float, y: float) -> None:
    tally = boundaries.tally[0]
    if tally.pieces == len(boundaries.pieces):
        raise OutOfRoomError
    piece = boundaries.pieces[tally.pieces]
    tally.pieces += 1
    piece.until, piece.x, piece.y = until, x, y


@inlined
def add_boundary(
    boundaries: Boundaries,
    since: float,
    until: float,
    first_piece: int,
    sense: int,
    side: int,
) -> None:
    tally = boundaries.tally[0]
    if tally.boundaries == len(boundaries.items):
        raise OutOfRoomError
    boundary = boundaries.items[tally.boundaries]
    tally.boundaries += 1
    boundary.since, boundary.until, boundary.first_piece = since, until, first_piece
    boundary.late_piece, boundary.sense, boundary.side = first_piece, sense, side


@inlined
def add_caps(
    boundaries: Boundaries, since: float, until: float, side: int, half_turns: int
) -> None:
    """Cap a wedge that starts on `side` and passes the axis up to two times."""
    if since == 0 and until == 1:
        tally = boundaries.tally[0]
        tally.left_caps += (half_turns + (side > 0)) >> 1
        tally.right_caps += (half_turns + (side < 0)) >> 1
    else:
        for _ in range(half_turns):
            add_boundary(boundaries, since, until, CAP_PIECE, 1, side)
            side = -side


@inlined
def line_of(boundaries: Boundaries, piece: Record) -> tuple[float, float]:
    """A piece's order at time 0, and its slope."""
    if piece.y == 0:
        return _CAP_ORDER, 0.0
    scale = 1 / piece.y
    return -piece.x * scale, boundaries.tally[0].length * scale


@inlined
def piece_after(boundaries: Boundaries, boundary: Record, time: float) -> int:
    """The piece that a boundary rests on just after a time before its end."""
    piece = np.uint32(boundary.first_piece)
    while boundaries.pieces[piece].until <= time:
        piece = np.uint32(piece + 1)
    return signed(piece)


@inlined
def piece_until(boundaries: Boundaries, earlier: int, time: float) -> int:
    """The piece that a boundary rests on just before a time, from an earlier piece."""
    piece = np.uint32(earlier)
    while boundaries.pieces[piece].until < time:
        piece = np.uint32(piece + 1)
    return signed(piece)
