"""Rank a key among the sorted keys of its line, in about constant time.

A binary search would wait on a dozen loads in a row, and took most of the running time.
Instead each line is cut into even cells, and a directory says where each cell begins.
"""

from typing import NamedTuple

import numpy as np

from geodepth.core.jit import Record, entry, greater, inlined, lesser, signed
from geodepth.core.sampling.comb import PLACE_BITS

_CELLS_PER_KEY = 2
_GLANCE = 4  # keys compared without a branch; few cells hold more
LINE = np.dtype(
    [
        ("start", "i8"),
        ("stop", "i8"),
        ("origin", "i8"),
        ("scale", "f8"),
        ("cells", "i8"),
    ]
)


class Ranks(NamedTuple):
    keys: np.ndarray
    lines: np.ndarray
    directory: np.ndarray


def index_keys(keys: np.ndarray, line_count: int) -> Ranks:
    padded = np.concatenate([keys, np.full(_GLANCE, np.iinfo(np.int64).max)])
    starts = keys.searchsorted(np.arange(line_count + 1) << PLACE_BITS)
    counts = np.diff(starts)
    lines = np.empty(line_count, LINE)
    lines["start"], lines["stop"] = starts[:-1], starts[1:]
    lines["cells"] = _CELLS_PER_KEY * starts[:-1] + np.arange(line_count)
    # Stray tracks at either end would squeeze all others into a few cells.
    margin = counts // 64
    lines["origin"] = padded[starts[:-1] + margin]
    width = padded[starts[1:] - 1 - margin] - lines["origin"]
    lines["scale"] = _CELLS_PER_KEY * counts / np.maximum(width, 1)
    directory = np.zeros(_CELLS_PER_KEY * len(keys) + line_count + 1, np.uint32)
    ranks = Ranks(padded, lines, directory)
    _fill_directory(ranks)
    return ranks


@entry
def _fill_directory(ranks: Ranks) -> None:
    for line in ranks.lines:
        for key in ranks.keys[line.start : line.stop]:
            ranks.directory[np.uint64(_cell(line, key) + 1)] += 1
    total = 0
    for cell in range(len(ranks.directory)):
        total += ranks.directory[cell]
        ranks.directory[cell] = total


@inlined
def _cell(line: Record, key: int) -> int:
    last = float(_CELLS_PER_KEY * (line.stop - line.start))
    return line.cells + int(
        lesser(greater((key - line.origin) * line.scale, 0.0), last)
    )


@inlined
def count_around(ranks: Ranks, line_number: int, key: int) -> tuple[int, int]:
    """How many of a line's keys are below this one, and how many are not."""
    line, keys = ranks.lines[np.uint64(line_number)], ranks.keys
    cell = np.uint64(_cell(line, key))
    start = found = signed(ranks.directory[cell])
    for step in range(_GLANCE):
        found += keys[np.uint64(start + step)] < key
    if found == start + _GLANCE:
        stop = signed(ranks.directory[cell + np.uint64(1)])
        while found < stop:
            middle = (found + stop) >> 1
            found, stop = (middle + 1, stop) if keys[middle] < key else (found, middle)
    return found - line.start, line.stop - found
