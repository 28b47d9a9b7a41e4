"""Follow every swap among a few boundaries.

The boundaries are cut into straight *lines*. For one line at a time, we list when the
sum of the steps above it changes. Both lines of a pair compute one and the same meeting
time, so events that coincide, or nearly, cannot make their orders disagree.
"""

from typing import NamedTuple

import numpy as np

from geodepth.core.exact.boundaries import Boundaries, OutOfRoomError, piece_after
from geodepth.core.jit import Record, greater, inlined, kernel, lesser, signed
from geodepth.core.methods import OverBudgetError

_SLOTS = 256
_LANES = 8
_FEW_EVENTS = 96
_WORK_OF_LINE, _WORK_OF_EVENT = 2e-9, 4e-8  # see `sweep`
_CAP_ORDER = 1e200
_TINY = 1e-100
# One piece of one boundary. Pieces on the same vertex share a line, stacked in order.
STRAND = np.dtype([("boundary", "u4"), ("line", "u4"), ("stacked_above", "i4")])
CHANGE = np.dtype([("time", "f8"), ("sum", "i8")])
COUNTS = np.dtype(
    [
        ("lines", "u4"),
        ("strands", "u4"),
        ("changes", "u4"),
        ("work", "f8"),
        ("most_work", "f8"),
    ],
    align=True,
)
SINCE, UNTIL, ORDER, SLOPE, STEP, STRANDS, RISES, FALLS = range(8)


class Swaps(NamedTuple):
    """Scratch space."""

    lines: np.ndarray  # one row per field named above, so that loops vectorise
    history: np.ndarray  # each line's range of changes, once it is known
    strands: np.ndarray
    events: np.ndarray  # rows of time and step
    changes: np.ndarray
    recent: np.ndarray  # a line for each fingerprint
    counts: np.ndarray  # one record


def new_swaps(room: int) -> Swaps:
    return Swaps(
        np.zeros((FALLS + 1, room + _LANES)),
        np.empty((room, 2), np.uint32),
        np.empty(room, STRAND),
        np.empty((2, 2 * room + 1)),
        np.empty(4 * room, CHANGE),
        np.zeros(_SLOTS, np.uint32),
        np.zeros(1, COUNTS),
    )


@inlined
def _fingerprint(piece: Record) -> int:
    """Eight bits that are alike for pieces on one vertex."""
    return (int(piece.x + 3 * piece.y) * 0x2545F4914F6CDD1D >> 56) & (_SLOTS - 1)


@inlined
def forget_lines(swaps: Swaps) -> None:
    counts = swaps.counts[0]
    counts.lines = counts.strands = counts.changes = 0


@inlined
def add_lines(
    swaps: Swaps,
    boundaries: Boundaries,
    index: int,
    window: tuple[float, float],
    step: int,
    wanted: bool,
) -> None:
    """Add a boundary's pieces within a window; if it is wanted, list its strands."""
    boundary, counts = boundaries.items[index], swaps.counts[0]
    since, until = greater(window[0], boundary.since), lesser(window[1], boundary.until)
    next_piece = piece_after(boundaries, boundary, since) if since < until else 0
    while since < until:
        piece = boundaries.pieces[next_piece]
        next_piece += 1
        end = lesser(piece.until, until)
        if end <= since:
            continue
        if max(counts.lines, counts.strands) == len(swaps.strands):
            raise OutOfRoomError
        line = _line_of(swaps, piece, boundaries.tally[0].length, since, end)
        strand = swaps.strands[counts.strands]
        strand.boundary, strand.line = index, line
        strand.stacked_above = swaps.lines[STEP, line]
        counts.strands += wanted
        swaps.lines[STEP, line] += step
        swaps.lines[STRANDS, line] += 1
        since = end


@inlined
def _line_of(
    swaps: Swaps, piece: Record, length: float, since: float, until: float
) -> int:
    order, slope = (
        (-piece.x / piece.y, length / piece.y) if piece.y else (_CAP_ORDER, 0.0)
    )
    lines, counts, slot = swaps.lines, swaps.counts[0], _fingerprint(piece)
    line = swaps.recent[slot]
    if (
        (lines[ORDER, line] == order)
        & (lines[SLOPE, line] == slope)
        & (lines[SINCE, line] == since)
        & (lines[UNTIL, line] == until)
        & (line < counts.lines)
    ):
        return line
    line = swaps.recent[slot] = counts.lines
    counts.lines += 1
    lines[SINCE, line], lines[UNTIL, line] = since, until
    lines[STEP, line] = lines[STRANDS, line] = 0
    lines[ORDER, line], lines[SLOPE, line] = order, slope
    swaps.history[line, 1] = 0
    return line


