"""Sort integers that are not negative, by dealing them into evenly wide buckets."""

from typing import NamedTuple

import numpy as np

from geodepth.core.jit import inlined, kernel

_FEW = 24  # keys in a bucket, which are left to the insertion sort
_MOST_BUCKETS = 4096  # keeps the counts in the first cache


class SortingSpace(NamedTuple):
    scratch: np.ndarray
    ends: np.ndarray  # of the buckets
    waiting: np.ndarray  # rows of first and stop key


def new_sorting_space(most_keys: int) -> SortingSpace:
    return SortingSpace(
        np.empty(most_keys, np.int64),
        np.empty(_MOST_BUCKETS + 1, np.uint32),
        np.empty((most_keys // _FEW + 1, 2), np.int64),
    )


@kernel
def sort(keys: np.ndarray, space: SortingSpace) -> None:
    scratch, ends, waiting = space
    waiting[0, 0], waiting[0, 1], count = 0, len(keys), int(len(keys) > _FEW)
    while count:
        count -= 1
        first, stop = waiting[count, 0], waiting[count, 1]
        start = first
        for end in ends[: _deal(keys[first:stop], scratch, ends)]:
            if first + end - start > _FEW:
                waiting[count, 0], waiting[count, 1] = start, first + end
                count += 1
            start = first + end
    _insert(keys)


@kernel
def _deal(keys: np.ndarray, scratch: np.ndarray, ends: np.ndarray) -> int:
    """Returns the number of buckets, whose `ends` it sets; 0 if all keys are equal."""
    least = most = keys[0]
    for key in keys:
        least, most = min(least, key), max(most, key)
    if least == most:
        return 0
    shift = 0
    while (most - least) >> shift >= min(3 * len(keys), _MOST_BUCKETS):
        shift += 1
    buckets = ((most - least) >> shift) + 1
    for bucket in range(buckets + 1):
        ends[bucket] = 0
    for index, key in enumerate(keys):
        scratch[index] = key
        ends[np.uint64(((key - least) >> shift) + 1)] += 1
    total = 0
    for bucket in range(buckets):
        total += ends[bucket]
        ends[bucket] = total
    for key in scratch[: len(keys)]:
        own = np.uint64((key - least) >> shift)
        keys[ends[own]] = key
        ends[own] += 1
    return int(buckets)


@inlined
def _insert(keys: np.ndarray) -> None:
    """Most keys are at most one place out, which is mended without a branch."""
    for index in range(1, len(keys)):
        before, key = keys[index - 1], keys[index]
        low, place = min(before, key), index - 1
        keys[index] = max(before, key)
        while place > 0 and keys[np.uint64(place - 1)] > low:
            keys[np.uint64(place)] = keys[np.uint64(place - 1)]
            place -= 1
        keys[np.uint64(place)] = low
