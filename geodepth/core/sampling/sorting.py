"""Sort keys by the faster of two ways, which give the same result.

NumPy's vectorised sort is far ahead on most processors, and far behind on some, where
its stores are slow (AMD's Zen 4). Ours deals the keys into evenly wide buckets.
"""

import functools
import timeit
from collections.abc import Callable

import numpy as np

from geodepth.core.jit import entry, inlined, kernel

_FEW = 24  # keys in a bucket, which are left to the insertion sort
_MOST_BUCKETS = 4096  # keeps the counts in the first cache


def sorted_keys(keys: np.ndarray) -> np.ndarray:
    """Of integers that are not negative."""
    return (np.sort if len(keys) < _MOST_BUCKETS else _faster_sort())(keys)


@functools.cache
def _faster_sort() -> Callable[[np.ndarray], np.ndarray]:
    keys = np.random.default_rng(0).integers(2**60, size=2**15)

    def seconds(sort: Callable[[np.ndarray], np.ndarray]) -> float:
        return min(timeit.repeat(lambda: sort(keys), number=1, repeat=3))

    return np.sort if seconds(np.sort) < seconds(sort_by_buckets) else sort_by_buckets


def sort_by_buckets(keys: np.ndarray) -> np.ndarray:
    result, scratch = np.array(keys), np.empty_like(keys, subok=False)
    waiting = np.empty((len(keys) // _FEW + 1, 2), np.int64)
    _sort(result, scratch, np.empty(_MOST_BUCKETS + 1, np.uint32), waiting)
    return result


@entry
def _sort(
    keys: np.ndarray, scratch: np.ndarray, ends: np.ndarray, waiting: np.ndarray
) -> None:
    waiting[0, 0], waiting[0, 1], count = 0, len(keys), min(len(keys), 1)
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
    ends[: buckets + 1] = 0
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
