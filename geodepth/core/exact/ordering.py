"""Keep a few boundaries in order of direction as time passes.

Each call to `advance` gives one cyclically invariant segment. The order is checked
afresh every time, so events that coincide, or nearly, cannot corrupt it.
"""

import numpy as np

from geodepth.core.exact.boundaries import (
    CAP_ORDER,
    Boundaries,
    OutOfRoomError,
    add_boundary,
    piece_after,
)
from geodepth.core.jit import Record, inlined, kernel

LINE = np.dtype(
    [
        ("order", "f8"),
        ("slope", "f8"),
        ("until", "f8"),  # when these have to be looked up again
        ("boundary", "i4"),
        ("note", "i4"),  # the caller's own
    ]
)
_ABSENT = -CAP_ORDER


@inlined
def enlist(line: Record, boundary: int, note: int) -> None:
    line.boundary, line.note, line.until = boundary, note, -1.0


@inlined
def is_present(line: Record) -> bool:
    return bool(line.order != _ABSENT)


@kernel
def advance(
    boundaries: Boundaries, lines: np.ndarray, now: float, horizon: float
) -> float:
    """Sort lines from angle π down to 0; return when that order next changes."""
    for index in range(len(lines)):
        line = lines[index]
        if line.until <= now:
            _look_up(boundaries, line, now)
        horizon = min(horizon, line.until)
        slot = index
        while slot and _is_above(lines[slot], lines[slot - 1], now):
            _swap(lines[slot], lines[slot - 1])
            slot -= 1
    for index in range(1, len(lines)):
        meeting = _meeting_time(lines[index], lines[index - 1])
        if now < meeting < horizon:
            horizon = meeting
    return horizon


@inlined
def _look_up(boundaries: Boundaries, line: Record, now: float) -> None:
    boundary = boundaries.items[line.boundary]
    if boundary.since <= now < boundary.until:
        piece = boundaries.pieces[piece_after(boundaries, boundary, now)]
        line.order, line.slope = piece.order, piece.slope
        line.until = min(piece.until, boundary.until)
    else:
        line.order, line.slope = _ABSENT, 0.0
        line.until = boundary.since if now < boundary.since else 1.0


@inlined
def _meeting_time(first: Record, second: Record) -> float:
    return float((second.order - first.order) / (first.slope - second.slope))


@inlined
def _is_above(first: Record, second: Record, now: float) -> bool:
    """Judged by the meeting time itself, so that order and events always agree."""
    if first.slope == second.slope:
        return bool(first.order > second.order)
    return bool((now >= _meeting_time(first, second)) == (first.slope > second.slope))


@inlined
def _swap(first: Record, second: Record) -> None:
    first.order, second.order = second.order, first.order
    first.slope, second.slope = second.slope, first.slope
    first.until, second.until = second.until, first.until
    first.boundary, second.boundary = second.boundary, first.boundary
    first.note, second.note = second.note, first.note


@kernel
def unite(
    boundaries: Boundaries, before: tuple[int, int, int], lines: np.ndarray
) -> None:
    """Replace one track's wedges by their union, so that it counts once.

    `before` is the number of boundaries, left caps and right caps without the track.
    """
    tally, items = boundaries.tally[0], boundaries.items
    first, stop = before[0], tally.boundaries
    left_caps, right_caps = tally.left_caps - before[1], tally.right_caps - before[2]
    tally.left_caps = before[1] + min(left_caps, 1)
    tally.right_caps = before[2] + min(right_caps, 1)
    if stop - first > len(lines):
        raise OutOfRoomError
    lines = lines[: stop - first]
    for index in range(len(lines)):
        enlist(lines[index], first + index, -1)  # the note is its latest visible copy

    now = 0.0
    while now < 1:
        until = advance(boundaries, lines, now, 1.0)
        left, right = left_caps, right_caps
        for line in lines:
            if not is_present(line):
                break
            boundary = items[line.boundary]
            cover = left if boundary.side > 0 else right
            left += boundary.sense * (boundary.side > 0)
            right += boundary.sense * (boundary.side < 0)
            if (cover > 0) != (cover + boundary.sense > 0):
                _show(boundaries, line, now, until)
        now = until

    for index in range(stop, tally.boundaries):
        items[first + index - stop] = items[index]
    tally.boundaries -= stop - first


@inlined
def _show(boundaries: Boundaries, line: Record, since: float, until: float) -> None:
    if line.note >= 0 and boundaries.items[line.note].until == since:
        boundaries.items[line.note].until = until
    else:
        line.note = boundaries.tally[0].boundaries
        source = boundaries.items[line.boundary]
        add_boundary(
            boundaries, since, until, source.first_piece, source.sense, source.side
        )
