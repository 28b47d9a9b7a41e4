import numpy as np
import pandas as pd
import pytest
import shapely

from geodepth import GeoDepthError, GeoDepthWarning
from tests.ground import LENGTH, beside, on_the_globe
from tests.shapes import assert_close, frame

ROUTE = shapely.LineString([(0, 0), (LENGTH, 0)])
ALONG = np.linspace(0, LENGTH, 100)


def flat(lines, **columns):
    return frame(lines, None, **columns)


def offsets_of(track, line=ROUTE, **options):
    return flat([track]).curvedepth.offsets(line, **options)


def parallels(*rights):
    return [[(0, -right), (LENGTH, -right)] for right in rights]


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("start", [(10, 62), (179.7, 62)])
def test_offsets_are_metres_on_the_ground(crs, start):
    ways = [lambda s: 0 * s - 2500, lambda s: s / 20, lambda s: 900 * np.sin(s / 9000)]
    lines = [beside(way, start) for way in ways]
    tracks = on_the_globe([*lines[:2], lines[2][::-1]], crs)
    line = on_the_globe([beside(0, start, along=[0, LENGTH])], crs)
    found = tracks.curvedepth.offsets(line)
    assert list(found) == ["track", "station", "along_m", "offset_m"]
    assert_close(found.along_m, np.tile(ALONG, 3), 0.1)
    assert_close(found.offset_m, np.concatenate([way(ALONG) for way in ways]), 0.5)


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("start", [(10, 62), (179.7, 62)])
def test_the_default_line_is_the_median_line(crs, start):
    rights = np.linspace(-600, 600, 7)
    tracks = on_the_globe([beside(right, start) for right in rights], crs)
    found = tracks.curvedepth.offsets()
    assert_close(found.offset_m, rights.repeat(100), 5)
    again = tracks.curvedepth.offsets(tracks.curvedepth.median_line())
    assert_close(again.offset_m, found.offset_m, 1)


def test_circles_about_the_line():
    turn = np.exp(1j * np.linspace(0, 1.9 * np.pi, 2000))
    line, *tracks = (np.c_[r * turn.real, r * turn.imag] for r in (5000, 3500, 7000))
    found = flat(tracks).curvedepth.offsets(shapely.LineString(line))
    assert_close(found.offset_m, np.repeat([-1500, 2000], 100), 1)


def test_a_hold_does_not_capture_the_stations():
    lap = [(25e3, -200), (25e3, 4000), (15e3, 4000), (15e3, -200)]
    found = offsets_of([(0, -200), *lap, *lap, (LENGTH, -200)])
    assert_close(found.offset_m, np.full(100, 200))


@pytest.mark.parametrize("way", [1, -1])
def test_a_hairpin_keeps_its_legs_apart(way):
    line = shapely.LineString([(0, 0), (2e4, 0), (2e4, 600), (0, 600)])
    # The first leg lies nearer to the line's second than to its own.
    found = offsets_of([(0, 400), (2e4, 400), (2e4, 1000), (0, 1000)][::way], line)
    assert len(found) == 100
    assert_close(found.offset_m[:48], np.full(48, -400))
    assert_close(found.offset_m[52:], np.full(48, 400))


@pytest.mark.parametrize(
    "track",
    [
        [(7e4, 5000), (-5000, 5000), (-5000, -90), (LENGTH, -90)],  # a downwind leg
        [(0, -90), (45e3, -90), (45e3, 9000), (-9e5, 9000)],  # far on, the other way
    ],
)
def test_what_a_track_does_elsewhere_plays_no_part(track):
    assert_close(offsets_of(track).offset_m, np.full(100, 90))


def test_jitter_does_not_draw_offsets_towards_the_line():
    fixes = np.linspace((0, -400), (LENGTH, -400), 1000)
    noise = np.random.default_rng(0).normal(0, 200, (10, *fixes.shape))
    found = flat(fixes + noise).curvedepth.offsets(ROUTE)
    assert found.offset_m.mean() == pytest.approx(400, abs=15)


def test_parts_may_come_in_any_order():
    track = "MULTILINESTRING ((9000 7, 20000 7), (0 7, 9000 7), (40000 7, 20000 7))"
    assert_close(offsets_of(track).offset_m, np.full(100, -7))


