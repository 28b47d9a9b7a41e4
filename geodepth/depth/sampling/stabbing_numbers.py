"""Stabbing numbers anywhere on a comb, from each track's first and last crossing.

The ray ahead of a place meets the tracks whose last crossing is not before it, and the
ray behind meets those whose first is not after it. Both are ranks in a sorted list.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves
from geodepth.depth.sampling.bucket_sort import (
    Ranks,
    count_around,
    find_places,
    index_keys,
    nearly_sorted,
)
from geodepth.depth.sampling.comb import PLACE_BITS, Comb, Crossings
from geodepth.runtime.jit import entry, inlined

_LAST_PLACE = (1 << PLACE_BITS) - 1
_LEAST_THINNING = 4  # less would cost more than it saves


class Ends(NamedTuple):
    """Keys in any order, of which one stands for `weight` tracks."""

    firsts: np.ndarray
    lasts: np.ndarray
    hidden: np.ndarray  # for each strip above a line, the parts that cross no line
    weight: int


class Tally(NamedTuple):
    """The same, ready for look-ups."""

    firsts: Ranks
    lasts: Ranks
    hidden: np.ndarray
    weight: int


def weight_within(error: float, lists: int) -> int:
    """How thin several lists can be for their summed ranks to be within about `error`.

    A power of two, so that what is thinned already can be thinned further.
    """
    most = int(2 * error / math.sqrt(lists))
    return 1 << most.bit_length() - 1 if most >= _LEAST_THINNING else 1


def find_ends(block: Curves, crossings: Crossings, comb: Comb) -> Ends:
    """The ends of the tracks whose parts, in order, gave these crossings."""
    room, lines = crossings.starts[-1] + 1, len(comb.offsets)
    firsts, lasts = np.empty((2, room), np.int64)
    ends = Ends(firsts, lasts, np.zeros(lines, np.int64), 1)
    count = _collect_ends(block.track_starts, crossings, np.full(lines, -1), ends)
    return ends._replace(firsts=ends.firsts[:count], lasts=ends.lasts[:count])


def thinned(ends: Ends, weight: int, phase: float) -> Ends:
    """A systematic sample, so ranks stay unbiased and within about `weight` of true."""
    if (step := weight // ends.weight) <= 1:
        return ends
    kept = slice(int(phase * step), None, step)
    firsts, lasts = (
        nearly_sorted(keys, len(ends.hidden))[kept].copy() for keys in ends[:2]
    )
    return Ends(firsts, lasts, ends.hidden, weight)


def merged(many: list[Ends]) -> Ends:
    if len(many) == 1:
        return many[0]
    firsts, lasts, hidden, weights = zip(*many)
    return Ends(
        np.concatenate(firsts),
        np.concatenate(lasts),
        np.sum(hidden, axis=0),
        weights[0],
    )


def tally_of(ends: Ends, sorts: bool = True) -> Tally:
    firsts, lasts = (index_keys(keys, len(ends.hidden), sorts) for keys in ends[:2])
    return Tally(firsts, lasts, np.array(ends.hidden), ends.weight)


@entry
def _collect_ends(
    track_starts: np.ndarray, crossings: Crossings, slots: np.ndarray, ends: Ends
) -> int:
    """`slots` remembers, for each line, where it was last written to."""
    count, starts = 0, crossings.starts
    for track in range(len(track_starts) - 1):
        own = count
        for part in range(track_starts[track], track_starts[track + 1]):
            ends.hidden[crossings.strips[part]] += starts[part] == starts[part + 1]
            for crossing in crossings.items[starts[part] : starts[part + 1]]:
                key, slack = crossing.key, int(min(crossing.slack, float(_LAST_PLACE)))
                first = max(key - slack, key & ~_LAST_PLACE)
                last = min(key + slack, key | _LAST_PLACE)
                line = np.uint32(key >> PLACE_BITS)
                if slots[line] < own:
                    ends.firsts[np.uint64(count)], ends.lasts[np.uint64(count)] = (
                        first,
                        last,
                    )
                    slots[line] = count
                    count += 1
                else:
                    slot = np.uint64(slots[line])
                    ends.firsts[slot] = min(ends.firsts[slot], first)
                    ends.lasts[slot] = max(ends.lasts[slot], last)
    return count


@inlined
def lesser_numbers(tally: Tally, crossings: np.ndarray, numbers: np.ndarray) -> None:
    """At many places, into the first of two rows."""
    behind, ahead = numbers[0], numbers[1]
    find_places(tally.firsts, crossings, 1, behind)
    find_places(tally.lasts, crossings, 0, ahead)
    for index in range(len(behind)):
        line = np.uint32(crossings[index].key >> PLACE_BITS)
        behind[index] = tally.weight * min(
            behind[index] - tally.firsts.lines[line].start,
            tally.lasts.lines[line].stop - ahead[index],
        )


@inlined
def stabbing_numbers(tally: Tally, key: int) -> tuple[int, int]:
    """The tracks that the rays behind and ahead of a place on a line meet."""
    behind, _ = count_around(tally.firsts, key >> PLACE_BITS, key + 1)
    _, ahead = count_around(tally.lasts, key >> PLACE_BITS, key)
    return behind * tally.weight, ahead * tally.weight
