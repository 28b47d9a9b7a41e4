"""Depth for plain arrays."""

import geopandas
import pytest
import shapely

import geodepth
from geodepth import GeoDepthError
from tests.benchmarks.workloads import bundle
from tests.shapes import RAILS, assert_close, frame


def test_curve_depth_takes_arrays_and_geometries():
    tracks = bundle(6, 8)
    expected = frame(tracks).curvedepth.depth()
    for given in (tracks, tracks.tolist(), shapely.linestrings(tracks), frame(tracks)):
        assert_close(geodepth.curve_depth(given), expected)
    with pytest.raises(GeoDepthError, match="Wrap a single curve"):
        geodepth.curve_depth(tracks[0])
    with pytest.raises(GeoDepthError, match="degrees"):
        geodepth.curve_depth(geopandas.GeoSeries.from_wkt(RAILS, crs=4326))
