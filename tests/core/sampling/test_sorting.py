"""Our sort, against NumPy's."""

import numpy as np
import pytest

from geodepth.core.sampling.sorting import sort_by_buckets


@pytest.mark.parametrize("size", [0, 1, 2, 25, 1000, 70_000])
def test_even_heaped_and_equal_keys(size):
    random = np.random.default_rng(size)
    for keys in (
        random.integers(2**62, size=size),
        random.integers(3, size=size),
        (2 ** random.uniform(0, 62, size)).astype(np.int64),
        random.integers(50, size=size) << 50 | random.integers(1000, size=size),
    ):
        assert np.array_equal(sort_by_buckets(keys), np.sort(keys))
