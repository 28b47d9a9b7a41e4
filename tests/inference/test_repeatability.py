import numpy as np
import pytest
import shapely
from scipy import stats

from geodepth import GeoDepthError
from geodepth.inference.repeatability import intraclass_correlation
from tests.shapes import assert_close, frame

ROUTE = shapely.LineString([(0, 0), (4e4, 0)])


def tracks_at(rights, birds):
    return frame([[(0, -y), (4e4, -y)] for y in rights], None, bird=birds)


@pytest.mark.parametrize("icc", [0, 0.3, 0.6, 0.9])
def test_the_estimate_is_unbiased_and_the_interval_covers(icc):
    random = np.random.default_rng(1)
    birds = np.arange(20).repeat([1, 2, 3, 5, 14] * 4)
    own, noise = random.normal(size=(20, 2000)), random.normal(size=(len(birds), 2000))
    values = icc**0.5 * own[birds] + (1 - icc) ** 0.5 * noise
    estimate, low, high = intraclass_correlation(values, birds)
    assert estimate.mean() == pytest.approx(icc, abs=0.03)
    assert 0.935 < np.mean((low <= icc) & (icc <= high)) < 0.965


def test_equal_numbers_give_the_textbook_values():
    rights = np.random.default_rng(0).normal(np.arange(5)[:, None] * 60, 80, (5, 3))
    ratio = stats.f_oneway(*rights).statistic
    ratios = ratio / np.r_[1, stats.f.ppf([0.975, 0.025], 4, 10)]
    tracks = tracks_at(rights.ravel(), np.arange(5).repeat(3))
    tracks.geometry = [*tracks.geometry[:9], *tracks.geometry[9:].reverse()]
    found = tracks.curvedepth.repeatability("bird", line=ROUTE)
    assert list(found) == ["along_m", "icc", "icc_low", "icc_high"]
    assert_close(found.iloc[:, 1:], np.tile((ratios - 1) / (ratios + 2), (100, 1)))


def test_stations_that_cannot_tell_are_missing():
    lines = [
        [(0, 0), (1e4, 0), (3e4, y), (x, y)]
        for x, y in [(4e4, 9), (3e4, 20), (4e4, 90)]
    ]
    found = frame(lines, None, bird=list("aab")).curvedepth.repeatability(
        "bird", line=ROUTE
    )
    assert (found.icc.notna() == found.along_m.between(1e4, 3e4)).all()


@pytest.mark.parametrize("birds", ["abc", "aaa"])
def test_it_takes_two_animals_and_a_repeat(birds):
    with pytest.raises(GeoDepthError, match="one with two tracks"):
        tracks_at([0, 10, 20], list(birds)).curvedepth.repeatability("bird")


def test_groups_that_part_each_animals_tracks_are_named_as_the_cause():
    tracks = tracks_at([0, 10, 100, 110], list("aabb"))
    with pytest.raises(GeoDepthError, match="Leave out by="):
        tracks.curvedepth.repeatability("bird", by=np.array([1, 2, 1, 2]))