def test_inside_a_sharp_corner():
    line = shapely.LineString([(0, 0), (2e4, 0), (2e4, 2e4)])
    found = offsets_of([(0, 1500), (18_500, 1500), (18_500, 2e4)], line)
    assert_close(found.offset_m, np.full(100, -1500))


@pytest.mark.parametrize(
    ("track", "stations"),
    [
        ("LINESTRING (9000 700, 21000 700)", [3, 4, 5]),
        ("LINESTRING (50 7, 50 7, 7950 7, 7950 7)", [0, 1, 2]),  # all but there
        ("LINESTRING (21000 700, 9000 700)", [3, 4, 5]),
        ("LINESTRING (0 700, 9000 700, 9000 30000)", [0, 1, 2]),
        ("MULTILINESTRING ((0 9, 5000 9), (35000 9, 40000 9))", [0, 1, 9, 10]),
    ],
)
def test_no_rows_where_a_track_does_not_reach(track, stations):
    assert offsets_of(track, stations=11).station.tolist() == stations


def test_heights_are_those_at_the_gate():
    tracks = flat(["LINESTRING Z (40000 5 900, 0 5 100)", "LINESTRING (0 9, 40000 9)"])
    found = tracks.curvedepth.offsets(ROUTE, stations=3)
    np.testing.assert_allclose(found.height_m, [100, 500, 900, *[np.nan] * 3])


def test_each_group_has_its_own_line():
    tracks = flat(parallels(0, 9000, 100, 9100), index=list("wxyz"), way=list("abab"))
    found = tracks.curvedepth.offsets(by="way", stations=2)
    assert found.track.tolist() == list("wwxxyyzz")
    assert found.way.tolist() == list("aabbaabb")
    assert_close(found.offset_m, np.repeat([-50, 50], 4), 1)
    lines = flat(parallels(9000, 0), way=list("ba"))
    given = tracks.curvedepth.offsets(lines, by="way", stations=2)
    assert_close(given.offset_m, np.repeat([0, 100], 4))
    with pytest.raises(GeoDepthError, match="0 rows for the tracks of way='a'"):
        tracks.curvedepth.offsets(lines[:1], by="way")


def test_a_group_that_is_far_from_the_line_has_no_rows():
    tracks = flat(parallels(10, 5e5), way=list("ab"))
    with pytest.warns(GeoDepthWarning, match="way='b' passes near"):
        assert set(tracks.curvedepth.offsets(ROUTE, by="way").way) == {"a"}


def test_no_tracks_give_an_empty_table():
    found = flat([]).curvedepth.offsets()
    assert isinstance(found, pd.DataFrame)
    assert (len(found), found.columns[-1]) == (0, "offset_m")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (shapely.LineString([(0, 5e5), (LENGTH, 5e5)]), "No track passes near"),
        (shapely.LineString([(5e4, 0), (9e4, 0)]), "No track passes near"),
        (shapely.LineString([(1, 1), (1, 1)]), "no length"),
        (shapely.Point(0, 0), "must be a line"),
        ("route.gpkg", "must be a LineString"),
        (shapely.MultiLineString(parallels(0, 900)), "do not join"),
        (flat(parallels(0, 1)), "has 2 rows"),
        (frame(parallels(0)), "no CRS"),
    ],
)
def test_a_line_that_cannot_serve(line, words):
    with pytest.raises(GeoDepthError, match=words):
        flat(parallels(10, 20)).curvedepth.offsets(line)


def test_groups_on_one_chart_show_their_shift():
    rights = np.r_[np.linspace(-100, 100, 21), np.linspace(400, 600, 21)]
    tracks = flat(parallels(*rights), season=np.repeat(["spring", "autumn"], 21))
    ax = tracks.curvedepth.plot("offsets", by="season")
    spring, autumn = (np.nanmedian(line.get_ydata()) for line in ax.lines[:2])
    assert autumn - spring == pytest.approx(500, abs=1)
    ax = tracks.curvedepth.plot("offsets", by="season", line=ROUTE)
    bands = [band.get_paths()[0].get_extents().intervaly for band in ax.collections]
    assert_close(bands, [(-50, 50), (-90, 90), (450, 550), (410, 590)], 1e-6)
