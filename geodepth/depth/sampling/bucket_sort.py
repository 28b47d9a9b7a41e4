"""Rank a key among the keys of its line, in about constant time, by bucket sorting.

Sorting all keys and searching them would take most of the running time. Instead
`index_keys` cuts each line into even cells and deals the keys into those, with a
directory of where each cell begins. `count_around` and `find_places` look keys up.

Only a crowded cell is sorted. `sort` deals it into buckets by the keys' leading bits,
again and again, and finishes with an insertion sort.
"""

from typing import NamedTuple

import numpy as np

from geodepth.depth.sampling.comb import PLACE_BITS
from geodepth.runtime.jit import (
    Record,
    entry,
    greater,
    inlined,
    kernel,
    lesser,
    prefetch,
    signed,
)

# All of these trade speed and memory. The ranks are exact whatever they are.
_CELLS_PER_KEY = 2
_KEYS_PER_SCAN = 16  # in a cell instead, if there are few look-ups
_UNSORTED_KEYS = 4  # in a cell, compared without a branch; few cells hold more
_SAMPLED_PER_LINE = 48  # keys, which tell where its cells should lie
_TRIMMED_ONE_IN = 32  # of those, left out at either end
_PADDING_ONE_IN = 4  # of the width of the rest, added at either end
_PREFETCH_AHEAD = 12  # look-ups
_INSERTION_KEYS = 24  # in a bucket, which are left to the insertion sort
_BUCKETS_PER_KEY = 3  # at most
_MOST_BUCKETS = 4096  # keeps the counts in the first cache

_GOLDEN = 40503  # 65536 over the golden ratio, whose multiples spread evenly
_LINE = np.dtype(
    [
        ("origin", "i8"),
        ("scale", "f8"),
        ("first_cell", "u4"),
        ("last_cell", "u4"),  # counted from the first
        ("start", "u4"),  # its keys
        ("stop", "u4"),
    ]
)


class Ranks(NamedTuple):
    keys: np.ndarray  # in order of their cells, and then some too great for any
    lines: np.ndarray
    directory: np.ndarray
    is_sorted: bool  # within crowded cells; for few look-ups, scanning them is cheaper


class _SortingSpace(NamedTuple):
    scratch: np.ndarray
    ends: np.ndarray  # of the buckets
    waiting: np.ndarray  # rows of first and stop key


