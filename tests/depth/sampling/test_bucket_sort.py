"""Ranks from the directory, against NumPy's sort and search."""

import numpy as np
import pytest

from geodepth.depth.sampling.bucket_sort import find_places, index_keys, nearly_sorted
from geodepth.depth.sampling.comb import CROSSING, PLACE_BITS
from geodepth.runtime.jit import entry

LINES = 50
SHAPES = {
    "even": lambda random, size: random.integers(2**PLACE_BITS, size=size),
    "equal": lambda random, size: random.integers(3, size=size),
    "heaped": lambda random, size: 2 ** random.uniform(0, PLACE_BITS - 1, size),
}


@entry
def _places(ranks, crossings, places):
    find_places(ranks, crossings, 0, places)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [0, 1, 2, 25, 1000, 70_000])
def test_even_equal_and_heaped_keys(size, shape):
    random = np.random.default_rng(size)
    keys, others = (
        random.integers(LINES, size=count) << PLACE_BITS
        | SHAPES[shape](random, count).astype(np.int64)
        for count in (size, 500)
    )
    crossings = np.zeros(size + 500, CROSSING)
    crossings["key"] = np.r_[keys, others]
    places = np.empty(len(crossings), np.uint32)
    _places(index_keys(keys, LINES), crossings, places)
    ordered = np.sort(keys)
    assert np.array_equal(places, ordered.searchsorted(crossings["key"]))
    _places(index_keys(keys, LINES, sorts=False), crossings[size:], places[:500])
    assert np.array_equal(places[:500], ordered.searchsorted(others))
    rough = nearly_sorted(keys, LINES)
    assert np.array_equal(np.sort(rough), ordered)
    assert (rough[4:] >= rough[:-4]).all()
