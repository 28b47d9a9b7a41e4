"""Count a track once where its wedges overlap: those of parts, or one past 2π."""

from geodepth.core.exact.boundaries import Boundaries, add_boundary
from geodepth.core.exact.swaps import Swaps, add_lines, forget_lines, history_of
from geodepth.core.jit import inlined, kernel


@kernel
def unite(boundaries: Boundaries, before: tuple[int, int, int], swaps: Swaps) -> None:
    """Replace the boundaries of the latest track by those of their union.

    `before` is the number of boundaries, left caps and right caps without the track.
    """
    tally, items = boundaries.tally[0], boundaries.items
    first, stop = before[0], tally.boundaries
    left_caps, right_caps = tally.left_caps - before[1], tally.right_caps - before[2]
    tally.left_caps = before[1] + min(left_caps, 1)
    tally.right_caps = before[2] + min(right_caps, 1)
    for side, caps in ((1, left_caps), (-1, right_caps)):
        forget_lines(swaps)
        for index in range(first, stop):
            if items[index].side == side:
                add_lines(
                    swaps, boundaries, index, (0.0, 1.0), items[index].sense, True
                )
        _add_outer_edges(boundaries, swaps, caps)
    for index in range(stop, tally.boundaries):
        items[first + index - stop] = items[index]
    tally.boundaries -= stop - first


@inlined
def _add_outer_edges(boundaries: Boundaries, swaps: Swaps, caps: int) -> None:
    """Copy each boundary for the times when it has cover on one side only."""
    copied = -1
    for strand in swaps.strands[: swaps.counts[0].strands]:
        source = boundaries.items[strand.boundary]
        for index in history_of(swaps, strand.line, caps):
            since, until = swaps.changes[index].time, swaps.changes[index + 1].time
            cover = strand.stacked_above + swaps.changes[index].sum
            if since == until or (cover > 0) == (cover + source.sense > 0):
                continue
            latest = boundaries.items[boundaries.tally[0].boundaries - 1]
            if copied == strand.boundary and latest.until == since:
                latest.until = until
            else:
                add_boundary(
                    boundaries,
                    since,
                    until,
                    source.first_piece,
                    source.sense,
                    source.side,
                )
                copied = strand.boundary