def index_keys(keys: np.ndarray, line_count: int, sorts: bool = True) -> Ranks:
    stride = len(keys) // (_SAMPLED_PER_LINE * line_count) + 1
    sample = np.empty(len(keys) // stride, np.int64)
    # Cells for each sampled key. Dealing into wide ones misses the cache less.
    each = _CELLS_PER_KEY * stride if sorts else stride // _KEYS_PER_SCAN + 1
    cells = each * len(sample) + line_count
    ranks = Ranks(
        np.empty(len(keys) + _UNSORTED_KEYS, np.int64),
        np.empty(line_count, _LINE),
        np.zeros(cells + 2, np.uint32),
        sorts,
    )
    own_cells = np.empty(len(keys), np.uint32)
    keys = np.require(keys, requirements="W")  # Dask's are read-only, another type
    _index(keys, sample, stride, each, ranks, own_cells, _new_sorting_space(len(keys)))
    return ranks


def nearly_sorted(keys: np.ndarray, line_count: int) -> np.ndarray:
    """The keys in order, but within cells of up to `_UNSORTED_KEYS`."""
    return index_keys(keys, line_count).keys[:-_UNSORTED_KEYS]


@entry
def _index(
    keys: np.ndarray,
    sample: np.ndarray,
    stride: int,
    each: int,
    ranks: Ranks,
    own_cells: np.ndarray,
    space: _SortingSpace,
) -> None:
    for index in range(len(sample)):  # unevenly, as tracks may have equally many keys
        sample[index] = keys[
            index * stride + ((index * _GOLDEN & 0xFFFF) * stride >> 16)
        ]
    sort(sample, space)
    _lay_out_cells(sample, each, ranks.lines)
    _deal(keys, own_cells, ranks)
    directory = ranks.directory
    for line in ranks.lines:
        line.start = directory[line.first_cell]
        line.stop = directory[line.first_cell + line.last_cell + 1]
    for cell in range((len(directory) - 2) * ranks.is_sorted):
        if directory[cell + 1] > directory[cell] + _UNSORTED_KEYS:
            sort(ranks.keys[directory[cell] : directory[cell + 1]], space)


@kernel
def _lay_out_cells(sample: np.ndarray, each: int, lines: np.ndarray) -> None:
    start = stop = 0
    for number, line in enumerate(lines):
        while stop < len(sample) and sample[stop] >> PLACE_BITS == number:
            stop += 1
        line.first_cell = each * start + number
        line.last_cell = each * (stop - start)
        line.origin, line.scale = 0, 0.0
        if start < stop:
            # Stray tracks at either end would squeeze all others into a few cells.
            margin = (stop - start) // _TRIMMED_ONE_IN
            width = sample[stop - 1 - margin] - sample[start + margin] + 1
            line.origin = sample[start + margin] - width // _PADDING_ONE_IN
            line.scale = line.last_cell / ((1 + 2 / _PADDING_ONE_IN) * width)
        start = stop


@inlined
def _deal(keys: np.ndarray, own_cells: np.ndarray, ranks: Ranks) -> None:
    directory = ranks.directory
    for index in range(len(keys)):
        line = ranks.lines[np.uint32(keys[index] >> PLACE_BITS)]
        own_cells[index] = _cell(line, keys[index])
    for cell in own_cells:
        directory[np.uint32(cell + 2)] += 1
    total = 0
    for cell in range(len(directory)):
        total += directory[cell]
        directory[cell] = total
    # Dealing moves each cell's entry on from its start to that of the next.
    for index in range(len(keys)):
        following = np.uint32(own_cells[index] + 1)
        ranks.keys[directory[following]] = keys[index]
        directory[following] += 1
    for index in range(len(keys), len(ranks.keys)):
        ranks.keys[index] = np.iinfo(np.int64).max


@inlined
def _cell(line: Record, key: int) -> int:
    within = lesser(
        greater((key - line.origin) * line.scale, 0.0), float(line.last_cell)
    )
    return signed(line.first_cell) + int(within)


@inlined
def count_around(ranks: Ranks, line_number: int, key: int) -> tuple[int, int]:
    """How many of a line's keys are below this one, and how many are not."""
    line = ranks.lines[np.uint32(line_number)]
    found = _place_in(ranks, _cell(line, key), key)
    return found - signed(line.start), signed(line.stop) - found


@kernel
def find_places(
    ranks: Ranks, crossings: np.ndarray, shift: int, places: np.ndarray
) -> None:
    """How many keys are below each crossing's key plus `shift`, on all the lines.

    The cells come first, so that their keys can be fetched before they are wanted.
    """
    last = len(places) - 1
    for index in range(len(places)):
        key = crossings[index].key
        places[index] = _cell(ranks.lines[np.uint32(key >> PLACE_BITS)], key + shift)
    for index in range(len(places)):
        prefetch(
            ranks.directory, places[np.uint32(min(index + 2 * _PREFETCH_AHEAD, last))]
        )
        prefetch(
            ranks.keys,
            ranks.directory[places[np.uint32(min(index + _PREFETCH_AHEAD, last))]],
        )
        places[index] = _place_in(ranks, places[index], crossings[index].key + shift)


@inlined
def _place_in(ranks: Ranks, cell: int, key: int) -> int:
    keys = ranks.keys
    found = start = signed(ranks.directory[np.uint32(cell)])
    stop = signed(ranks.directory[np.uint32(cell + 1)])
    if stop - start <= _UNSORTED_KEYS:
        for step in range(_UNSORTED_KEYS):
            found += keys[np.uint64(start + step)] < key
    elif not ranks.is_sorted:
        for other in range(start, stop):
            found += keys[np.uint64(other)] < key
    else:
        while found < stop:
            middle = (found + stop) >> 1
            is_below = keys[np.uint32(middle)] < key
            found, stop = (middle + 1, stop) if is_below else (found, middle)
    return found


def _new_sorting_space(most_keys: int) -> _SortingSpace:
    return _SortingSpace(
        np.empty(most_keys, np.int64),
        np.empty(_MOST_BUCKETS + 1, np.uint32),
        np.empty((most_keys // _INSERTION_KEYS + 1, 2), np.int64),
    )


@kernel
def sort(keys: np.ndarray, space: _SortingSpace) -> None:
    scratch, ends, waiting = space
    waiting[0, 0], waiting[0, 1], count = 0, len(keys), int(len(keys) > _INSERTION_KEYS)
    while count:
        count -= 1
        first, stop = waiting[count, 0], waiting[count, 1]
        start = first
        for end in ends[: _deal_into_buckets(keys[first:stop], scratch, ends)]:
            if first + end - start > _INSERTION_KEYS:
                waiting[count, 0], waiting[count, 1] = start, first + end
                count += 1
            start = first + end
    _insert(keys)


@kernel
def _deal_into_buckets(keys: np.ndarray, scratch: np.ndarray, ends: np.ndarray) -> int:
    """Returns the number of buckets, whose `ends` it sets; 0 if all keys are equal."""
    least = most = keys[0]
    for key in keys:
        least, most = min(least, key), max(most, key)
    if least == most:
        return 0
    shift = 0
    while (most - least) >> shift >= min(_BUCKETS_PER_KEY * len(keys), _MOST_BUCKETS):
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