@inlined
def history_of(swaps: Swaps, line: int, base: int) -> range:
    """The changes that give `base` plus the sum above a line, each until the next.

    Only the sign is wanted, so changes that keep well away from zero are left out.
    """
    if swaps.history[line, 1] == 0:
        counts = swaps.counts[0]
        if counts.changes + 2 * counts.lines + 2 > len(swaps.changes):
            raise OutOfRoomError
        swaps.history[line, 0] = counts.changes
        counts.changes += _list_changes(swaps, signed(line), base)
        swaps.history[line, 1] = counts.changes
    return range(signed(swaps.history[line, 0]), swaps.history[line, 1] - 1)


@inlined
def _list_changes(swaps: Swaps, line: int, base: int) -> int:
    lines, counts = swaps.lines, swaps.counts[0]
    changes = swaps.changes[counts.changes :]
    since, until = lines[SINCE, line], lines[UNTIL, line]
    padded = counts.lines + -signed(counts.lines) % _LANES  # a scalar tail is slow
    lines[STEP, counts.lines : padded] = 0
    at_first, leeway = _compare(lines, padded, line)
    at_first += base
    if counts.work > counts.most_work:  # one segment may take seconds
        raise OverBudgetError
    counts.work += _WORK_OF_LINE * padded
    changes[0].time, changes[0].sum, listed = since, at_first, 1
    # The line's own strands may add to the sum as well.
    if abs(at_first) <= leeway + lines[STRANDS, line]:
        events = _list_events(swaps, since, until)
        if events <= _FEW_EVENTS:
            _rank_events(swaps.events, events, changes)
        else:
            _sort_events(swaps.events, events, changes[1:])
        listed += events
        counts.work += _WORK_OF_EVENT * events
        for index in range(1, listed):
            changes[index].sum += changes[index - 1].sum
    changes[listed].time = until
    return listed + 1


@kernel
def _compare(lines: np.ndarray, count: int, line: int) -> tuple[int, int]:
    """Find when each line is above this one. Has no branch, and runs in SIMD lanes.

    Returns the sum above it at first, and how far that may change.
    """
    since, until = lines[SINCE, line], lines[UNTIL, line]
    order, slope = lines[ORDER, line], lines[SLOPE, line]
    at_first, leeway = 0, 0
    for other in range(count):
        lead, drift = lines[ORDER, other] - order, lines[SLOPE, other] - slope
        # Parallel lines meet at an infinite time, and equal ones are put in order.
        meeting = -(lead if lead != 0 else (line - other - 0.5) * _TINY) / (drift + 0.0)
        rises = greater(
            greater(lines[SINCE, other], since), meeting if drift >= 0 else 0.0
        )
        falls = lesser(
            lesser(lines[UNTIL, other], until), meeting if drift < 0 else 1.0
        )
        step = int(lines[STEP, other]) if rises < falls else 0
        at_first += step if rises == since else 0
        leeway += abs(step) if (rises > since) | (falls < until) else 0
        lines[RISES, other] = rises if step else since
        lines[FALLS, other] = falls if step else until
    return at_first, leeway


@inlined
def _list_events(swaps: Swaps, since: float, until: float) -> int:
    """Keep the rises and falls that `_compare` found, again without a branch."""
    lines, events, count = swaps.lines, swaps.events, 0
    for other in range(signed(swaps.counts[0].lines)):
        rises, falls, step = (
            lines[RISES, other],
            lines[FALLS, other],
            lines[STEP, other],
        )
        events[0, np.uint32(count)], events[1, np.uint32(count)] = rises, step
        count += rises > since
        events[0, np.uint32(count)], events[1, np.uint32(count)] = falls, -step
        count += falls < until
    return count


@inlined
def _rank_events(events: np.ndarray, count: int, changes: np.ndarray) -> None:
    """For so few, counting the earlier ones beats any sort that branches."""
    for event in range(count):
        time, place = events[0, event], 1
        for other in range(count):
            place += (events[0, other] < time) | (
                (events[0, other] == time) & (other < event)
            )
        change = changes[np.uint32(place)]
        change.time, change.sum = time, events[1, event]


@kernel
def _sort_events(events: np.ndarray, count: int, changes: np.ndarray) -> None:
    """Shell's sort, which needs no room."""
    for event in range(count):
        changes[event].time, changes[event].sum = events[0, event], events[1, event]
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for event in range(gap, count):
            time, step, place = changes[event].time, changes[event].sum, event
            while place >= gap and changes[place - gap].time > time:
                changes[place] = changes[place - gap]
                place -= gap
            changes[place].time, changes[place].sum = time, step
