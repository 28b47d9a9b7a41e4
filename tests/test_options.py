"""Options: how they are checked and shown."""

import numpy as np
import pytest

from geodepth import GeoDepthError
from tests.shapes import RAILS, frame, parallel_tracks


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fast"}, "'auto', 'exact', 'sample', 'rays'"),
        ({"engine": "c"}, "'numba', 'python'"),
        ({"normalise": False}, "normalize"),
        ({"normalize": "no"}, "True or False"),
        ({"workers": 0}, "at least 1"),
        ({"tol": float("nan")}, "above 0"),
        ({"seed": 1.5}, "whole"),
        ({"min_span": 2}, "at most 1"),
        ({"by": "nope"}, "'geometry'"),
        ({"by": np.arange(2)}, "2 values for 5 rows"),
        ({"crs": 4326}, "projected"),
        ({"crs": "nonsense"}, "not a CRS"),
        ({"samples": 10}, "rays"),
        ({"method": "sample", "engine": "python"}, "exact"),
        ({"method": "sample", "measure": "frechet"}, "always exact"),
        ({"executor": "threads"}, "Executor"),
        ({"reference": RAILS}, "GeoDataFrame"),
        ({"reference": frame([])}, "no tracks"),
        ({"reference": frame(RAILS, crs=None)}, "set_crs"),
        ({"reference": frame(RAILS), "leave_one_out": True}, "Drop one"),
    ],
)
def test_wrong_options_are_explained(options, message):
    with pytest.raises(GeoDepthError, match=message):
        parallel_tracks().curvedepth.rank(**options)
