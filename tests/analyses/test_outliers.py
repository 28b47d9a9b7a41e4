"""Outliers that were planted."""

import numpy as np
import pytest

from geodepth import GeoDepthError
from tests.benchmarks.scenarios import planted
from tests.shapes import assert_close, frame, parallel_tracks


@pytest.mark.parametrize("kind", ["shift", "detour"])
def test_planted_outliers_are_found(kind):
    trials = [planted(kind, 3, seed) for seed in range(4)]
    flags = np.concatenate(
        [frame(lines).curvedepth.outliers().is_outlier for lines, _ in trials]
    )
    truth = np.concatenate([is_planted for _, is_planted in trials])
    assert flags[truth].mean() >= 0.9
    assert flags[~truth].mean() <= 0.05


def test_the_outlier_score_is_a_ratio_of_distances():
    # The central tracks are at 2 and 1 or 3; the median distance to the nearest is 1.
    queries = frame(["LINESTRING (0 2, 2 2, 4 2)", "LINESTRING (0 2, 2 13, 4 2)"])
    found = queries.curvedepth.outliers(reference=parallel_tracks())
    assert_close(found.outlying, [0, 10])
    assert found.is_outlier.tolist() == [False, True]
    assert not queries.curvedepth.outliers(
        reference=parallel_tracks(), threshold=11
    ).is_outlier.any()
    with pytest.raises(GeoDepthError, match="prefix="):
        parallel_tracks(outlying=1).curvedepth.outliers()
