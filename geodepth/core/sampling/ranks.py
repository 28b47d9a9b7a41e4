"""Rank a key among the keys of its line, in about constant time.

Sorting the keys and searching them took most of the running time. Instead each line is
cut into even cells, the keys are dealt into those, and a directory says where each cell
begins. Only a cell with more keys than a glance takes in is sorted.
"""

from typing import NamedTuple

import numpy as np

from geodepth.core.jit import (
    Record,
    entry,
    greater,
    inlined,
    kernel,
    lesser,
    prefetch,
    signed,
)
from geodepth.core.sampling.comb import PLACE_BITS
from geodepth.core.sampling.sorting import SortingSpace, new_sorting_space, sort

_CELLS_PER_KEY = 2
_GLANCE = 4  # keys compared without a branch; few cells hold more
_SAMPLED_PER_LINE = 48  # keys, which tell where its cells should lie
_AHEAD = 12
_GOLDEN = 40503  # of 65536
LINE = np.dtype(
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


def index_keys(keys: np.ndarray, line_count: int) -> Ranks:
    stride = len(keys) // (_SAMPLED_PER_LINE * line_count) + 1
    sample = np.empty(len(keys) // stride, np.int64)
    cells = _CELLS_PER_KEY * stride * len(sample) + line_count
    ranks = Ranks(
        np.empty(len(keys) + _GLANCE, np.int64),
        np.empty(line_count, LINE),
        np.zeros(cells + 2, np.uint32),
    )
    own_cells = np.empty(len(keys), np.uint32)
    keys = np.require(keys, requirements="W")  # Dask's are read-only, another type
    _index(keys, sample, stride, ranks, own_cells, new_sorting_space(len(keys)))
    return ranks


def nearly_sorted(keys: np.ndarray, line_count: int) -> np.ndarray:
    """None is more than a glance out of place."""
    return index_keys(keys, line_count).keys[:-_GLANCE]


@entry
def _index(
    keys: np.ndarray,
    sample: np.ndarray,
    stride: int,
    ranks: Ranks,
    own_cells: np.ndarray,
    space: SortingSpace,
) -> None:
    for index in range(len(sample)):  # unevenly, as tracks may have equally many keys
        sample[index] = keys[
            index * stride + ((index * _GOLDEN & 0xFFFF) * stride >> 16)
        ]
    sort(sample, space)
    _lay_out_cells(sample, stride, ranks.lines)
    _deal(keys, own_cells, ranks)
    directory = ranks.directory
    for line in ranks.lines:
        line.start = directory[line.first_cell]
        line.stop = directory[line.first_cell + line.last_cell + 1]
    for cell in range(len(directory) - 2):
        if directory[cell + 1] > directory[cell] + _GLANCE:
            sort(ranks.keys[directory[cell] : directory[cell + 1]], space)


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


@kernel
def _lay_out_cells(sample: np.ndarray, stride: int, lines: np.ndarray) -> None:
    start = stop = 0
    for number, line in enumerate(lines):
        while stop < len(sample) and sample[stop] >> PLACE_BITS == number:
            stop += 1
        line.first_cell = _CELLS_PER_KEY * stride * start + number
        line.last_cell = _CELLS_PER_KEY * stride * (stop - start)
        line.origin, line.scale = 0, 0.0
        if start < stop:
            # Stray tracks at either end would squeeze all others into a few cells.
            margin = (stop - start) // 32
            width = sample[stop - 1 - margin] - sample[start + margin] + 1
            line.origin = sample[start + margin] - width // 4
            line.scale = line.last_cell / (1.5 * width)
        start = stop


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
        prefetch(ranks.directory, places[np.uint32(min(index + 2 * _AHEAD, last))])
        prefetch(
            ranks.keys, ranks.directory[places[np.uint32(min(index + _AHEAD, last))]]
        )
        places[index] = _place_in(ranks, places[index], crossings[index].key + shift)


@inlined
def _place_in(ranks: Ranks, cell: int, key: int) -> int:
    keys = ranks.keys
    found = start = signed(ranks.directory[np.uint32(cell)])
    stop = signed(ranks.directory[np.uint32(cell + 1)])
    if stop - start <= _GLANCE:
        for step in range(_GLANCE):
            found += keys[np.uint64(start + step)] < key
    else:
        while found < stop:
            middle = (found + stop) >> 1
            is_below = keys[np.uint32(middle)] < key
            found, stop = (middle + 1, stop) if is_below else (found, middle)
    return found
