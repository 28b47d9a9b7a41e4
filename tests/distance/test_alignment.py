import numpy as np
import pytest
import shapely

from geodepth.distance.alignment import align
from geodepth.distance.point_to_track import distances_from
from geodepth.frames.packing import pack
from tests.shapes import assert_close


@pytest.mark.parametrize("count", [50, 1000])
@pytest.mark.parametrize("way", [1, -1])
def test_a_part_of_a_spiral_finds_its_own_stations(count, way):
    turn = np.linspace(0, 12, count)
    stations = np.c_[np.cos(turn), np.sin(turn)] * (5 + turn[:, None])
    own = np.arange(count // 5, count - 7)
    points, matches = align(stations[own][::way], stations)
    assert np.array_equal(points, stations[own])
    assert np.array_equal(matches, own)


def test_distances_to_tracks_are_those_of_shapely():
    tracks = shapely.from_wkt(
        ["MULTILINESTRING ((0 0, 2 1, 2 1), (5 5, 0 4))", "POINT (1 3)"]
    )
    points = np.random.default_rng(0).uniform(-2, 7, (40, 2))
    expected = shapely.distance(shapely.points(points), tracks[:, None])
    assert_close(distances_from(points, pack(tracks, np.arange(2))[0]), expected)
